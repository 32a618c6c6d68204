//! `C + ridge I` under any mask and any band: the exact routes where they apply, and else conjugate
//! gradients on the observed cells.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use spt_linalg::{Grid, Operator, Stage, ensure_memory, faer::Par, vector};
use spt_model::conditioning::{
    Attempt, Conditioner, Factored, Failure, Mask, MaskPlan, ObservedSystem, Route, Weights,
};
use spt_toeplitz::{Convergence, Limits, Stop};

use crate::{
    error::Error,
    plan::{BandView, Plan},
    system::{Prepared, Problem, ensure_ridge},
};

/// The right-hand side of the gaps' system is large beside its solution, so it needs more digits.
const GAP_SYSTEM_DIGITS: f64 = 1e-2;
/// The dense system of last resort: 800 MB, and a few seconds.
const LARGEST_DENSE: usize = 10_000;

#[derive(Debug)]
pub(crate) struct Masked {
    pub plan: Arc<Plan>,
    pub conditioner: Conditioner,
    iteration: OnceLock<Iteration>,
}

#[derive(Debug)]
struct Iteration {
    prepared: Prepared,
    /// Whether the exact route of the band's diagonal in the separable basis is a good preconditioner.
    uses_surrogate: bool,
}

impl Masked {
    /// An error unless `C + ridge I` is positive definite.
    pub fn new(plan: Arc<Plan>, ridge: f64, stage: &Stage<'_>) -> Result<Self, Error> {
        ensure_ridge(ridge)?;
        let conditioner = Conditioner::new(plan.spectral.clone(), ridge);
        let masked = Self { plan, conditioner, iteration: OnceLock::new() };
        if !masked.conditioner.is_exact() && !masked.plan.is_definite(ridge) {
            masked.iteration(stage)?;
        }
        Ok(masked)
    }

    pub fn grid(&self) -> Grid {
        self.plan.grid()
    }

    pub fn ridge(&self) -> f64 {
        self.conditioner.ridge()
    }

    fn iteration(&self, stage: &Stage<'_>) -> Result<&Iteration, Error> {
        if let Some(iteration) = self.iteration.get() {
            return Ok(iteration);
        }
        // Made outside the cell: a thread that waited for it there could be handed work that needs it.
        let ridge = self.ridge();
        let prepared = Prepared::new(self.plan.clone(), ridge, self.plan.own_scales(ridge), stage)?;
        let uses_surrogate = Prepared::suits_separable_basis(&self.plan, ridge, stage);
        Ok(self.iteration.get_or_init(|| Iteration { prepared, uses_surrogate }))
    }

    /// A tolerance for predictions of which only the mean squared error matters. A solve's error adds its
    /// square to that, and the errors are no smaller than the least noise.
    pub fn rough_tolerance(&self) -> f64 {
        let smallest = self.plan.spectral.diagonal().iter().copied().fold(f64::INFINITY, f64::min);
        let least_noise = match &self.plan.band {
            BandView::Constant(_) => smallest,
            BandView::Varying(band) => band.diagonal.iter().copied().fold(smallest, f64::min),
        };
        let least_share = (least_noise.max(0.0) + self.ridge()) / self.plan.variance;
        (0.03 * least_share.sqrt()).clamp(1e-7, 1e-2)
    }

    /// The error that a failure amounts to.
    pub fn explain(&self, failure: Failure, limits: Limits) -> Error {
        let outcome = match failure {
            Failure::Indefinite => Convergence::new(Stop::Breakdown, 0, 1.0),
            Failure::Unfinished(outcome) => outcome,
        };
        self.plan.failure(outcome, self.ridge(), limits.tolerance())
    }

