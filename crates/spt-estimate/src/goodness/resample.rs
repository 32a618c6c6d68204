//! The table `T` of a resample, which is a vector of weights on the surfaces. It holds the distance
//! (I.4) along the leading eigenfunctions, and its squares add up to (I.2).

use spt_linalg::{
    Side, Surfaces, SurfacesRef, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};
use spt_model::{BandKind, Components};

use crate::{
    error::Error,
    formulas::{band, tracing::factors},
    reading::{pass::Pass, summand::Summand, summands::second_moments::SecondMoments},
};

/// `T`, and the components that it is taken in.
pub(super) struct Table {
    pub values: Mat<f64>,
    pub components: Components,
}

/// The estimate from one resample.
struct Refit {
    /// The resample's column of the weights.
    column: usize,
    components: Components,
    /// At `(i, j)`, the variance that the estimate gives the score `e_i' X f_j`.
    modelled: Mat<f64>,
}

/// The weighted means of a score and of its square.
#[derive(Clone, Default)]
struct ScoreMoments {
    mean: f64,
    mean_square: f64,
}

pub(super) struct Resampler {
    centred: Surfaces,
    kind: BandKind,
    bandwidth: usize,
    layout: SecondMoments,
    /// `I` and `J`.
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
        let layout = SecondMoments::for_estimates(kind, &[bandwidth]);
        let bytes =
            layout.length(centred.grid()).saturating_mul(size_of::<f64>() * centred.count());
        let cache = if bytes <= cache_bytes {
            Some(moments_of_each(&layout, centred.view())?)
        } else {
            None
        };
        Ok(Self { centred, kind, bandwidth, layout, counts, cache })
    }

    /// The table of the sample itself.
    pub fn observed(&self) -> Result<Table, Error> {
        let count = self.centred.count();
        let even_weights = Mat::from_fn(count, 1, |_, _| 1.0 / count as f64);
        self.tables(&even_weights)?.swap_remove(0)
    }

    /// For each column of `weights`, which sums to one, its table or why it cannot be fitted.
    pub fn tables(&self, weights: &Mat<f64>) -> Result<Vec<Result<Table, Error>>, Error> {
        let refits = self.refits(weights)?;
        let fitted: Vec<&Refit> = refits.iter().flatten().collect();
        let mut empirical = self.score_variances(&fitted, weights).into_iter();
        let root_count = (self.centred.count() as f64).sqrt();
        let mut table = |refit: Refit| {
            let empirical = empirical.next().expect("variances for each refit");
            let difference = empirical - refit.modelled;
            Table {
                values: dense::scaled(difference.as_ref(), root_count),
                components: refit.components,
            }
        };
        Ok(refits.into_iter().map(|refit| refit.map(&mut table)).collect())
    }

    fn refits(&self, weights: &Mat<f64>) -> Result<Vec<Result<Refit, Error>>, Error> {
        let grid = self.centred.grid();
        let data = MatRef::from_column_major_slice(
            self.centred.values(),
            grid.cells(),
            self.centred.count(),
        );
        let means = dense::product(data, weights.as_ref());
        let cached =
            self.cache.as_ref().map(|cache| dense::product(cache.as_ref(), weights.as_ref()));
        let mut refits = Vec::new();
        for column in 0..weights.ncols() {
            let mut moments = match &cached {
                Some(cached) => cached.col_as_slice(column).to_vec(),
                None => self.traced_again(weights.col_as_slice(column))?,
            };
            let variance = moments[SecondMoments::SQUARES];
            // The moments about the resample's own mean are those about zero, less the mean's.
            let mean = SurfacesRef::new(grid, means.col_as_slice(column))?;
            vector::add_scaled(&mut moments, -1.0, &moments_of_all(&self.layout, mean)?);
            match self.refit(column, &moments, variance) {
                Err(error) if !error.concerns_one_bandwidth() => return Err(error),
                refit => refits.push(refit),
            }
        }
        Ok(refits)
    }

    /// The weighted moments about zero, from the surfaces themselves.
    fn traced_again(&self, weights: &[f64]) -> Result<Vec<f64>, Error> {
        let mut drawn = self.centred.view().select(|n| weights[n] > 0.0);
        let drawn_weights = weights.iter().filter(|&&weight| weight > 0.0);
        let surfaces = drawn.values_mut().chunks_mut(self.centred.grid().cells());
        for (surface, weight) in surfaces.zip(drawn_weights) {
            vector::scale(surface, weight.sqrt());
        }
        moments_of_all(&self.layout, drawn.view())
    }

    fn refit(&self, column: usize, moments: &[f64], variance: f64) -> Result<Refit, Error> {
        let grid = self.centred.grid();
        let traces = self.layout.unpack_traces(grid, 0, 1.0, |range| moments[range].to_vec());
        let separable = factors::from_traces(traces, self.bandwidth, variance)?;
        let products = moments[self.layout.products(grid, self.kind, self.bandwidth)].to_vec();
        let band = band::complete::from_products(self.kind, self.bandwidth, &separable, products)?;
        let covariance = band.plus(separable)?;

        let components = covariance.components()?;
        let [e, f] = components.leading(self.counts)?;
        let [p, q] = Side::BOTH.map(|side| components.eigenvalues(side));
        let banded = covariance.band_diagonal_in(e, f)?;
        let modelled = Mat::from_fn(e.ncols(), f.ncols(), |i, j| p[i] * q[j] + banded[(i, j)]);
        Ok(Refit { column, components, modelled })
    }

    /// For each refit, at `(i, j)`, the variance of the score `e_i' X f_j` over its resample.
    fn score_variances(&self, refits: &[&Refit], weights: &Mat<f64>) -> Vec<Mat<f64>> {
        let grid = self.centred.grid();
        let [rows, columns] = self.counts;
        let [all_e, all_f] = Side::BOTH.map(|side| self.side_by_side(refits, side));
        let mut half = Mat::zeros(grid.columns(), all_e.ncols());
        let mut moments = vec![vec![ScoreMoments::default(); rows * columns]; refits.len()];
        for (n, surface) in self.centred.view().iter().enumerate() {
            // `X' e_i` for all refits in one product.
            let transposed = grid.matrix(surface).transpose();
            dense::multiply(half.as_mut(), Accum::Replace, transposed, all_e.as_ref(), Par::Seq);
            for (slot, refit) in refits.iter().enumerate() {
                let weight = weights[(n, refit.column)];
                if weight == 0.0 {
                    continue;
                }
                for (i, row) in moments[slot].chunks_mut(columns).enumerate() {
                    let along_e = half.col_as_slice(slot * rows + i);
                    for (j, moments) in row.iter_mut().enumerate() {
                        let score = vector::dot(along_e, all_f.col_as_slice(slot * columns + j));
                        moments.mean += weight * score;
                        moments.mean_square += weight * score * score;
                    }
                }
            }
        }
        let variances = |moments: &Vec<ScoreMoments>| {
            Mat::from_fn(rows, columns, |i, j| {
                let ScoreMoments { mean, mean_square } = moments[i * columns + j];
                mean_square - mean * mean
            })
        };
        moments.iter().map(variances).collect()
    }

    /// The leading eigenvectors on one side, refit after refit.
    fn side_by_side(&self, refits: &[&Refit], side: Side) -> Mat<f64> {
        let count = self.counts[side as usize];
        Mat::from_fn(self.centred.grid().size(side), refits.len() * count, |i, column| {
            let refit = refits[column / count];
            refit.components.eigenvectors(side)[(i, column % count)]
        })
    }
}

/// The moments about zero, summed over the surfaces.
fn moments_of_all(layout: &SecondMoments, surfaces: SurfacesRef<'_>) -> Result<Vec<f64>, Error> {
    let pass = Pass::uncentred(surfaces.grid(), 1, layout.clone());
    Ok(pass.tally(surfaces, 0)?.folds.swap_remove(0))
}

/// The moments about zero, a column for each surface.
fn moments_of_each(layout: &SecondMoments, surfaces: SurfacesRef<'_>) -> Result<Mat<f64>, Error> {
    let fold_for_each = Pass::uncentred(surfaces.grid(), surfaces.count(), layout.clone());
    let mut columns = Mat::zeros(fold_for_each.length(), surfaces.count());
    for (n, own) in fold_for_each.tally(surfaces, 0)?.folds.into_iter().enumerate() {
        columns.col_as_slice_mut(n).copy_from_slice(&own);
    }
    Ok(columns)
}
