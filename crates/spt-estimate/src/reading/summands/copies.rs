//! A copy of some surfaces, as a sum.

use serde::{Deserialize, Serialize};
use spt_linalg::Grid;

use crate::reading::{
    share::{Outcome, Share},
    summand::Summand,
};

/// The surfaces with these rising `indices`, not centred, each in a place of its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Copies {
    pub indices: Vec<usize>,
}

impl Summand for Copies {
    fn name(&self) -> &'static str {
        "reading"
    }

    fn length(&self, grid: Grid) -> usize {
        self.indices.len() * grid.cells()
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        self.indices.len().checked_mul(grid.cells()).is_some()
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let cells = share.grid().cells();
        for &member in share.members {
            if let Ok(place) = self.indices.binary_search(&(share.first + member)) {
                sums[place * cells..][..cells].copy_from_slice(share.chunk.surface(member));
            }
        }
        share.stage.advance(share.members.len())
    }
}
