//! The second moments of a sample, by name instead of by position.

use spt_linalg::faer::Mat;
use spt_model::BandKind;

use crate::{
    error::Error,
    reading::{
        fold_totals::{FoldTotals, Subset},
        sample::Sample,
        share::Reads,
        summands::second_moments::SecondMoments,
    },
};

/// The sums of [`SecondMoments`] over a sample's values, or over its masks.
pub(crate) struct MomentSums<'a> {
    pub sample: &'a Sample<'a>,
    pub kind: BandKind,
    pub layout: SecondMoments,
    totals: FoldTotals,
}

impl<'a> MomentSums<'a> {
    /// Reads the sample once.
    pub fn gather(
        sample: &'a Sample<'a>,
        reads: Reads,
        kind: BandKind,
        layout: SecondMoments,
        folds: usize,
    ) -> Result<Self, Error> {
        let totals = sample.read(reads, folds, layout.clone())?.into();
        Ok(Self { sample, kind, layout, totals })
    }

    pub fn folds(&self) -> usize {
        self.totals.folds.len()
    }

    /// The number of surfaces.
    pub fn count(&self, subset: Subset) -> usize {
        match subset {
            Subset::All => self.sample.count,
            Subset::Fold(fold) => self.sample.fold_size(fold, self.folds()),
            Subset::Without(fold) => self.sample.count - self.count(Subset::Fold(fold)),
        }
    }

    /// The subsets that estimates are made from: each training set, and all surfaces.
    pub fn fitted_subsets(&self) -> Vec<Subset> {
        let training_sets = if self.folds() > 1 { self.folds() } else { 0 };
        (0..training_sets).map(Subset::Without).chain([Subset::All]).collect()
    }

    /// The sum of the squares of all values.
    pub fn squares(&self) -> f64 {
        self.totals.total[SecondMoments::SQUARES]
    }

    /// For each cell, the sum of its squares.
    pub fn cell_squares(&self, subset: Subset) -> Vec<f64> {
        self.totals.read(subset, self.layout.cells(self.sample.grid, 1))
    }

    /// The products that a band of `width` is made of: by lag for a Toeplitz kind, else by lag and cell.
    pub fn products(&self, subset: Subset, width: usize) -> Vec<f64> {
        self.totals.read(subset, self.layout.products(self.sample.grid, self.kind, width))
    }

    /// The same for one fold, without a copy.
    pub fn fold_products(&self, fold: usize, width: usize) -> &[f64] {
        &self.totals.folds[fold][self.layout.products(self.sample.grid, self.kind, width)]
    }

    /// The place of `shift` among the layout's shifts.
    pub fn slot(&self, shift: usize) -> Result<usize, Error> {
        let slot = self.layout.shifts.iter().position(|&own| own == shift);
        slot.ok_or(Error::NotGathered { bandwidth: shift })
    }

    /// Both partial traces at one shift, times `weight`.
    pub fn traces(
        &self,
        subset: Subset,
        shift: usize,
        weight: f64,
    ) -> Result<[Mat<f64>; 2], Error> {
        Ok(self.traces_in_slot(subset, self.slot(shift)?, weight))
    }

    pub fn traces_in_slot(&self, subset: Subset, slot: usize, weight: f64) -> [Mat<f64>; 2] {
        let read = |range| self.totals.read(subset, range);
        self.layout.unpack_traces(self.sample.grid, slot, weight, read)
    }
}
