//! Sums by fold, and over the sets of folds that cross-validation uses.

use std::ops::Range;

use crate::reading::tally::Tally;

/// The surfaces that a sum runs over.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Subset {
    All,
    Fold(usize),
    Without(usize),
}

/// A finished tally, which gives the sums over any [`Subset`].
pub(crate) struct FoldTotals {
    pub folds: Vec<Vec<f64>>,
    pub total: Vec<f64>,
}

impl From<Tally> for FoldTotals {
    fn from(tally: Tally) -> Self {
        Self { total: tally.total(), folds: tally.folds }
    }
}

impl FoldTotals {
    pub fn read(&self, subset: Subset, range: Range<usize>) -> Vec<f64> {
        match subset {
            Subset::All => self.total[range].to_vec(),
            Subset::Fold(fold) => self.folds[fold][range].to_vec(),
            Subset::Without(fold) => self.total[range.clone()]
                .iter()
                .zip(&self.folds[fold][range])
                .map(|(all, own)| all - own)
                .collect(),
        }
    }
}
