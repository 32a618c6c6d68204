//! Estimation from surfaces with gaps. Each sum of the complete case runs over the observed pairs, and
//! is divided by the same sum of what the model gives on those pairs.

mod band;
mod factors;

use std::{collections::HashMap, ops::Range};

use spt_linalg::{
    CellBand, Lag, Separable, Side,
    faer::{Mat, MatRef},
    vector,
};
use spt_model::{Band, Covariance};

use crate::{
    Criterion, Error, Sums,
    folded::{Folded, Part},
    pass::{Forms, Job, Moments, PairSums, Reads},
};

/// What the masks add to the sums of the values.
pub(crate) struct Overlap {
    /// The values' shifts, weighted by the factors' diagonals, then shift 0 with unit weights.
    layout: Moments,
    masks: Folded,
    corners: Folded,
    /// By shift and side, where some pair of rows or columns needs it.
    rescues: HashMap<(usize, usize), factors::Rescue>,
    /// For a Toeplitz band, the sums of each estimate's separable part over the observed pairs.
    pair_sums: Option<Folded>,
    pair_places: HashMap<(Part, usize), Range<usize>>,
}

impl Overlap {
    pub fn gather(sums: &Sums<'_>) -> Result<Self, Error> {
        let (sample, folds, shifts) = (sums.sample, sums.folds(), &sums.layout.shifts);
        let on_masks = |job| sample.read(Reads::Mask, folds, job).map(Folded::from);
        let corners = on_masks(Job::Corners(shifts.clone()))?;
        let mut layout = sums.layout.clone();
        layout.weights = shifts
            .iter()
            .map(|&shift| factors::diagonals(sums, &corners, shift))
            .collect::<Result<_, _>>()?;
        layout.shifts.push(0);
        layout.weights.push(Side::BOTH.map(|side| vec![1.0; sample.grid.size(side)]));
        let masks = on_masks(Job::Moments(layout.clone()))?;
        let mut overlap = Self {
            layout,
            masks,
            corners,
            rescues: HashMap::new(),
            pair_sums: None,
            pair_places: HashMap::new(),
        };

        let parts: Vec<Part> =
            (0..folds).filter(|_| folds > 1).map(Part::Without).chain([Part::All]).collect();
        let mut widest_first = shifts.clone();
        widest_first.sort_by(|a, b| b.cmp(a));
        let mut pairs = PairSums::new();
        for shift in widest_first {
            overlap.rescue(sums, shift, &parts)?;
            for &part in parts.iter().filter(|_| shift > 0 && sums.kind.is_toeplitz()) {
                // A failure comes again when this estimate is asked for.
                if let Ok(separable) = overlap.factors(sums, part, shift) {
                    let start = pairs.push(&separable, shift);
                    overlap.pair_places.insert((part, shift), start..pairs.length());
                }
            }
        }
        if pairs.length() > 0 {
            overlap.pair_sums = Some(on_masks(Job::PairSums(pairs))?);
        }
        Ok(overlap)
    }

    pub fn estimate(
        &self,
        sums: &Sums<'_>,
        part: Part,
        bandwidth: usize,
    ) -> Result<Covariance, Error> {
        let separable = self.factors(sums, part, bandwidth)?;
        if bandwidth == 0 {
            return Ok(separable.into());
        }
        let (products, counts) =
            (sums.values.read(part, sums.products(bandwidth)), self.counts(sums, part, bandwidth));
        let band = if sums.kind.is_toeplitz() {
            band::toeplitz(
                sums.kind,
                bandwidth,
                products,
                &self.separable_sums(part, bandwidth),
                &counts,
            )?
        } else {
            band::cellwise(&separable, bandwidth, products, &counts)?
        };
        Ok(Covariance::new(separable, band)?)
    }

    /// The observed pairs by lag, or by lag and cell.
    fn counts(&self, sums: &Sums<'_>, part: Part, bandwidth: usize) -> Vec<f64> {
        let counts =
            self.masks.read(part, self.layout.products(sums.sample.grid, sums.kind, bandwidth));
        counts.into_iter().map(f64::round).collect()
    }

    fn separable_sums(&self, part: Part, bandwidth: usize) -> Vec<f64> {
        let place = self.pair_sums.as_ref().zip(self.pair_places.get(&(part, bandwidth)));
        place.map(|(sums, place)| sums.read(part, place.clone())).unwrap_or_default()
    }

    /// `sum M M'` and `sum M' M`.
    fn mask_traces(&self, sums: &Sums<'_>, part: Part) -> [Mat<f64>; 2] {
        self.masks.traces(&self.layout, sums.sample.grid, part, self.layout.shifts.len() - 1, 1.0)
    }

    /// The mean over the surfaces of the squared norm of `whole` on their observed pairs, but for the
    /// separable part's own share, which is a quadratic form on the masks with these roots.
    pub fn squared_norm(
        &self,
        sums: &Sums<'_>,
        whole: &Covariance,
        bandwidth: usize,
        criterion: Criterion,
    ) -> Result<(f64, [Vec<f64>; 2]), Error> {
        let (separable, counts) = (whole.separable(), self.counts(sums, Part::All, bandwidth));
        let squared =
            |a: MatRef<'_, f64>| Mat::from_fn(a.nrows(), a.ncols(), |i, k| a[(i, k)].powi(2));
        let (roots, lifted) = Forms::lift(
            &Separable::new(squared(separable.a1()), squared(separable.a2()))?,
            &self.mask_traces(sums, Part::All),
        );
        // Entry by entry, (a + b)^2 - a^2 = b (2 a + b).
        let mut sum: f64 = match whole.band() {
            Band::Toeplitz(symbol) => {
                let own = self.separable_sums(Part::All, bandwidth);
                let term = |(lag, b): (Lag, f64)| {
                    lag.multiplicity() * b * (2.0 * own[lag.index()] + b * counts[lag.index()])
                };
                symbol.lags().map(term).sum()
            }
            Band::Cellwise(band) => {
                let own = CellBand::of_separable(separable, bandwidth)?;
                let terms: Vec<f64> = band
                    .values()
                    .iter()
                    .zip(own.values())
                    .map(|(b, a)| b * (2.0 * a + b))
                    .collect();
                2.0 * vector::dot(&terms, &counts)
                    - vector::dot(&terms[..whole.grid().cells()], &counts)
            }
            _ => 0.0,
        };
        if criterion == Criterion::OffDiagonal {
            let observed = &self.masks.total[self.layout.cells(whole.grid(), 1)];
            sum -= whole
                .variances()
                .iter()
                .zip(observed)
                .map(|(variance, count)| variance * variance * count)
                .sum::<f64>();
        }
        Ok(((sum - lifted) / sums.sample.count as f64, roots))
    }
}
