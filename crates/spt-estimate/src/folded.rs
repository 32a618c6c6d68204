//! Sums by fold, and over the sets of folds that cross-validation uses.

use std::ops::Range;

use spt_linalg::{Grid, Side, faer::Mat};

use crate::{Tally, packed, pass::Moments};

/// The surfaces that a sum runs over.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    All,
    Fold(usize),
    Without(usize),
}

pub(crate) struct Folded {
    pub folds: Vec<Vec<f64>>,
    pub total: Vec<f64>,
}

impl From<Tally> for Folded {
    fn from(tally: Tally) -> Self {
        Self { total: tally.total(), folds: tally.folds }
    }
}

impl Folded {
    pub fn read(&self, part: Part, range: Range<usize>) -> Vec<f64> {
        match part {
            Part::All => self.total[range].to_vec(),
            Part::Fold(fold) => self.folds[fold][range].to_vec(),
            Part::Without(fold) => self.total[range.clone()]
                .iter()
                .zip(&self.folds[fold][range])
                .map(|(all, own)| all - own)
                .collect(),
        }
    }

    /// Both partial traces of one of the `layout`'s shifts, times `weight`.
    pub fn traces(
        &self,
        layout: &Moments,
        grid: Grid,
        part: Part,
        slot: usize,
        weight: f64,
    ) -> [Mat<f64>; 2] {
        Side::BOTH.map(|side| {
            packed::symmetric(
                &self.read(part, layout.trace(grid, side, slot)),
                grid.size(side),
                weight,
            )
        })
    }
}
