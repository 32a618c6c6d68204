//! The paper's estimate: the factors by tracing, then the band beside them.

use std::fmt;

use spt_linalg::Separable;
use spt_model::{BandKind, Covariance};

use crate::{
    error::Error,
    formulas::{
        band::{self, estimate::BandEstimate, width::check_bandwidth},
        overlap::Overlap,
        tracing::factors,
    },
    reading::{
        fold_totals::Subset, moment_sums::MomentSums, sample::Sample,
        summands::second_moments::SecondMoments,
    },
};

/// The per-fold sums from which the estimate at each of some bandwidths follows, for all surfaces or
/// for all but one fold, without another look at the data.
pub struct Sums<'a> {
    pub(crate) values: MomentSums<'a>,
    /// `None` for complete data.
    pub(crate) overlap: Option<Overlap<'a>>,
}

impl fmt::Debug for Sums<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sums")
            .field("sample", self.sample())
            .field("kind", &self.values.kind)
            .field("bandwidths", &self.values.layout.shifts)
            .field("folds", &self.folds())
            .finish_non_exhaustive()
    }
}

impl<'a> Sums<'a> {
    /// Reads the sample once, at `2 K^3` flops a surface for one bandwidth and about twice that for
    /// any number. Surface `n` is in fold `n mod folds`; there are at most `N` folds.
    pub fn gather(
        sample: &'a Sample<'a>,
        kind: BandKind,
        bandwidths: &[usize],
        folds: usize,
    ) -> Result<Self, Error> {
        Self::with_layout(sample, kind, SecondMoments::for_estimates(kind, bandwidths), folds)
    }

    pub(crate) fn with_layout(
        sample: &'a Sample<'a>,
        kind: BandKind,
        layout: SecondMoments,
        folds: usize,
    ) -> Result<Self, Error> {
        for &bandwidth in &layout.shifts {
            check_bandwidth(sample.grid, kind, bandwidth)?;
        }
        let folds = folds.clamp(1, sample.count);
        let values = MomentSums::gather(sample, sample.values(), kind, layout, folds)?;
        sample.check_spread(values.squares())?;
        let overlap = if sample.missing > 0 { Some(Overlap::gather(&values)?) } else { None };
        Ok(Self { values, overlap })
    }

    /// The sample that the sums are of.
    pub fn sample(&self) -> &Sample<'a> {
        self.values.sample
    }

    /// The number of folds.
    pub fn folds(&self) -> usize {
        self.values.folds()
    }

    /// The raw estimate from all surfaces. Costs `O(K^2)`, times `d^2` with a general band.
    pub fn estimate(&self, bandwidth: usize) -> Result<Covariance, Error> {
        let (separable, band) = self.parts(Subset::All, bandwidth)?;
        band.plus(separable)
    }

    /// The raw estimate from all folds but one, which stay centred by the mean of all.
    pub fn estimate_without(&self, fold: usize, bandwidth: usize) -> Result<Covariance, Error> {
        if fold >= self.folds() || self.folds() == 1 {
            return Err(Error::NoSuchFold { fold, folds: self.folds() });
        }
        let (separable, band) = self.parts(Subset::Without(fold), bandwidth)?;
        band.plus(separable)
    }

    /// The two parts of the estimate from one of [`MomentSums::fitted_subsets`].
    pub(crate) fn parts(
        &self,
        subset: Subset,
        bandwidth: usize,
    ) -> Result<(Separable, BandEstimate), Error> {
        let values = &self.values;
        match &self.overlap {
            None => {
                let separable = factors::of_subset(values, subset, bandwidth)?;
                let band = band::complete::of_subset(values, subset, bandwidth, &separable)?;
                Ok((separable, band))
            }
            Some(overlap) => {
                let separable = overlap.tracing.factors(values, subset, bandwidth)?;
                let band = overlap.band(values, subset, bandwidth, &separable)?;
                Ok((separable, band))
            }
        }
    }
}
