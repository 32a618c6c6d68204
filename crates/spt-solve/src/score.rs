//! The Gaussian log-likelihood of surfaces, over their observed cells.

use std::{f64::consts::TAU, sync::Arc};

use rayon::prelude::*;
use spt_linalg::{Monitor, Operator, Stage, Surfaces, SurfacesRef, faer::Par, vector};
use spt_model::{
    CovarianceScratch, Model,
    conditioning::{Factored, Failure, Mask, MaskPlan, Route},
};
use spt_toeplitz::{Estimated, Limits, PROBES, System, log_determinant_ratio, signs};

use crate::{error::Error, masked::Masked, working::Working};

/// One surface under a model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The number `n` of its cells that are observed, and that the model knows.
    pub observed: usize,
    /// The squared Mahalanobis distance `(x - mean)' (C + ridge I)^-1 (x - mean)` among those cells. Under
    /// the model it is chi-square with `n` degrees of freedom.
    pub mahalanobis: f64,
    /// `-(n log(2 pi) + log det(C + ridge I) + mahalanobis) / 2`.
    pub log_likelihood: f64,
    /// That of the log-likelihood, if the determinant had to be estimated.
    pub standard_error: Option<f64>,
}

/// Scores and whitens surfaces, at the costs of a [`Predictor`](crate::Predictor).
#[doc(hidden)]
#[derive(Debug)]
pub struct Scorer<'a> {
    working: Arc<Working<'a>>,
    masked: Masked,
    limits: Limits,
}

impl<'a> Scorer<'a> {
    /// Prepares in `O(K^3)`. An error unless `C + ridge I` is positive definite.
    pub fn new(model: &'a Model, ridge: f64, monitor: &Monitor) -> Result<Self, Error> {
        let working = Working::new(model)?;
        let masked = Masked::new(working.plan.clone(), ridge, &monitor.stage("preparing", 1))?;
        Ok(Self { working, masked, limits: Limits::new(1e-8, 10_000) })
    }

    /// One score for each surface.
    pub fn scores(
        &self,
        surfaces: SurfacesRef<'_>,
        stage: &Stage<'_>,
    ) -> Result<Vec<Score>, Error> {
        self.working.check(surfaces)?;
        let groups = self.working.groups(surfaces).into_par_iter().with_max_len(1);
        let groups = groups.map(|(mask, members)| {
            let scores = self.group(self.working.centred(surfaces, &members), mask, stage)?;
            stage.advance(members.len())?;
            Ok(members.into_iter().zip(scores).collect())
        });
        let mut scores = groups.collect::<Result<Vec<Vec<_>>, Error>>()?.concat();
        scores.sort_by_key(|(place, _)| *place);
        Ok(scores.into_iter().map(|(_, score)| score).collect())
    }

    fn group(
        &self,
        mut stack: Vec<f64>,
        mask: Mask,
        stage: &Stage<'_>,
    ) -> Result<Vec<Score>, Error> {
        mask.clear(&mut stack);
        let observed = mask.observed_count();
        let units = self.working.units.as_ref();
        let of_units: f64 =
            units.map_or(0.0, |units| mask.observed().iter().map(|&c| 2.0 * units[c].ln()).sum());
        let plan = MaskPlan::new(self.working.spectral(), mask)?;
        let explain = |failure| self.masked.explain(failure, self.limits);
        let (weights, determinant, standard_error) = match self.masked.factor(&plan, stage)? {
            Some(route) => {
                let weights = route.condition_all(&mut stack).map_err(Failure::Unfinished);
                (weights.map_err(explain)?, route.log_determinant(), None)
            }
            None => {
                let weights = self.masked.condition(&plan, &mut stack, self.limits, stage)?;
                let estimated = self.estimated_determinant(plan.mask(), stage).map_err(explain)?;
                (weights, estimated.value, Some(estimated.standard_error / 2.0))
            }
        };
        let constant = observed as f64 * TAU.ln() + determinant + of_units;
        let score = |&mahalanobis: &f64| {
            let log_likelihood = -(constant + mahalanobis) / 2.0;
            Score { observed, mahalanobis, log_likelihood, standard_error }
        };
        Ok(weights.forms.iter().map(score).collect())
    }

