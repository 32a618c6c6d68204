//! The choice of a route.

use std::sync::{Arc, OnceLock};

use spt_linalg::Stage;
use spt_toeplitz::{Convergence, Estimated, Limits, Stop};

use super::{
    among::Among,
    gaps::GapSystem,
    mask::Mask,
    observed::ObservedSystem,
    precision::Precision,
    route::{Factored, Route, Weights},
    spectral::Spectral,
    subgrid::{Subgrid, SubgridSystem},
    tiles::TiledSystem,
};
use crate::error::Error;

/// No dense system here is larger, whatever the grid: 200 MB, and about a second.
const LARGEST_DENSE: usize = 5000;
/// An iteration that may take fewer steps than this is not worth trying.
const FEWEST_STEPS: usize = 40;

/// What a mask needs of one covariance, whatever the ridge.
#[derive(Debug)]
pub struct MaskPlan {
    mask: Mask,
    subgrid: Option<Subgrid>,
}

impl MaskPlan {
    /// Costs `O(K^3)` at most.
    pub fn new(spectral: &Spectral, mask: Mask) -> Result<Self, Error> {
        let grid = mask.grid();
        let by_gaps = gaps_cost(spectral, &mask).unwrap_or(f64::INFINITY);
        let pays = |lines: &[Vec<usize>; 2]| {
            spectral.white_noise().is_some()
                && !mask.gaps().is_empty()
                && Subgrid::cost(grid, lines) < by_gaps
        };
        let lines = Subgrid::lines(&mask).filter(pays);
        let subgrid = lines.map(|lines| Subgrid::new(spectral, &mask, &lines)).transpose()?;
        Ok(Self { mask, subgrid })
    }

    /// The mask.
    pub fn mask(&self) -> &Mask {
        &self.mask
    }
}

fn gaps_cost(spectral: &Spectral, mask: &Mask) -> Option<f64> {
    let rank = spectral.loadings().len() / mask.grid().cells();
    let count = mask.gaps().len();
    (count <= LARGEST_DENSE).then(|| Among::cost(mask.grid(), rank, count))
}

/// Why no route gave an answer.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    /// A factorisation met a pivot that is not positive.
    Indefinite,
    /// An iteration ended so.
    Unfinished(Convergence),
}

/// The outcome of conditioning.
pub type Attempt<T> = Result<T, Failure>;

enum Direct<'a> {
    Gaps,
    Subgrid(&'a Subgrid),
    Observed,
}

/// `C + ridge I`, ready to be conditioned on any mask.
#[derive(Debug)]
pub struct Conditioner {
    spectral: Arc<Spectral>,
    ridge: f64,
    /// The white noise with the ridge, if the precision is exact and positive definite.
    exact_noise: Option<f64>,
    precision: OnceLock<Option<Precision>>,
}

impl Conditioner {
    /// Costs `O(K^2)`: the precision is made at its first use.
    pub fn new(spectral: Arc<Spectral>, ridge: f64) -> Self {
        let noise = spectral.white_noise().filter(|_| spectral.is_positive(ridge));
        let exact_noise = noise.map(|noise| noise + ridge);
        Self { spectral, ridge, exact_noise, precision: OnceLock::new() }
    }

    /// The covariance.
    pub fn spectral(&self) -> &Spectral {
        &self.spectral
    }

    /// The ridge.
    pub fn ridge(&self) -> f64 {
        self.ridge
    }

    /// Whether the band is white or absent, and the whole is positive definite.
    pub fn is_exact(&self) -> bool {
        self.exact_noise.is_some()
    }

    /// [`Spectral::precision`] at this ridge.
    pub fn precision(&self) -> Attempt<&Precision> {
        let precision = self.precision.get_or_init(|| self.spectral.precision(self.ridge));
        precision.as_ref().ok_or(Failure::Indefinite)
    }

