//! A copy of the first surfaces, as a sum.

use serde::{Deserialize, Serialize};
use spt_linalg::Grid;

use crate::reading::{
    share::{Outcome, Share},
    summand::Summand,
};

/// `count` surfaces from the first on, as they were given, each in a place of its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Head {
    pub count: usize,
}

impl Summand for Head {
    fn name(&self) -> &'static str {
        "reading"
    }

    fn length(&self, grid: Grid) -> usize {
        self.count * grid.cells()
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        self.count.checked_mul(grid.cells()).is_some()
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        for &member in share.members {
            if let Some(place) = sums.chunks_mut(share.grid().cells()).nth(share.first + member) {
                place.copy_from_slice(share.chunk.surface(member));
            }
        }
        share.stage.advance(share.members.len())
    }
}
