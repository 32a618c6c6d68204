use std::sync::Arc;

use rayon::prelude::*;
use spt_linalg::{Monitor, Operator, Stage, Surfaces, SurfacesRef, faer::Par, vector};
use spt_model::{CovarianceOperator, CovarianceScratch, Model};
use spt_toeplitz::Limits;

use crate::{
    error::Error,
    plan::Plan,
    system::{Prepared, Problem, Workspace},
};

/// What is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The missing cells. Observed cells come back unchanged.
    #[default]
    Missing,
    /// The mean plus the separable component, at every cell: the surface without its noise.
    Separable,
}

/// Best linear prediction from the observed cells `o` of a surface:
/// `mean + C[., o] (C[o, o] + ridge I)^-1 (x - mean)[o]`.
///
/// Each surface is one solve by conjugate gradients under its own mask, so any pattern works. Cells
/// that the model never observed are neither used nor predicted.
#[derive(Debug)]
#[must_use]
pub struct Predictor<'a> {
    model: &'a Model,
    pub(crate) prepared: Prepared<'a>,
    /// The covariance less its noise.
    signal: CovarianceOperator<'a>,
    target: Target,
    pub(crate) limits: Limits,
    monitor: Monitor,
}

/// One thread's vectors.
pub(crate) struct Scratch {
    /// 1 where a cell is observed, else 0.
    pub observed: Vec<f64>,
    /// The centred observations, and 0 elsewhere.
    pub known: Vec<f64>,
    /// The solution: each observed cell's weight.
    pub weights: Vec<f64>,
    pub image: Vec<f64>,
    signal: CovarianceScratch,
    pub system: Workspace,
}

impl Scratch {
    /// Takes the cells of `surface` that are not NaN, less the `mean`.
    pub fn observe(&mut self, surface: &[f64], mean: &[f64]) {
        for (((observed, known), x), mean) in
            self.observed.iter_mut().zip(&mut self.known).zip(surface).zip(mean)
        {
            (*observed, *known) = if (x - mean).is_nan() { (0.0, 0.0) } else { (1.0, x - mean) };
        }
        self.weights.fill(0.0);
    }
}

impl<'a> Predictor<'a> {
    /// Prepares in `O(K^3)`. [`HeldOut`](crate::HeldOut) finds a good `ridge`.
    pub fn new(model: &'a Model, ridge: f64, monitor: &Monitor) -> Result<Self, Error> {
        Self::planned(model, Arc::new(Plan::new(model.covariance())?), ridge, monitor)
    }

    pub(crate) fn planned(
        model: &'a Model,
        plan: Arc<Plan<'a>>,
        ridge: f64,
        monitor: &Monitor,
    ) -> Result<Self, Error> {
        Ok(Self {
            model,
            prepared: Prepared::new(plan, ridge, &monitor.stage("preparing", 1))?,
            signal: model.covariance().signal_operator()?,
            target: Target::default(),
            limits: Limits::new(1e-8, 10_000),
            monitor: monitor.clone(),
        })
    }

    /// What to predict.
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// The relative residual that each solve must reach; `1e-8` by default.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        if !(tolerance > 0.0 && tolerance < 1.0) {
            return Err(Error::BadTolerance { tolerance });
        }
        Ok(Self { limits: Limits::new(tolerance, self.limits.iterations()), ..self })
    }

    /// The prediction for each surface, in which NaN marks a missing cell.
    pub fn predict(&self, surfaces: SurfacesRef<'_>) -> Result<Surfaces, Error> {
        let (grid, mean) = (self.model.grid(), self.model.mean());
        grid.ensure_same(surfaces.grid())?;
        surfaces.refuse(0, f64::is_infinite)?;
        let mut predictions = surfaces.to_owned();
        let stage = self.monitor.stage("predicting", surfaces.count());
        let par = self.prepared.operator.parallelism(surfaces.count());
        predictions.values_mut().par_chunks_mut(grid.cells()).try_for_each_init(
            || self.scratch(par),
            |scratch, surface| {
                let wanted = |x: f64| self.target == Target::Separable || x.is_nan();
                if surface.iter().zip(mean).any(|(&x, mean)| wanted(x) && !mean.is_nan()) {
                    scratch.observe(surface, mean);
                    self.weigh(scratch, &stage)?;
                    self.spread(scratch);
                    let cells = surface.iter_mut().zip(mean).zip(&scratch.image);
                    cells
                        .filter(|((x, _), _)| wanted(**x))
                        .for_each(|((x, mean), image)| *x = mean + image);
                }
                Ok::<_, Error>(stage.advance(1)?)
            },
        )?;
        Ok(predictions)
    }

    /// The exact standard deviation of the prediction's error at each of `cells`, for a surface with the
    /// gaps of `pattern` that follows the model. The ridge counts as part of the predictor, not of the
    /// model. Costs one solve for each cell.
    pub fn sd(&self, pattern: &[f64], cells: &[usize]) -> Result<Vec<f64>, Error> {
        let (mean, expected) = (self.model.mean(), self.model.grid().cells());
        if let Some(found) = cells
            .iter()
            .map(|cell| cell + 1)
            .find(|&end| end > expected)
            .or(Some(pattern.len()).filter(|&n| n != expected))
        {
            return Err(spt_linalg::Error::WrongLength {
                what: "the pattern, or the grid of the cells,",
                expected,
                found,
            }
            .into());
        }
        let ridge = self.prepared.ridge;
        let stage = self.monitor.stage("standard deviations", cells.len());
        let one = |scratch: &mut Scratch, &cell: &usize| {
            if self.target == Target::Missing && !pattern[cell].is_nan() {
                return Ok(0.0);
            }
            scratch.observe(pattern, mean);
            scratch.weights[cell] = 1.0;
            self.spread(scratch);
            if self.target == Target::Missing {
                scratch.image[cell] -= ridge;
            }
            let prior = scratch.image[cell];
            scratch.weights[cell] = 0.0;
            scratch.known.copy_from_slice(&scratch.image);
            vector::multiply(&mut scratch.known, &scratch.observed);
            self.weigh(scratch, &stage)?;
            stage.advance(1)?;
            let explained = vector::dot(&scratch.weights, &scratch.known)
                + ridge * vector::norm(&scratch.weights).powi(2);
            Ok((prior - explained).max(0.0).sqrt())
        };
        cells.par_iter().map_init(|| self.scratch(Par::Seq), one).collect()
    }

    pub(crate) fn scratch(&self, par: Par) -> Scratch {
        let zeros = || vec![0.0; self.model.grid().cells()];
        Scratch {
            observed: zeros(),
            known: zeros(),
            weights: zeros(),
            image: zeros(),
            signal: self.signal.scratch(par),
            system: self.prepared.workspace(par),
        }
    }

    /// Improves the weights of the known cells.
    pub(crate) fn weigh(&self, scratch: &mut Scratch, stage: &Stage<'_>) -> Result<(), Error> {
        let observed = scratch.observed.contains(&0.0).then_some(&scratch.observed[..]);
        let problem = Problem { y: &scratch.known, observed, limits: self.limits, stage };
        let outcome = self.prepared.solve(problem, &mut scratch.weights, &mut scratch.system);
        self.prepared.converged(outcome, self.limits)
    }

    /// The image of the weights under the target's covariance with the observations.
    pub(crate) fn spread(&self, scratch: &mut Scratch) {
        let Scratch { weights, image, signal, system, .. } = scratch;
        match self.target {
            Target::Missing => {
                self.prepared.operator.apply_into(weights, image, &mut system.operator)
            }
            Target::Separable => self.signal.apply_into(weights, image, signal),
        }
    }
}