    /// The cheapest route that factorises and is not too large, with its flops.
    fn direct<'a>(&self, plan: &'a MaskPlan) -> Option<(Direct<'a>, f64)> {
        let mask = &plan.mask;
        if let Some(subgrid) = plan.subgrid.as_ref().filter(|_| self.is_exact()) {
            return Some((Direct::Subgrid(subgrid), 0.0));
        }
        let by_gaps = gaps_cost(&self.spectral, mask).filter(|_| self.is_exact());
        let by_observed =
            (mask.observed_count() <= LARGEST_DENSE).then(|| ObservedSystem::cost(mask));
        let routes = [(Direct::Gaps, by_gaps), (Direct::Observed, by_observed)];
        let affordable = routes.into_iter().filter_map(|(route, cost)| Some((route, cost?)));
        affordable.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The cheapest exact route that factorises; `None` if each would be too large.
    pub fn factor<'a>(&'a self, plan: &'a MaskPlan) -> Attempt<Option<Box<dyn Factored + 'a>>> {
        fn boxed<'a>(route: Option<impl Factored + 'a>) -> Attempt<Option<Box<dyn Factored + 'a>>> {
            Ok(Some(Box::new(route.ok_or(Failure::Indefinite)?)))
        }
        let mask = &plan.mask;
        let noise = self.exact_noise.unwrap_or(0.0);
        match self.direct(plan) {
            None => Ok(None),
            Some((Direct::Gaps, _)) => boxed(GapSystem::new(self.precision()?, mask, noise)),
            Some((Direct::Subgrid(subgrid), _)) => {
                boxed(SubgridSystem::new(&self.spectral, mask, subgrid, noise))
            }
            Some((Direct::Observed, _)) => {
                boxed(ObservedSystem::new(self.spectral.covariance(), self.ridge, mask))
            }
        }
    }

    /// The exact route for the covariance that [`Conditioner::precision`] inverts, as a preconditioner
    /// for the true one. `None` if it is too large or not positive definite.
    pub fn surrogate<'a>(&'a self, mask: &'a Mask) -> Option<impl Factored + 'a> {
        gaps_cost(&self.spectral, mask)?;
        GapSystem::new(self.precision().ok()?, mask, 0.0)
    }

    /// Conditions `surfaces` at about the least cost: `iterate` gets as many steps as a factorisation is
    /// worth, and one is made if they do not suffice. That never costs more than twice the better way.
    pub fn condition_by(
        &self,
        plan: &MaskPlan,
        surfaces: &mut [f64],
        limits: Limits,
        iterate: impl FnOnce(&mut [f64], Limits) -> Attempt<Weights>,
    ) -> Attempt<Weights> {
        let Some((_, cost)) = self.direct(plan) else { return iterate(surfaces, limits) };
        let grid = plan.mask.grid();
        // A step is a few small products and sweeps, which run slower than a factorisation does.
        let step_cost =
            surfaces.len() as f64 * (10.0 * (grid.rows() + grid.columns()) as f64 + 1e3);
        let steps = limits.iterations().min((cost / step_cost) as usize);
        if steps >= FEWEST_STEPS {
            match iterate(surfaces, Limits::new(limits.tolerance(), steps)) {
                Err(Failure::Unfinished(end)) if end.stop != Stop::Cancelled => {}
                Err(Failure::Indefinite) => {}
                outcome => return outcome,
            }
            plan.mask.clear(surfaces);
        }
        let route = self.factor(plan)?.expect("a direct route was found above");
        route.condition_all(surfaces).map_err(Failure::Unfinished)
    }

    /// Fills the gaps of centred `surfaces`, which hold zeros, by the cheapest route. Right only if
    /// [`Conditioner::is_exact`].
    pub fn fill(
        &self,
        plan: &MaskPlan,
        surfaces: &mut [f64],
        stage: &Stage<'_>,
    ) -> Result<(), Error> {
        let iterate = |surfaces: &mut [f64], limits| {
            self.iterate_on_gaps(&plan.mask, surfaces, limits, stage)
        };
        let attempt = self.condition_by(plan, surfaces, Limits::new(1e-8, 20_000), iterate);
        stage.advance(0)?;
        attempt.map(drop).map_err(|_| Error::GapsUnsolved)
    }

    /// The log-determinant of `C_OO + ridge I` for very many gaps. Right only if
    /// [`Conditioner::is_exact`].
    pub fn estimate_log_determinant(&self, mask: &Mask, stage: &Stage<'_>) -> Attempt<Estimated> {
        let route = TiledSystem::new(self.precision()?, mask, Limits::new(0.0, 0), stage);
        route.ok_or(Failure::Indefinite)?.log_determinant().map_err(Failure::Unfinished)
    }

    /// Conditions by conjugate gradients on the gaps. Right only if [`Conditioner::is_exact`].
    pub fn iterate_on_gaps(
        &self,
        mask: &Mask,
        surfaces: &mut [f64],
        limits: Limits,
        stage: &Stage<'_>,
    ) -> Attempt<Weights> {
        let route = TiledSystem::new(self.precision()?, mask, limits, stage);
        route.ok_or(Failure::Indefinite)?.condition_all(surfaces).map_err(Failure::Unfinished)
    }
}
