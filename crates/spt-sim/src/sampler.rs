use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use spt_linalg::{
    Eigen, Grid, Monitor, Surfaces, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};
use spt_model::{Covariance, Model};
use spt_toeplitz::CirculantScratch;

use crate::{Error, band_root::BandRoot};

/// Draws Gaussian surfaces. It is prepared once, in `O(K^3)`, and each draw costs at most `4 K^3` flops.
#[must_use]
pub struct Sampler {
    grid: Grid,
    /// `R` with `R R' = A`, of as many columns as `A` has rank.
    roots: [Mat<f64>; 2],
    band: BandRoot,
    mean: Vec<f64>,
    seed: u64,
    monitor: Monitor,
}

#[derive(Default)]
struct Scratch {
    noise: Vec<f64>,
    band: Vec<f64>,
    circulant: Option<CirculantScratch>,
}

impl Sampler {
    /// For surfaces of mean zero. The covariance must be positive semi-definite in both parts.
    pub fn new(covariance: &Covariance) -> Result<Self, Error> {
        let [first, second] = covariance.separable().eigen()?;
        Ok(Self {
            grid: covariance.grid(),
            roots: [root(&first, "the factor a1")?, root(&second, "the factor a2")?],
            band: BandRoot::new(covariance)?,
            mean: Vec::new(),
            seed: 0,
            monitor: Monitor::default(),
        })
    }

    /// For surfaces with the model's mean. Cells that it never observed are NaN.
    pub fn from_model(model: &Model) -> Result<Self, Error> {
        Ok(Self { mean: model.mean().to_vec(), ..Self::new(model.covariance())? })
    }

    /// Chooses the sequence of surfaces; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports progress, and can cancel.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// The surfaces with these indices in the seed's endless sequence.
    pub fn sample(&self, indices: Range<usize>) -> Result<Surfaces, Error> {
        self.draw(indices, true)
    }

    /// The same surfaces as [`Sampler::sample`] gives, without their banded part.
    pub fn sample_separable(&self, indices: Range<usize>) -> Result<Surfaces, Error> {
        self.draw(indices, false)
    }

    fn draw(&self, indices: Range<usize>, with_band: bool) -> Result<Surfaces, Error> {
        let mut surfaces = Surfaces::zeros(self.grid, indices.len())?;
        let stage = self.monitor.stage("drawing", indices.len());
        // Scrambled first, so that the sequences of neighbouring seeds do not overlap.
        let base: u64 = Pcg64::seed_from_u64(self.seed).random();
        let outputs = surfaces.values_mut().par_chunks_mut(self.grid.cells());
        outputs.zip(indices).try_for_each_init(Scratch::default, |scratch, (surface, index)| {
            let mut rng = Pcg64::seed_from_u64(base.wrapping_add(index as u64));
            let [r1, r2] = &self.roots;
            fill_normal(&mut scratch.noise, r1.ncols() * r2.ncols(), &mut rng);
            let core = MatRef::from_column_major_slice(&scratch.noise, r1.ncols(), r2.ncols());
            let half = dense::product(r1.as_ref(), core);
            dense::multiply(
                self.grid.matrix_mut(surface),
                Accum::Replace,
                half.as_ref(),
                r2.transpose(),
                Par::Seq,
            );
            if with_band {
                fill_normal(&mut scratch.noise, self.band.noise_length(self.grid), &mut rng);
                scratch.band.resize(surface.len(), 0.0);
                self.band.apply_into(&scratch.noise, &mut scratch.band, &mut scratch.circulant);
                vector::add_scaled(surface, 1.0, &scratch.band);
            }
            vector::add_scaled(surface, 1.0, &self.mean);
            stage.advance(1)
        })?;
        Ok(surfaces)
    }
}

fn fill_normal(noise: &mut Vec<f64>, length: usize, rng: &mut Pcg64) {
    noise.clear();
    noise.extend((0..length).map(|_| rng.sample::<f64, _>(StandardNormal)));
}

fn root(eigen: &Eigen, what: &'static str) -> Result<Mat<f64>, Error> {
    let (values, vectors) = (eigen.values(), eigen.vectors());
    let top = vector::max_abs(values);
    if values.last().is_some_and(|&smallest| smallest < -1e-10 * top) {
        return Err(Error::Indefinite { what });
    }
    let rank = values.partition_point(|&value| value > 1e-13 * top);
    Ok(Mat::from_fn(vectors.nrows(), rank, |i, r| vectors[(i, r)] * values[r].sqrt()))
}
