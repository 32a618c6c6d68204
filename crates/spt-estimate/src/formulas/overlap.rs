//! Estimation from surfaces with gaps. Each sum of the complete case runs over the observed pairs, and
//! is divided by the same sum of what the model gives on those pairs.

use std::{cmp::Reverse, collections::HashMap};

use spt_linalg::Separable;

use crate::{
    error::Error,
    formulas::{
        band::{self, estimate::BandEstimate},
        tracing::gaps::MaskedTracing,
    },
    reading::{
        fold_totals::{FoldTotals, Subset},
        moment_sums::MomentSums,
        share::Reads,
        summands::observed_pairs::ObservedPairs,
    },
};

/// By subset and bandwidth, a sum for each lag.
type SumsByLag = HashMap<(Subset, usize), Vec<f64>>;

/// What the masks add to the sums of the values.
pub(crate) struct Overlap<'a> {
    pub tracing: MaskedTracing<'a>,
    /// Empty unless the band is Toeplitz.
    separable_sums: SumsByLag,
}

impl<'a> Overlap<'a> {
    pub fn gather(values: &MomentSums<'a>) -> Result<Self, Error> {
        let tracing = MaskedTracing::gather(values)?;
        let separable_sums = if values.kind.is_toeplitz() {
            gather_separable_sums(values, &tracing)?
        } else {
            SumsByLag::new()
        };
        Ok(Self { tracing, separable_sums })
    }

    /// The band beside `separable`, which are the factors of the same subset and bandwidth.
    pub fn band(
        &self,
        values: &MomentSums<'_>,
        subset: Subset,
        bandwidth: usize,
        separable: &Separable,
    ) -> Result<BandEstimate, Error> {
        if bandwidth == 0 {
            return Ok(BandEstimate::None);
        }
        let products = values.products(subset, bandwidth);
        let counts = self.counts(subset, bandwidth);
        if values.kind.is_toeplitz() {
            let separable_sums = self.separable_sums(subset, bandwidth);
            band::gaps::toeplitz(values.kind, bandwidth, products, separable_sums, &counts)
        } else {
            band::gaps::cellwise(separable, bandwidth, products, &counts)
        }
    }

    /// The observed pairs by lag, or by lag and cell.
    pub fn counts(&self, subset: Subset, bandwidth: usize) -> Vec<f64> {
        self.tracing.masks.products(subset, bandwidth).into_iter().map(f64::round).collect()
    }

    /// By lag, the sum of an estimate's separable part over the observed pairs. Every estimate with
    /// factors and a Toeplitz band has them.
    pub fn separable_sums(&self, subset: Subset, bandwidth: usize) -> &[f64] {
        &self.separable_sums[&(subset, bandwidth)]
    }
}

/// Reads the masks once for all estimates.
fn gather_separable_sums(
    values: &MomentSums<'_>,
    tracing: &MaskedTracing<'_>,
) -> Result<SumsByLag, Error> {
    let mut widest_first = values.layout.shifts.clone();
    widest_first.retain(|&bandwidth| bandwidth > 0);
    widest_first.sort_by_key(|&bandwidth| Reverse(bandwidth));

    let mut pairs = ObservedPairs::default();
    let mut places = Vec::new();
    for bandwidth in widest_first {
        for subset in values.fitted_subsets() {
            // A failure comes again when this estimate is asked for.
            if let Ok(separable) = tracing.factors(values, subset, bandwidth) {
                places.push((subset, bandwidth, pairs.push(&separable, bandwidth)));
            }
        }
    }
    let mut sums = SumsByLag::new();
    if !places.is_empty() {
        let totals = FoldTotals::from(values.sample.read(Reads::Mask, values.folds(), pairs)?);
        for (subset, bandwidth, place) in places {
            sums.insert((subset, bandwidth), totals.read(subset, place));
        }
    }
    Ok(sums)
}
