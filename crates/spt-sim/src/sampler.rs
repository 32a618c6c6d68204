use std::ops::Range;

use rayon::prelude::*;
use spt_linalg::{Grid, Monitor, Surfaces, vector};
use spt_model::{Covariance, DrawScratch, Draws, Model, Part};

use crate::error::Error;

/// Draws Gaussian surfaces. It is prepared once, in `O(K^3)`, and each draw costs at most `4 K^3` flops.
#[derive(Debug)]
#[must_use]
pub struct Sampler {
    grid: Grid,
    draws: Draws,
    mean: Vec<f64>,
    seed: u64,
    monitor: Monitor,
}

/// The variant that this crate has for the cause, where it has one.
fn own_error(error: spt_model::Error) -> Error {
    match error {
        spt_model::Error::Indefinite { what } => Error::Indefinite { what },
        spt_model::Error::Linalg(cause) => Error::Linalg(cause),
        spt_model::Error::Toeplitz(cause) => Error::Toeplitz(cause),
        other => Error::Model(other),
    }
}

impl Sampler {
    /// For surfaces of mean zero. The covariance must be positive semi-definite in each part.
    pub fn new(covariance: &Covariance) -> Result<Self, Error> {
        let grid = covariance.grid();
        Ok(Self {
            grid,
            draws: Draws::new(covariance).map_err(own_error)?,
            mean: vec![0.0; grid.cells()],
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
        self.draw(indices, Part::Whole)
    }

    /// The same surfaces as [`Sampler::sample`] gives, without their banded part.
    pub fn sample_separable(&self, indices: Range<usize>) -> Result<Surfaces, Error> {
        self.draw(indices, Part::Signal)
    }

    fn draw(&self, indices: Range<usize>, part: Part) -> Result<Surfaces, Error> {
        let mut surfaces = Surfaces::zeros(self.grid, indices.len())?;
        let stage = self.monitor.stage("drawing", indices.len());
        let outputs = surfaces.values_mut().par_chunks_mut(self.grid.cells());
        outputs.zip(indices).try_for_each_init(
            DrawScratch::default,
            |scratch, (surface, index)| {
                self.draws.add_to(surface, part, self.seed, index, scratch);
                vector::add_scaled(surface, 1.0, &self.mean);
                stage.advance(1)
            },
        )?;
        Ok(surfaces)
    }
}
