//! Each cell's sum of centred squares.

use serde::{Deserialize, Serialize};
use spt_linalg::{Grid, vector};

use crate::reading::{
    share::{Outcome, Share, small_block},
    summand::Summand,
};

/// The sums are one surface.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Squares;

impl Summand for Squares {
    fn name(&self) -> &'static str {
        "standardising"
    }

    fn length(&self, grid: Grid) -> usize {
        grid.cells()
    }

    fn fits(&self, _grid: Grid, _folds: usize) -> bool {
        true
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let grid = share.grid();
        share.blocks(small_block(grid), |block, _| {
            for (i, sums) in sums.chunks_mut(grid.columns()).enumerate() {
                block.rows(i).for_each(|row| vector::add_products(sums, row, row));
            }
        })
    }
}
