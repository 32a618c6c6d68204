//! Rows that share no observed pair at the shift, as on two sides of a coast, may still share some
//! further apart. Their entry then comes from least squares over all pairs outside the band.

use spt_linalg::{Side, faer::Mat};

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

/// A factor, up to its scale, of which some entries may be unknown.
pub(super) struct PartialFactor {
    /// 0 where unknown.
    pub entries: Mat<f64>,
    /// The unknown entries `(i, k)` with `i <= k`.
    pub unknown: Vec<(usize, usize)>,
}

/// With `W` the other factor outside the band, the traces of the values against `W` and of the masks
/// against the squares of its entries. Their quotient is the least-squares entry.
pub(super) struct Rescue {
    side: Side,
    shift: usize,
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
    ) -> Result<Self, Error> {
        let trace = |reads: Reads, power: i32| {
            let weight = Mat::from_fn(other.nrows(), other.ncols(), |j, l| {
                if j.abs_diff(l) >= shift { other[(j, l)].powi(power) } else { 0.0 }
            });
            let summand = WeightedTrace { side, weight: packed::of(&weight) };
            values.sample.read(reads, values.folds(), summand).map(FoldTotals::from)
        };
        let products = trace(Reads::Filled, 1)?;
        let weights = trace(Reads::Mask, 2)?;
        Ok(Self { side, shift, products, weights })
    }

    /// Fills in the unknown entries, or names two rows that share no pair at all.
    pub fn complete(&self, subset: Subset, factor: &mut PartialFactor) -> Result<(), Error> {
        let size = factor.entries.nrows();
        let unpack = |totals: &FoldTotals| {
            packed::symmetric(&totals.read(subset, 0..packed::length(size)), size, 1.0)
        };
        let products = unpack(&self.products);
        let weights = unpack(&self.weights);
        let rounding = VANISHING * weights.norm_max();
        // The diagonal comes first: a row that is at fault alone is then named alone.
        factor.unknown.sort_unstable_by_key(|&(first, second)| (second - first, first));
        for (first, second) in factor.unknown.drain(..) {
            let weight = weights[(first, second)];
            if weight <= rounding {
                return Err(Error::NoOverlap {
                    side: self.side,
                    first,
                    second,
                    bandwidth: self.shift,
                });
            }
            let entry = products[(first, second)] / weight;
            factor.entries[(first, second)] = entry;
            factor.entries[(second, first)] = entry;
        }
        Ok(())
    }
}
