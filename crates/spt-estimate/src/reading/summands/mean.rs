//! The first pass, and the only one that checks the values: the others rely on it.

use serde::{Deserialize, Serialize};
use spt_linalg::{Grid, vector};

use crate::reading::{
    share::{Outcome, Share},
    summand::Summand,
};

/// For each cell the sum of its values, then for each cell the number of its gaps.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Mean;

impl Summand for Mean {
    fn name(&self) -> &'static str {
        "averaging"
    }

    fn length(&self, grid: Grid) -> usize {
        2 * grid.cells()
    }

    fn fits(&self, _grid: Grid, _folds: usize) -> bool {
        true
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let (totals, gaps) = sums.split_at_mut(share.grid().cells());
        for &member in share.members {
            let surface = share.chunk.surface(member);
            if vector::dot(surface, surface).is_finite() {
                vector::add_scaled(totals, 1.0, surface);
            } else {
                share
                    .chunk
                    .slice(member..member + 1)
                    .refuse(share.first + member, f64::is_infinite)?;
                for ((total, gaps), value) in totals.iter_mut().zip(gaps.iter_mut()).zip(surface) {
                    if value.is_nan() { *gaps += 1.0 } else { *total += value }
                }
            }
            share.stage.advance(1)?;
        }
        Ok(())
    }
}
