//! The errors of a prediction, from the solver and the sampler together.

use std::{collections::HashMap, ops::Range};

use spt_linalg::{Monitor, Surfaces, SurfacesRef, vector};
use spt_model::Model;
use spt_sim::Sampler;
use spt_solve::{Predictor, Target};

use crate::error::Error;

/// Simulated errors are held this many at a time.
const BATCH: usize = 32;

pub(crate) struct Uncertainty<'a> {
    model: &'a Model,
    target: Target,
    predictor: Predictor<'a>,
    sampler: Sampler,
    monitor: Monitor,
}

impl<'a> Uncertainty<'a> {
    pub fn new(
        model: &'a Model,
        ridge: f64,
        target: Target,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Self, Error> {
        let predictor =
            Predictor::new(model, ridge, &monitor.silent())?.target(target).tolerance(1e-7)?;
        let sampler = Sampler::from_model(model)?.seed(seed);
        Ok(Self { model, target, predictor, sampler, monitor: monitor.clone() })
    }

    /// Draws of the target less its prediction, for surfaces with the gaps of `pattern`.
    pub fn errors(&self, pattern: &[f64], draws: Range<usize>) -> Result<Surfaces, Error> {
        let mut observed = self.sampler.sample(draws.clone())?;
        let mut errors = if self.target == Target::Separable {
            self.sampler.sample_separable(draws)?
        } else {
            observed.clone()
        };
        for (value, given) in observed.values_mut().iter_mut().zip(pattern.iter().cycle()) {
            if given.is_nan() {
                *value = f64::NAN;
            }
        }
        let predicted = self.predictor.predict(observed.view())?;
        vector::add_scaled(errors.values_mut(), -1.0, predicted.values());
        Ok(errors)
    }

    pub fn sd(&self, surfaces: SurfacesRef<'_>, draws: usize) -> Result<Surfaces, Error> {
        let cells = self.model.grid().cells();
        let mut all = Surfaces::zeros(surfaces.grid(), surfaces.count())?;
        let mut first_with = HashMap::<Vec<bool>, usize>::new();
        let stage = self.monitor.stage("standard deviations", surfaces.count());
        for (n, surface) in surfaces.iter().enumerate() {
            let gaps = surface.iter().map(|value| value.is_nan()).collect();
            let first = *first_with.entry(gaps).or_insert(n);
            if first == n {
                self.fill(surface, draws, &mut all.values_mut()[n * cells..][..cells])?;
            } else {
                all.values_mut().copy_within(first * cells..(first + 1) * cells, n * cells);
            }
            stage.advance(1)?;
        }
        Ok(all)
    }

    fn fill(&self, pattern: &[f64], draws: usize, deviations: &mut [f64]) -> Result<(), Error> {
        let mut wanted: Vec<usize> = (0..pattern.len())
            .filter(|&c| self.target == Target::Separable || pattern[c].is_nan())
            .collect();
        for cell in wanted.extract_if(.., |cell| self.model.mean()[*cell].is_nan()) {
            deviations[cell] = f64::NAN;
        }
        if wanted.len() <= draws {
            let exact = self.predictor.sd(pattern, &wanted)?;
            wanted.iter().zip(exact).for_each(|(&cell, deviation)| deviations[cell] = deviation);
            return Ok(());
        }
        for first in (0..draws).step_by(BATCH) {
            for error in self.errors(pattern, first..draws.min(first + BATCH))?.view().iter() {
                wanted.iter().for_each(|&cell| deviations[cell] += error[cell].powi(2));
            }
        }
        wanted.iter().for_each(|&cell| deviations[cell] = (deviations[cell] / draws as f64).sqrt());
        Ok(())
    }
}
