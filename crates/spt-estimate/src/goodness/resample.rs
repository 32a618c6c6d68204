//! The table `T` of a resample, which is a vector of weights on the surfaces.

use spt_linalg::{
    Side, Surfaces, SurfacesRef, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};
use spt_model::{BandKind, Components, Covariance};

use crate::{
    Error, Pass, assemble, packed,
    pass::{Job, Moments},
    sums,
};

/// `T`, and the components that it is taken in; or why the resample cannot be fitted.
type Table = Result<(Mat<f64>, Components), Error>;

pub(super) struct Resampler {
    centred: Surfaces,
    kind: BandKind,
    bandwidth: usize,
    layout: Moments,
    pub counts: [usize; 2],
    /// Each surface's own moments, as a column.
    cache: Option<Mat<f64>>,
}

impl Resampler {
    pub fn new(
        centred: Surfaces,
        kind: BandKind,
        bandwidth: usize,
        counts: [usize; 2],
        cache_bytes: usize,
    ) -> Result<Self, Error> {
        let mut resampler = Self {
            centred,
            kind,
            bandwidth,
            layout: sums::layout(kind, &[bandwidth]),
            counts,
            cache: None,
        };
        let (surfaces, length) =
            (resampler.centred.view(), resampler.layout.length(resampler.centred.grid()));
        if length.saturating_mul(8 * surfaces.count()) <= cache_bytes {
            let mut cache = Mat::zeros(length, surfaces.count());
            for (n, own) in resampler.moments(surfaces, surfaces.count())?.into_iter().enumerate() {
                cache.col_as_slice_mut(n).copy_from_slice(&own);
            }
            resampler.cache = Some(cache);
        }
        Ok(resampler)
    }

    /// For the sample itself.
    pub fn observed(&self) -> Table {
        let count = self.centred.count();
        self.tables(&Mat::from_fn(count, 1, |_, _| 1.0 / count as f64))?.swap_remove(0)
    }

    /// For each column of `weights`, which sums to one.
    pub fn tables(&self, weights: &Mat<f64>) -> Result<Vec<Table>, Error> {
        let (grid, count) = (self.centred.grid(), self.centred.count());
        let data = MatRef::from_column_major_slice(self.centred.values(), grid.cells(), count);
        let cached =
            self.cache.as_ref().map(|cache| dense::product(cache.as_ref(), weights.as_ref()));
        let means = dense::product(data, weights.as_ref());
        let mut fits = Vec::new();
        for k in 0..weights.ncols() {
            let mut moments = match &cached {
                Some(cached) => cached.col_as_slice(k).to_vec(),
                None => self.traced_again(weights.col_as_slice(k))?,
            };
            // The moments about the resample's own mean are those about zero, less the mean's.
            let variance = moments[Moments::SQUARES];
            vector::add_scaled(
                &mut moments,
                -1.0,
                &self.moments(SurfacesRef::new(grid, means.col_as_slice(k))?, 1)?[0],
            );
            fits.push(match self.fit(&moments, variance) {
                Err(error) if !error.concerns_one_bandwidth() => return Err(error),
                fit => fit,
            });
        }
        self.add_empirical(&mut fits, weights);
        Ok(fits)
    }

    fn moments(&self, surfaces: SurfacesRef<'_>, folds: usize) -> Result<Vec<Vec<f64>>, Error> {
        Ok(Pass::uncentred(surfaces.grid(), folds, Job::Moments(self.layout.clone()))
            .tally(surfaces, 0)?
            .folds)
    }

    fn traced_again(&self, weights: &[f64]) -> Result<Vec<f64>, Error> {
        let mut drawn = self.centred.view().select(|n| weights[n] > 0.0);
        let surfaces = drawn.values_mut().chunks_mut(self.centred.grid().cells());
        surfaces
            .zip(weights.iter().filter(|weight| **weight > 0.0))
            .for_each(|(surface, weight)| vector::scale(surface, weight.sqrt()));
        Ok(self.moments(drawn.view(), 1)?.swap_remove(0))
    }

    /// The table is the estimate's variance of each leading eigenfunction, for now.
    fn fit(&self, moments: &[f64], variance: f64) -> Table {
        let (grid, layout, d) = (self.centred.grid(), &self.layout, self.bandwidth);
        let traces = Side::BOTH.map(|side| {
            packed::symmetric(&moments[layout.trace(grid, side, 0)], grid.size(side), 1.0)
        });
        let separable = assemble::factors(traces, d, variance)?;
        let band = assemble::band(
            self.kind,
            d,
            &separable,
            moments[layout.products(grid, self.kind, d)].to_vec(),
        )?;
        let covariance = Covariance::new(separable, band)?;
        let components = covariance.components()?;
        let [e, f] = components.leading(self.counts)?;
        let banded = covariance.band_diagonal_in(e, f)?;
        let [p, q] = Side::BOTH.map(|side| components.eigenvalues(side));
        let table = Mat::from_fn(e.ncols(), f.ncols(), |i, j| p[i] * q[j] + banded[(i, j)]);
        Ok((table, components))
    }

    /// Turns each table of modelled variances into `T`. All resamples' `e_i` meet a surface in one product.
    fn add_empirical(&self, fits: &mut [Table], weights: &Mat<f64>) {
        let (grid, [rows, columns]) = (self.centred.grid(), self.counts);
        let live: Vec<(usize, &mut (Mat<f64>, Components))> = fits
            .iter_mut()
            .enumerate()
            .filter_map(|(k, fit)| Some((k, fit.as_mut().ok()?)))
            .collect();
        let e = Mat::from_fn(grid.rows(), live.len() * rows, |i, at| {
            live[at / rows].1.1.eigenvectors(Side::Rows)[(i, at % rows)]
        });
        let f = Mat::from_fn(grid.columns(), live.len() * columns, |j, at| {
            live[at / columns].1.1.eigenvectors(Side::Columns)[(j, at % columns)]
        });
        let mut half = Mat::zeros(grid.columns(), e.ncols());
        let mut sums = vec![(0.0, 0.0); live.len() * rows * columns];
        for (n, surface) in self.centred.view().iter().enumerate() {
            dense::multiply(
                half.as_mut(),
                Accum::Replace,
                grid.matrix(surface).transpose(),
                e.as_ref(),
                Par::Seq,
            );
            for (slot, (sums, (k, _))) in sums
                .chunks_mut(rows * columns)
                .zip(&live)
                .enumerate()
                .filter(|(_, (_, (k, _)))| weights[(n, *k)] > 0.0)
            {
                for (at, (first, second)) in sums.iter_mut().enumerate() {
                    let score = vector::dot(
                        half.col_as_slice(slot * rows + at / columns),
                        f.col_as_slice(slot * columns + at % columns),
                    );
                    *first += weights[(n, *k)] * score;
                    *second += weights[(n, *k)] * score * score;
                }
            }
        }
        let root = (self.centred.count() as f64).sqrt();
        for (sums, (_, (table, _))) in sums.chunks(rows * columns).zip(live) {
            *table = Mat::from_fn(rows, columns, |i, j| {
                let (first, second) = sums[i * columns + j];
                root * (second - first * first - table[(i, j)])
            });
        }
    }
}