    /// The exact route that factorises, for work that would else take hundreds of solves. `None` if it is
    /// too large, or if those solves are quick.
    pub fn factor<'a>(
        &'a self,
        plan: &'a MaskPlan,
        stage: &Stage<'_>,
    ) -> Result<Option<Box<dyn Factored + 'a>>, Error> {
        let explain = |failure| self.explain(failure, Limits::new(0.0, 0));
        if let Some(route) = self.conditioner.factor(plan).map_err(explain)? {
            return Ok(Some(route));
        }
        if self.conditioner.is_exact() || self.iteration(stage)?.uses_surrogate {
            return Ok(None);
        }
        Ok(self.dense(plan.mask())?.map(|system| Box::new(system) as Box<dyn Factored>))
    }

    /// The Cholesky factor among the observed cells, unless it is too large for each thread to hold one.
    pub fn dense<'a>(&'a self, mask: &'a Mask) -> Result<Option<ObservedSystem<'a>>, Error> {
        let size = mask.observed_count();
        let numbers = rayon::current_num_threads() as f64 * (size as f64).powi(2);
        if size > LARGEST_DENSE || ensure_memory(numbers, "", "").is_err() {
            return Ok(None);
        }
        let system = ObservedSystem::new(self.plan.covariance(), self.ridge(), mask);
        system.map(Some).ok_or_else(|| self.explain(Failure::Indefinite, Limits::new(0.0, 0)))
    }

    /// Fills the gaps of centred `surfaces`, which hold zeros, by the cheapest route.
    pub fn condition(
        &self,
        plan: &MaskPlan,
        surfaces: &mut [f64],
        limits: Limits,
        stage: &Stage<'_>,
    ) -> Result<Weights, Error> {
        let mask = plan.mask();
        let iterate = |surfaces: &mut [f64], limits: Limits| {
            if self.conditioner.is_exact() {
                let limits =
                    Limits::new(GAP_SYSTEM_DIGITS * limits.tolerance(), limits.iterations());
                return self.conditioner.iterate_on_gaps(mask, surfaces, limits, stage);
            }
            match self.iteration(stage) {
                Ok(iteration) => iteration.on_observed(self, mask, surfaces, limits, stage),
                Err(_) => Err(Failure::Indefinite),
            }
        };
        let attempt = self.conditioner.condition_by(plan, surfaces, limits, iterate);
        stage.advance(0)?;
        attempt.map_err(|failure| self.explain(failure, limits))
    }

    /// Turns `filled` surfaces into their signal, by taking off the noise `(B + ridge I) w`.
    pub fn remove_noise(&self, filled: &mut [f64], weights: &Weights) -> Result<(), Error> {
        let cells = self.grid().cells();
        let noise = self.plan.covariance().band_operator(self.ridge())?;
        let mut scratch = noise.scratch(Par::Seq);
        let mut image = vec![0.0; cells];
        for (surface, weights) in filled.chunks_mut(cells).zip(weights.values.chunks(cells)) {
            noise.apply_into(weights, &mut image, &mut scratch);
            vector::add_scaled(surface, -1.0, &image);
        }
        Ok(())
    }
}

impl Iteration {
    fn on_observed(
        &self,
        masked: &Masked,
        mask: &Mask,
        surfaces: &mut [f64],
        limits: Limits,
        stage: &Stage<'_>,
    ) -> Attempt<Weights> {
        let grid = masked.grid();
        let cells = grid.cells();
        let surrogate = self.uses_surrogate.then(|| masked.conditioner.surrogate(mask)).flatten();
        let route = surrogate.as_ref().map(|route| route as &dyn Route);
        let indicator = mask.indicator();
        let observed = (!mask.gaps().is_empty()).then_some(&indicator[..]);
        let operator = masked.plan.operator();
        let par = operator.parallelism(surfaces.len() / cells);
        let mut values = vec![0.0; surfaces.len()];
        let pairs = surfaces.par_chunks_mut(cells).zip(values.par_chunks_mut(cells));
        let scratch = || (self.prepared.workspace(par), operator.scratch(par), vec![0.0; cells]);
        pairs.try_for_each_init(scratch, |(workspace, scratch, image), (surface, weights)| {
            let problem = Problem { y: surface, observed, route, limits, stage };
            let outcome = self.prepared.solve(problem, weights, workspace);
            if outcome.stop != Stop::Converged {
                return Err(Failure::Unfinished(outcome));
            }
            operator.apply_into(weights, image, scratch);
            mask.gaps().iter().for_each(|&cell| surface[cell] = image[cell]);
            Ok(())
        })?;
        Ok(Weights::of(grid, surfaces, values))
    }
}
