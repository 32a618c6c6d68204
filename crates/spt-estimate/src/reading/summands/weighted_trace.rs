//! Partial traces against a full weight: `sum X W X'` for the rows, `sum X' W X` for the columns.

use serde::{Deserialize, Serialize};
use spt_linalg::{
    Grid, Side, dense,
    faer::{Accum, Mat, MatMut, Par},
};

use crate::reading::{
    packed,
    share::{Outcome, Share, at_least, small_block},
    summand::Summand,
};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Side")]
pub(super) enum SideName {
    Rows,
    Columns,
}

/// The sums are one packed trace. It costs `3 K^3` flops a surface.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct WeightedTrace {
    #[serde(with = "SideName")]
    pub side: Side,
    /// The packed weight on the other side.
    pub weight: Vec<f64>,
}

impl Summand for WeightedTrace {
    fn name(&self) -> &'static str {
        "iterating"
    }

    fn length(&self, grid: Grid) -> usize {
        packed::length(grid.size(self.side))
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        self.weight.len() == packed::length(grid.size(self.side.other()))
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let grid = share.grid();
        let side = self.side;
        let other = grid.size(side.other());
        let weight = packed::symmetric(&self.weight, other, 1.0);
        let mut lower = Mat::zeros(grid.size(side), grid.size(side));
        share.blocks(small_block(grid), |block, work| {
            let work = at_least(work, block.values.len());
            let length = block.values.len() / other;
            let out = match side {
                Side::Rows => MatMut::from_column_major_slice_mut(work, other, length),
                Side::Columns => {
                    MatMut::from_column_major_slice_mut(work, length, other).transpose_mut()
                }
            };
            dense::multiply(
                out,
                Accum::Replace,
                weight.as_ref(),
                block.unfolded(side.other()),
                Par::Seq,
            );
            dense::multiply_lower(
                lower.as_mut(),
                Accum::Add,
                block.unfolded(side),
                block.with(work).unfolded(side).transpose(),
            );
        })?;
        packed::add(sums, 1.0, &lower);
        Ok(())
    }
}
