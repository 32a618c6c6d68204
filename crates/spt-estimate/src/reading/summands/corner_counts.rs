//! How often the pairs of cells in a shifted trace are observed. It reads masks.

use serde::{Deserialize, Serialize};
use spt_linalg::Grid;

use crate::reading::{
    share::{Outcome, Share, large_block},
    summand::Summand,
};

/// For each shift `d` a surface: at `(i, j)`, the mean of the products along the two diagonals of
/// the square from there to `(i + d, j + d)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CornerCounts {
    pub shifts: Vec<usize>,
}

impl Summand for CornerCounts {
    fn name(&self) -> &'static str {
        "counting pairs"
    }

    fn length(&self, grid: Grid) -> usize {
        self.shifts.len() * grid.cells()
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        self.shifts.iter().all(|&shift| shift < grid.shorter_side())
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let grid = share.grid();
        share.blocks(large_block(grid), |block, _| {
            for (&d, map) in self.shifts.iter().zip(sums.chunks_mut(grid.cells())) {
                for (i, out) in map.chunks_mut(grid.columns()).take(grid.rows() - d).enumerate() {
                    for (top, bottom) in block.rows(i).zip(block.rows(i + d)) {
                        let corners =
                            top.iter().zip(&bottom[d..]).zip(bottom.iter().zip(&top[d..]));
                        out.iter_mut()
                            .zip(corners)
                            .for_each(|(out, ((a, b), (c, e)))| *out += 0.5 * (a * b + c * e));
                    }
                }
            }
        })
    }
}
