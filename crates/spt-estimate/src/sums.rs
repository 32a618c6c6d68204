use std::ops::Range;

use spt_linalg::{Grid, Operator, Separable, Side, SurfacesRef, faer::Mat, vector};
use spt_model::{Band, BandKind, Covariance};

use crate::{
    Error, Pass, Sample, assemble,
    folded::{Folded, Part},
    gaps::Overlap,
    packed,
    pass::{Job, Moments},
};

/// The per-fold sums from which the estimate at each of some bandwidths follows, for all surfaces or
/// for all but one fold, without another look at the data.
pub struct Sums<'a> {
    pub(crate) sample: &'a Sample<'a>,
    pub(crate) kind: BandKind,
    pub(crate) layout: Moments,
    pub(crate) values: Folded,
    /// `None` for complete data.
    pub(crate) overlap: Option<Overlap>,
}

pub(crate) fn check_bandwidth(grid: Grid, kind: BandKind, bandwidth: usize) -> Result<(), Error> {
    if kind == BandKind::Diagonal && bandwidth > 1 {
        return Err(Error::DiagonalTooWide { bandwidth });
    }
    if bandwidth >= grid.shorter_side() {
        Err(Error::BandwidthTooLarge { bandwidth, grid })
    } else {
        Ok(())
    }
}

/// The moments that the estimates at `bandwidths` need.
pub(crate) fn layout(kind: BandKind, bandwidths: &[usize]) -> Moments {
    let widest = bandwidths.iter().copied().max().unwrap_or(0);
    let (lag_width, cell_width) = if kind.is_toeplitz() { (widest, 0) } else { (0, widest) };
    Moments { shifts: bandwidths.to_vec(), lag_width, cell_width, weights: Vec::new() }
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
        Self::with_layout(sample, kind, layout(kind, bandwidths), folds)
    }

    pub(crate) fn with_layout(
        sample: &'a Sample<'a>,
        kind: BandKind,
        layout: Moments,
        folds: usize,
    ) -> Result<Self, Error> {
        layout
            .shifts
            .iter()
            .try_for_each(|&bandwidth| check_bandwidth(sample.grid, kind, bandwidth))?;
        let values =
            Folded::from(sample.tally(folds.clamp(1, sample.count), Job::Moments(layout.clone()))?);
        sample.check_spread(values.total[Moments::SQUARES])?;
        let mut sums = Self { sample, kind, layout, values, overlap: None };
        if sample.missing > 0 {
            sums.overlap = Some(Overlap::gather(&sums)?);
        }
        Ok(sums)
    }

    /// The sample that the sums are of.
    pub fn sample(&self) -> &Sample<'a> {
        self.sample
    }

    /// The number of folds.
    pub fn folds(&self) -> usize {
        self.values.folds.len()
    }

    /// The raw estimate from all surfaces. Costs `O(K^2)`, times `d^2` with a general band.
    pub fn estimate(&self, bandwidth: usize) -> Result<Covariance, Error> {
        self.estimate_from(Part::All, bandwidth)
    }

    /// The raw estimate from all folds but one, which stay centred by the mean of all.
    pub fn estimate_without(&self, fold: usize, bandwidth: usize) -> Result<Covariance, Error> {
        if fold >= self.folds() || self.folds() == 1 {
            return Err(Error::NoSuchFold { fold, folds: self.folds() });
        }
        self.estimate_from(Part::Without(fold), bandwidth)
    }

    fn estimate_from(&self, part: Part, bandwidth: usize) -> Result<Covariance, Error> {
        if let Some(overlap) = &self.overlap {
            return overlap.estimate(self, part, bandwidth);
        }
        let traces = self.traces(part, bandwidth, 1.0 / self.count(part) as f64)?;
        let separable = assemble::factors(
            traces,
            bandwidth,
            self.values.total[Moments::SQUARES] / self.sample.count as f64,
        )?;
        let band = self.band_beside(&separable, part, bandwidth)?;
        Ok(Covariance::new(separable, band)?)
    }

    /// The band of what any separable part leaves, for complete data.
    pub(crate) fn band_beside(
        &self,
        separable: &Separable,
        part: Part,
        bandwidth: usize,
    ) -> Result<Band, Error> {
        let mut products =
            self.values.read(part, self.layout.products(separable.grid(), self.kind, bandwidth));
        vector::scale(&mut products, 1.0 / self.count(part) as f64);
        assemble::band(self.kind, bandwidth, separable, products)
    }

    pub(crate) fn count(&self, part: Part) -> usize {
        match part {
            Part::All => self.sample.count,
            Part::Fold(fold) => self.sample.fold_size(fold, self.folds()),
            Part::Without(fold) => self.sample.count - self.count(Part::Fold(fold)),
        }
    }

    /// Where the products that the band is made of stand.
    pub(crate) fn products(&self, bandwidth: usize) -> Range<usize> {
        self.layout.products(self.sample.grid, self.kind, bandwidth)
    }

    pub(crate) fn slot(&self, shift: usize) -> Result<usize, Error> {
        self.layout
            .shifts
            .iter()
            .position(|&own| own == shift)
            .ok_or(Error::NotGathered { bandwidth: shift })
    }

    /// Both partial traces at one shift, times `weight`.
    pub(crate) fn traces(
        &self,
        part: Part,
        shift: usize,
        weight: f64,
    ) -> Result<[Mat<f64>; 2], Error> {
        Ok(self.values.traces(&self.layout, self.sample.grid, part, self.slot(shift)?, weight))
    }
}

/// The shifted partial traces `(1/N) sum X S X'` and `(1/N) sum X' S X` of surfaces as they are.
///
/// `S` is half the sum of the matrix that shifts by `shift` and its transpose. Both have the same
/// [shifted trace](spt_linalg::shifted_trace). Costs `N K1 K2 (K1 + K2)` flops, on all threads.
pub fn partial_traces(surfaces: SurfacesRef<'_>, shift: usize) -> Result<[Mat<f64>; 2], Error> {
    let grid = surfaces.grid();
    check_bandwidth(grid, BandKind::Stationary, shift)?;
    if surfaces.count() == 0 {
        return Err(Error::TooFewSurfaces { needed: 1, found: 0 });
    }
    let layout = Moments { shifts: vec![shift], ..Moments::default() };
    let pass = Pass::uncentred(grid, 1, Job::Moments(layout.clone()));
    let sums = pass.tally(surfaces, 0)?.total();
    if !sums[Moments::SQUARES].is_finite() {
        surfaces.refuse(0, |value| !value.is_finite())?;
    }
    let weight = 1.0 / surfaces.count() as f64;
    Ok(Side::BOTH
        .map(|side| packed::symmetric(&sums[layout.trace(grid, side, 0)], grid.size(side), weight)))
}
