//! Partial traces against several weights that need not be symmetric: `sum X W X'` for the rows,
//! `sum X' W X` for the columns.

use serde::{Deserialize, Serialize};
use spt_linalg::{
    Grid, Side, dense,
    faer::{Accum, MatMut, MatRef, Par},
};

use crate::reading::{
    share::{Outcome, Share, at_least, small_block},
    summand::Summand,
    summands::weighted_trace::SideName,
};

/// The sums are a whole matrix for each weight, row by row. Each costs `4 K^3` flops a surface.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Contractions {
    #[serde(with = "SideName")]
    pub side: Side,
    /// Matrices on the other side, one after another and row by row.
    pub weights: Vec<f64>,
}

impl Summand for Contractions {
    fn name(&self) -> &'static str {
        "expanding"
    }

    fn length(&self, grid: Grid) -> usize {
        let count = self.weights.len() / grid.size(self.side.other()).pow(2);
        count * grid.size(self.side).pow(2)
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        self.weights.len().is_multiple_of(grid.size(self.side.other()).pow(2))
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let grid = share.grid();
        let side = self.side;
        let own = grid.size(side);
        let other = grid.size(side.other());
        share.blocks(small_block(grid), |block, work| {
            let work = at_least(work, block.values.len());
            for (weight, sum) in self.weights.chunks(other * other).zip(sums.chunks_mut(own * own))
            {
                // `X W'` or `W X` for every surface, laid out as the block is.
                let weight = MatRef::from_row_major_slice(weight, other, other);
                let length = work.len() / other;
                let weighted = match side {
                    Side::Rows => MatMut::from_column_major_slice_mut(work, other, length),
                    Side::Columns => {
                        MatMut::from_column_major_slice_mut(work, length, other).transpose_mut()
                    }
                };
                let lines = block.unfolded(side.other());
                dense::multiply(weighted, Accum::Replace, weight, lines, Par::Seq);

                let sum = MatMut::from_column_major_slice_mut(sum, own, own).transpose_mut();
                let weighted = block.with(work).unfolded(side).transpose();
                dense::multiply(sum, Accum::Add, block.unfolded(side), weighted, Par::Seq);
            }
        })
    }
}
