use std::sync::Arc;

use rayon::prelude::*;
use spt_linalg::{Monitor, Operator, Surfaces, SurfacesRef, vector};
use spt_model::{Covariance, Model};
use spt_toeplitz::Limits;

use crate::{
    adi::{Adi, Schedule, Sweeps},
    error::Error,
    plan::Plan,
    system::{Prepared, Problem},
};

/// The iteration that solves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Conjugate gradients on the whole operator, with a preconditioner that sees both parts. Where the
    /// band is a multiple of the identity the answer is direct, and takes no step.
    #[default]
    Pcg,
    /// The paper's alternation between the two parts, with a fixed shift, and accelerated by
    /// minimising the residual over all sweeps so far.
    Adi,
}

/// The options of a solver.
#[derive(Clone, Debug)]
#[must_use]
pub struct SolveOptions {
    ridge: f64,
    algorithm: Algorithm,
    tolerance: f64,
    max_iterations: usize,
    monitor: Monitor,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            ridge: 0.0,
            algorithm: Algorithm::default(),
            tolerance: 1e-8,
            max_iterations: 5000,
            monitor: Monitor::default(),
        }
    }
}

impl SolveOptions {
    /// No ridge, conjugate gradients, and a tolerance of `1e-8` within 5000 steps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Added to the covariance's diagonal, in the data's units squared.
    pub fn ridge(self, ridge: f64) -> Self {
        Self { ridge, ..self }
    }

    /// The iteration.
    pub fn solver(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The true residual `|Y - C X| / |Y|` that each surface must reach.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most steps for one surface.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Reports progress, and can cancel.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Prepares for `covariance`, in `O(K^3)`. An error unless it is positive definite with the ridge.
    pub fn prepare<'a>(&self, covariance: &'a Covariance) -> Result<Solver<'a>, Error> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return Err(Error::BadTolerance { tolerance: self.tolerance });
        }
        let prepared = Prepared::new(
            Arc::new(Plan::new(covariance)?),
            self.ridge,
            &self.monitor.stage("preparing", 1),
        )?;
        let adi = (self.algorithm == Algorithm::Adi).then(|| Adi::new(&prepared)).transpose()?;
        Ok(Solver {
            prepared,
            adi,
            restriction: None,
            limits: Limits::new(self.tolerance, self.max_iterations),
            monitor: self.monitor.clone(),
        })
    }

    /// [`SolveOptions::prepare`] for the inverse of [`Model::apply`]: cells that `model` never observed
    /// take no part, are ignored in the right-hand sides, and are NaN in the solutions.
    pub fn prepare_model<'a>(&self, model: &'a Model) -> Result<Solver<'a>, Error> {
        let observed: Vec<f64> =
            model.mean().iter().map(|mean| f64::from(!mean.is_nan())).collect();
        let restriction = observed.contains(&0.0).then_some((model, observed));
        if restriction.is_some() && self.algorithm == Algorithm::Adi {
            return Err(Error::AdiNeedsAllCells);
        }
        Ok(Solver { restriction, ..self.prepare(model.covariance())? })
    }
}

/// The inverse of one covariance.
#[derive(Debug)]
pub struct Solver<'a> {
    prepared: Prepared<'a>,
    adi: Option<Adi<'a>>,
    /// A model that lacks some cells, and 1 for each cell that it has.
    restriction: Option<(&'a Model, Vec<f64>)>,
    limits: Limits,
    monitor: Monitor,
}

/// The solutions for a stack, and the worst that any of them took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// One surface for each right-hand side.
    pub x: Surfaces,
    /// Steps of conjugate gradients, or sweeps of ADI.
    pub iterations: usize,
    /// For ADI, the steps inside all the sweeps' banded half steps.
    pub inner_iterations: usize,
    /// The true residual, relative to the right-hand side.
    pub residual: f64,
}

impl Solver<'_> {
    /// Solves for each surface of `y`, in parallel. No step allocates.
    pub fn solve(&self, y: SurfacesRef<'_>) -> Result<Solution, Error> {
        let Some((model, observed)) = &self.restriction else { return self.solve_among(y, None) };
        let solution =
            self.solve_among(model.fill_unobserved(y.to_owned(), 0.0)?.view(), Some(observed))?;
        Ok(Solution { x: model.fill_unobserved(solution.x, f64::NAN)?, ..solution })
    }

    fn solve_among(&self, y: SurfacesRef<'_>, observed: Option<&[f64]>) -> Result<Solution, Error> {
        let (prepared, grid) = (&self.prepared, self.prepared.grid());
        grid.ensure_same(y.grid())?;
        y.refuse(0, |value| !value.is_finite())?;
        let mut x = Surfaces::zeros(grid, y.count())?;
        let (stage, par) =
            (self.monitor.stage("solving", y.count()), prepared.operator.parallelism(y.count()));
        let scratch = || {
            (
                vec![0.0; grid.cells()],
                prepared.workspace(par),
                self.adi.as_ref().map(|adi| adi.workspace(prepared, par)),
            )
        };
        let each = x.values_mut().par_chunks_mut(grid.cells()).enumerate().map_init(
            scratch,
            |(unit, workspace, sweeps), (n, x)| {
                // At unit size no square overflows, whatever the right-hand side's units.
                let size = vector::max_abs(y.surface(n)).max(f64::MIN_POSITIVE);
                unit.iter_mut().zip(y.surface(n)).for_each(|(unit, y)| *unit = y / size);
                let problem = Problem { y: unit, observed, limits: self.limits, stage: &stage };
                let (outcome, inner) = match self.adi.as_ref().zip(sweeps.as_mut()) {
                    Some((adi, sweeps)) => adi.accelerated(prepared, problem, x, sweeps),
                    None => (prepared.solve(problem, x, workspace), 0),
                };
                prepared.converged(outcome, self.limits)?;
                vector::scale(x, size);
                if !x.iter().all(|value| value.is_finite()) {
                    return Err(spt_linalg::Error::NotFinite { what: "the solution" }.into());
                }
                stage.advance(1)?;
                Ok::<_, Error>((outcome.iterations, inner, outcome.residual))
            },
        );
        let worst = |a: (usize, usize, f64), b: (usize, usize, f64)| {
            Ok((a.0.max(b.0), a.1.max(b.1), a.2.max(b.2)))
        };
        let (iterations, inner_iterations, residual) = each.try_reduce(Default::default, worst)?;
        Ok(Solution { x, iterations, inner_iterations, residual })
    }

    /// Runs ADI on one surface without acceleration, under one of the paper's own schedules, to study
    /// them. They stop by the change between sweeps, so [`Sweeps::residual`] may be far from zero.
    pub fn sweep(&self, y: &[f64], schedule: Schedule) -> Result<Sweeps, Error> {
        if self.restriction.is_some() {
            return Err(Error::AdiNeedsAllCells);
        }
        let y = SurfacesRef::new(self.prepared.grid(), y)?;
        y.refuse(0, |value| !value.is_finite())?;
        if y.count() != 1 {
            let (expected, found) = (y.grid().cells(), y.values().len());
            return Err(spt_linalg::Error::WrongLength {
                what: "the right-hand side",
                expected,
                found,
            }
            .into());
        }
        Adi::new(&self.prepared)?.scheduled(&self.prepared, y.values(), schedule, &self.monitor)
    }
}
