//! `C + ridge I` with its preconditioner, on all cells or on the observed ones.

use std::sync::Arc;

use spt_linalg::{Grid, Operator, Stage, faer::Par, vector};
use spt_model::CovarianceOperator;
use spt_toeplitz::{ConjugateGradients, Convergence, Limits, Stop, System};

use crate::{
    error::{self, Error},
    plan::{BandView, Plan},
    preconditioner::{self, Preconditioner},
};

/// Up to this height of the pairs left out, the band's basis wins without a trial.
const CLEAR_WIN: f64 = 20.0;
const TRIAL_STEPS: usize = 10;

#[derive(Debug)]
pub(crate) struct Prepared<'a> {
    pub plan: Arc<Plan<'a>>,
    pub ridge: f64,
    pub operator: CovarianceOperator<'a>,
    preconditioner: Preconditioner,
}

pub(crate) struct Workspace {
    cg: ConjugateGradients,
    pub operator: spt_model::CovarianceScratch,
    preconditioner: preconditioner::Scratch,
}

/// One right-hand side.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    /// Zero where `observed` is.
    pub y: &'a [f64],
    /// 1 for the cells that take part and 0 for the others; `None` for all.
    pub observed: Option<&'a [f64]>,
    pub limits: Limits,
    pub stage: &'a Stage<'a>,
}

impl Problem<'_> {
    /// Zeroes the cells that take no part.
    fn restrict(&self, x: &mut [f64]) {
        if let Some(observed) = self.observed {
            vector::multiply(x, observed);
        }
    }
}

struct Restricted<'a> {
    prepared: &'a Prepared<'a>,
    problem: Problem<'a>,
    operator: &'a mut spt_model::CovarianceScratch,
    preconditioner: &'a mut preconditioner::Scratch,
}

impl System for Restricted<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.prepared.operator.apply_into(x, y, self.operator);
        self.problem.restrict(y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.prepared.preconditioner.apply_into(&self.prepared.plan, r, z, self.preconditioner);
        self.problem.restrict(z);
    }

    fn is_cancelled(&self) -> bool {
        self.problem.stage.advance(0).is_err()
    }
}

impl<'a> Prepared<'a> {
    /// An error unless `C + ridge I` is positive definite.
    pub fn new(plan: Arc<Plan<'a>>, ridge: f64, stage: &Stage<'_>) -> Result<Self, Error> {
        if !(ridge >= 0.0 && ridge.is_finite()) {
            return Err(Error::BadRidge { ridge });
        }
        let operator = plan.covariance.operator(ridge)?;
        let with = |preconditioner| Self {
            plan: plan.clone(),
            ridge,
            operator: operator.clone(),
            preconditioner,
        };
        let in_separable_basis = || Preconditioner::in_separable_basis(&plan, ridge).map(with);
        let prepared = match &plan.band {
            BandView::Constant(_) => in_separable_basis()?,
            BandView::Varying(band) => match Preconditioner::in_band_basis(&plan, band, ridge) {
                (preconditioner, left_out) if left_out <= CLEAR_WIN => with(preconditioner),
                (preconditioner, _) => {
                    let (first, second) = (with(preconditioner), in_separable_basis()?);
                    let trial = |rival: &Self| {
                        rival.probe(Limits::new(1e-12, TRIAL_STEPS), stage, Par::Seq).residual
                    };
                    let residuals = rayon::join(|| trial(&first), || trial(&second));
                    if residuals.0 <= residuals.1 { first } else { second }
                }
            },
        };
        if !plan.is_definite(ridge) {
            // On a right-hand side that has a part in every eigenvector, conjugate gradients cannot
            // converge past a zero or negative eigenvalue without meeting it.
            let limits = Limits::new(1e-3 / (prepared.grid().cells() as f64).sqrt(), 5000);
            let mut outcome = prepared.probe(limits, stage, prepared.operator.parallelism(1));
            if outcome.stop == Stop::Stalled {
                outcome.stop = Stop::Breakdown;
            }
            prepared.converged(outcome, limits)?;
        }
        Ok(prepared)
    }

    pub fn grid(&self) -> Grid {
        self.plan.covariance.grid()
    }

    pub fn workspace(&self, par: Par) -> Workspace {
        Workspace {
            cg: ConjugateGradients::new(self.grid().cells()),
            operator: self.operator.scratch(par),
            preconditioner: self.preconditioner.scratch(par),
        }
    }

    /// Improves the guess `x`, which is zero on the cells that take no part.
    pub fn solve(
        &self,
        problem: Problem<'_>,
        x: &mut [f64],
        workspace: &mut Workspace,
    ) -> Convergence {
        let Workspace { cg, operator, preconditioner } = workspace;
        let mut system = Restricted { prepared: self, problem, operator, preconditioner };
        if matches!(self.plan.band, BandView::Constant(_)) && problem.observed.is_none() {
            // The preconditioner is exact, and the iteration only confirms it.
            system.precondition(problem.y, x);
        }
        cg.solve(&mut system, problem.y, x, problem.limits)
    }

    pub fn converged(&self, outcome: Convergence, limits: Limits) -> Result<(), Error> {
        error::converged(outcome, self.ridge, limits.tolerance(), self.plan.variance)
    }

    fn probe(&self, limits: Limits, stage: &Stage<'_>, par: Par) -> Convergence {
        let y: Vec<f64> =
            (0..self.grid().cells()).map(|cell| crate::hold_out::uniform(0, cell) - 0.5).collect();
        self.solve(
            Problem { y: &y, observed: None, limits, stage },
            &mut vec![0.0; y.len()],
            &mut self.workspace(par),
        )
    }
}