    fn estimated_determinant(&self, mask: &Mask, stage: &Stage<'_>) -> Result<Estimated, Failure> {
        let conditioner = &self.masked.conditioner;
        if conditioner.is_exact() {
            return conditioner.estimate_log_determinant(mask, stage);
        }
        let surrogate = conditioner.surrogate(mask);
        let mut variances = self.masked.plan.covariance().variances();
        variances.iter_mut().for_each(|variance| *variance += self.masked.ridge());
        let known = match &surrogate {
            Some(route) => route.log_determinant(),
            None => mask.observed().iter().map(|&cell| variances[cell].ln()).sum(),
        };
        let gains = vector::reciprocals(&variances);
        let sample = |probe: usize| {
            let mut draw = signs(probe, gains.len());
            match &surrogate {
                Some(_) => draw = self.working.spectral().probe(self.masked.ridge(), probe),
                None => draw.iter_mut().zip(&variances).for_each(|(z, own)| *z *= own.sqrt()),
            }
            mask.clear(&mut draw);
            let mut system = Probed {
                masked: &self.masked,
                mask,
                surrogate: surrogate.as_ref().map(|route| route as &dyn Route),
                gains: &gains,
                scratch: self.masked.plan.operator().scratch(Par::Seq),
                stage,
            };
            log_determinant_ratio(&mut system, &draw).map_err(Failure::Unfinished)
        };
        let samples = (0..PROBES).into_par_iter().map(sample).collect::<Result<Vec<_>, _>>()?;
        Ok(Estimated::of(known, &samples))
    }

    /// Each surface, centred and turned into uncorrelated cells of variance one, whose squares add up to
    /// its Mahalanobis distance. Gaps stay NaN.
    pub fn whitened(
        &self,
        surfaces: SurfacesRef<'_>,
        stage: &Stage<'_>,
    ) -> Result<Surfaces, Error> {
        self.working.check(surfaces)?;
        let cells = surfaces.grid().cells();
        let mut all = Surfaces::zeros(surfaces.grid(), surfaces.count())?;
        let groups = self.working.groups(surfaces);
        let stacks = groups.par_iter().map(|(mask, members)| {
            stage.advance(0)?;
            let mut stack = self.working.centred(surfaces, members);
            self.whiten(&mut stack, mask)?;
            Ok(stack)
        });
        for ((_, members), stack) in groups.iter().zip(stacks.collect::<Result<Vec<_>, Error>>()?) {
            for (&n, surface) in members.iter().zip(stack.chunks(cells)) {
                all.values_mut()[n * cells..][..cells].copy_from_slice(surface);
            }
        }
        Ok(all)
    }

    fn whiten(&self, stack: &mut [f64], mask: &Mask) -> Result<(), Error> {
        let conditioner = &self.masked.conditioner;
        let indefinite = || self.masked.explain(Failure::Indefinite, self.limits);
        if conditioner.is_exact() && mask.gaps().is_empty() {
            return Ok(conditioner.precision().map_err(|_| indefinite())?.whiten(stack)?);
        }
        let too_large = Error::TooLargeToWhiten { observed: mask.observed_count() };
        self.masked.dense(mask)?.ok_or(too_large)?.whiten(stack);
        Ok(())
    }
}

/// `C_OO + ridge I`, with a preconditioner whose determinant is known.
struct Probed<'a> {
    masked: &'a Masked,
    mask: &'a Mask,
    surrogate: Option<&'a dyn Route>,
    /// The inverse of the diagonal, for want of a surrogate.
    gains: &'a [f64],
    scratch: CovarianceScratch,
    stage: &'a Stage<'a>,
}

impl System for Probed<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.masked.plan.operator().apply_shifted(self.masked.ridge(), x, y, &mut self.scratch);
        self.mask.clear(y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        match self.surrogate.and_then(|route| route.condition(&mut r.to_vec()).ok()) {
            Some(weights) => z.copy_from_slice(&weights.values),
            None => vector::set_products(z, r, self.gains),
        }
    }

    fn is_cancelled(&self) -> bool {
        self.stage.advance(0).is_err()
    }
}
