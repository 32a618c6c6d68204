//! Rows that share no observed pair at the shift, as on two sides of a coast, may still share some
//! further apart. Their entry then comes from least squares over all pairs outside the band.
//!
//! In the data's units the largest columns outweigh the others, and pairs in small ones count as
//! rounding. Rows that share only those are then fitted with each column on its own scale.

use spt_linalg::{Side, faer::Mat, vector};

use crate::{
    error::Error,
    reading::{
        fold_totals::{FoldTotals, Subset},
        moment_sums::MomentSums,
        packed,
        share::Reads,
        summands::weighted_trace::WeightedTrace,
    },
};

/// A weight this small, relative to the largest, is rounding.
const VANISHING: f64 = 1e-12;
/// A weight goes with the fourth power of a scale, so scales above this share of the largest cannot
/// make one vanish.
const SMALL_SCALE: f64 = 0.1;

/// A factor, up to its scale, of which some entries may be unknown.
pub(super) struct PartialFactor {
    /// 0 where unknown.
    pub entries: Mat<f64>,
    /// The unknown entries `(i, k)` with `i <= k`.
    pub unknown: Vec<(usize, usize)>,
}

impl PartialFactor {
    /// An error names two rows that share no pair at all.
    pub fn into_whole(self, side: Side, bandwidth: usize) -> Result<Mat<f64>, Error> {
        // The diagonal comes first: a row that is at fault alone is then named alone.
        match self.unknown.into_iter().min_by_key(|&(first, second)| (second - first, first)) {
            Some((first, second)) => Err(Error::NoOverlap { side, first, second, bandwidth }),
            None => Ok(self.entries),
        }
    }
}

/// With `A` the other factor outside the band and `s` that side's scales, the traces of the values
/// against `A[j,l] / (s[j] s[l])^2`, and of the masks against `A[j,l]` times that. Their quotient is
/// the least-squares entry.
pub(super) struct Rescue {
    products: FoldTotals,
    weights: FoldTotals,
}

impl Rescue {
    /// Reads the sample twice.
    pub fn gather(
        values: &MomentSums<'_>,
        side: Side,
        shift: usize,
        other: &Mat<f64>,
        scales: &[f64],
    ) -> Result<Self, Error> {
        let trace = |reads: Reads, power: i32| {
            let weight = Mat::from_fn(other.nrows(), other.ncols(), |j, l| {
                let outside = if j.abs_diff(l) >= shift { other[(j, l)] } else { 0.0 };
                outside.powi(power) / (scales[j] * scales[l]).powi(2)
            });
            let summand = WeightedTrace { side, weight: packed::of(&weight) };
            values.sample.read(reads, values.folds(), summand).map(FoldTotals::from)
        };
        let products = trace(Reads::Filled, 1)?;
        let weights = trace(Reads::Mask, 2)?;
        Ok(Self { products, weights })
    }

    /// Fills in those unknown entries whose rows share a pair of some weight.
    pub fn fill(&self, subset: Subset, factor: &mut PartialFactor) {
        let size = factor.entries.nrows();
        let unpack = |totals: &FoldTotals| {
            packed::symmetric(&totals.read(subset, 0..packed::length(size)), size, 1.0)
        };
        let products = unpack(&self.products);
        let weights = unpack(&self.weights);
        let rounding = VANISHING * weights.norm_max();
        let (found, lacking): (Vec<_>, Vec<_>) =
            factor.unknown.iter().partition(|&&place| weights[place] > rounding);
        for (first, second) in found {
            let entry = products[(first, second)] / weights[(first, second)];
            factor.entries[(first, second)] = entry;
            factor.entries[(second, first)] = entry;
        }
        factor.unknown = lacking;
    }
}

/// The `scales` over the largest, if they differ enough to matter to a [`Rescue`].
pub(super) fn uneven(scales: &[f64]) -> Option<Vec<f64>> {
    let largest = vector::max_abs(scales);
    let relative: Vec<f64> = scales.iter().map(|scale| scale / largest).collect();
    relative.iter().any(|&scale| scale < SMALL_SCALE).then_some(relative)
}
