use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use spt_linalg::{Grid, Monitor, Surfaces, vector};
use spt_model::{Covariance, Model, Root, RootScratch, Term};

use crate::error::Error;

/// Draws Gaussian surfaces. It is prepared once, in `O(K^3)`, and each draw costs at most `4 K^3` flops.
#[derive(Debug)]
#[must_use]
pub struct Sampler {
    grid: Grid,
    /// One for each term of the covariance.
    parts: Vec<Part>,
    mean: Vec<f64>,
    seed: u64,
    monitor: Monitor,
}

#[derive(Debug)]
struct Part {
    root: Root,
    is_noise: bool,
}

#[derive(Default)]
struct Scratch {
    noise: Vec<f64>,
    draw: Vec<f64>,
    root: RootScratch,
}

impl Part {
    fn new(term: Term<'_>) -> Result<Self, Error> {
        let root = term.root().map_err(|error| match error {
            spt_model::Error::Indefinite { what } => Error::Indefinite { what },
            spt_model::Error::Linalg(cause) => Error::Linalg(cause),
            spt_model::Error::Toeplitz(cause) => Error::Toeplitz(cause),
            other => Error::Model(other),
        })?;
        Ok(Self { root, is_noise: term.is_noise() })
    }
}

impl Sampler {
    /// For surfaces of mean zero. The covariance must be positive semi-definite in each part.
    pub fn new(covariance: &Covariance) -> Result<Self, Error> {
        let grid = covariance.grid();
        Ok(Self {
            grid,
            parts: covariance.terms().map(Part::new).collect::<Result<_, _>>()?,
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
        self.draw(indices, |_| true)
    }

    /// The same surfaces as [`Sampler::sample`] gives, without their banded part.
    pub fn sample_separable(&self, indices: Range<usize>) -> Result<Surfaces, Error> {
        self.draw(indices, |part| !part.is_noise)
    }

    fn draw(&self, indices: Range<usize>, wanted: fn(&Part) -> bool) -> Result<Surfaces, Error> {
        let mut surfaces = Surfaces::zeros(self.grid, indices.len())?;
        let stage = self.monitor.stage("drawing", indices.len());
        // Scrambled first, so that the sequences of neighbouring seeds do not overlap.
        let base: u64 = Pcg64::seed_from_u64(self.seed).random();
        let outputs = surfaces.values_mut().par_chunks_mut(self.grid.cells());
        outputs.zip(indices).try_for_each_init(Scratch::default, |scratch, (surface, index)| {
            let mut rng = Pcg64::seed_from_u64(base.wrapping_add(index as u64));
            scratch.draw.resize(surface.len(), 0.0);
            for part in &self.parts {
                // A part that is left out takes its noise all the same, so that the others get theirs.
                fill_normal(&mut scratch.noise, part.root.noise_length(), &mut rng);
                if wanted(part) {
                    part.root.apply_into(&scratch.noise, &mut scratch.draw, &mut scratch.root);
                    vector::add_scaled(surface, 1.0, &scratch.draw);
                }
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
