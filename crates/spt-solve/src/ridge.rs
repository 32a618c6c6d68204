//! The ridge by held-out prediction.

use std::sync::Arc;

use rayon::prelude::*;
use spt_linalg::{Monitor, SurfacesRef, faer::Par};
use spt_model::Model;
use spt_toeplitz::Limits;

use crate::{
    error::Error,
    hold_out::{Cells, Pattern},
    plan::Plan,
    predictor::{Predictor, Scratch},
};

/// The ridges tried are `10^(k/2)` times the mean variance, from this `k` down to the next.
const HIGHEST_STEP: i32 = 6;
const LOWEST_STEP: i32 = -14;
/// Surfaces are tried again with other scattered cells, up to so many rounds, until the trials
/// cover this many cells.
const MOST_ROUNDS: usize = 10;
const ENOUGH_CELLS: usize = 150_000;
/// A trial is only compared, so it needs few digits.
const TRIAL_TOLERANCE: f64 = 1e-5;

/// Trial predictions: surfaces with some observed cells hidden.
#[derive(Debug)]
pub struct HeldOut<'a> {
    model: &'a Model,
    trials: Vec<Trial<'a>>,
}

#[derive(Debug)]
struct Trial<'a> {
    surface: &'a [f64],
    hidden: Vec<usize>,
}

/// The held-out error against the ridge.
#[derive(Clone, Debug, Default)]
pub struct RidgeCurve {
    /// The squared errors of predicting the mean.
    baseline: f64,
    hidden: usize,
    /// From the largest ridge down.
    squares: Vec<f64>,
}

fn relative_ridge(step: usize) -> f64 {
    10_f64.powf(f64::from(HIGHEST_STEP - step as i32) / 2.0)
}

impl<'a> HeldOut<'a> {
    /// Hides cells in at most `most` of the `surfaces`, evenly spread. For [`Pattern::LikeGaps`],
    /// complete surfaces take part only if all are complete.
    pub fn new(
        model: &'a Model,
        surfaces: SurfacesRef<'a>,
        pattern: Pattern,
        most: usize,
    ) -> Result<Self, Error> {
        let grid = model.grid();
        grid.ensure_same(surfaces.grid())?;
        surfaces.refuse(0, f64::is_infinite)?;
        let cells = |surface| Cells::new(grid, surface, model.mean());
        let mut eligible: Vec<&[f64]> = surfaces
            .iter()
            .filter(|surface| pattern == Pattern::LikeGaps && cells(surface).has_gaps())
            .collect();
        if eligible.is_empty() {
            eligible = surfaces.iter().collect();
        }
        let count = eligible.len().min(most);
        let rounds = if pattern == Pattern::LikeGaps {
            (ENOUGH_CELLS / (count.max(1) * grid.cells())).clamp(1, MOST_ROUNDS)
        } else {
            1
        };
        let trials = (0..count).into_par_iter().flat_map_iter(|k| {
            let surface = eligible[k * eligible.len() / count];
            let cells = cells(surface);
            let mut hidden: Vec<Vec<usize>> =
                (0..rounds).map(|round| cells.hidden(pattern, k * rounds + round)).collect();
            hidden.dedup();
            hidden
                .into_iter()
                .filter(|hidden| !hidden.is_empty())
                .map(move |hidden| Trial { surface, hidden })
        });
        Ok(Self { model, trials: trials.collect() })
    }

    /// The errors for ridges from 1000 times the mean variance down, in half decades. It ends at `1e-7`,
    /// or once `enough` says so of the curve so far, or where the system can no longer be solved.
    /// Each solve starts from the last one's answer.
    pub fn curve(
        &self,
        monitor: &Monitor,
        enough: impl Fn(&RidgeCurve) -> bool,
    ) -> Result<RidgeCurve, Error> {
        let (model, mean) = (self.model, self.model.mean());
        let plan = Arc::new(Plan::new(model.covariance())?);
        if plan.variance == 0.0 {
            return Err(Error::ZeroCovariance);
        }
        let error = |trial: &Trial<'_>, image: &[f64]| -> f64 {
            trial.hidden.iter().map(|&c| (trial.surface[c] - mean[c] - image[c]).powi(2)).sum()
        };
        let zeros = vec![0.0; mean.len()];
        let mut curve = RidgeCurve {
            baseline: self.trials.iter().map(|trial| error(trial, &zeros)).sum(),
            hidden: self.trials.iter().map(|trial| trial.hidden.len()).sum(),
            squares: Vec::new(),
        };
        let mut weights = vec![zeros; self.trials.len()];
        let steps = (HIGHEST_STEP - LOWEST_STEP + 1) as usize;
        let stage = monitor.stage("choosing the ridge", steps);
        while curve.squares.len() < steps && !enough(&curve) {
            let ridge = relative_ridge(curve.squares.len()) * plan.variance;
            let squares = Predictor::planned(model, plan.clone(), ridge, &Monitor::default())
                .and_then(|mut predictor| {
                    predictor.limits = Limits::new(TRIAL_TOLERANCE, 1000);
                    let one =
                        |scratch: &mut Scratch, (trial, weights): (&Trial<'_>, &mut Vec<f64>)| {
                            scratch.observe(trial.surface, mean);
                            trial.hidden.iter().for_each(|&cell| {
                                (scratch.observed[cell], scratch.known[cell]) = (0.0, 0.0)
                            });
                            scratch.weights.copy_from_slice(weights);
                            predictor.weigh(scratch, &stage)?;
                            weights.copy_from_slice(&scratch.weights);
                            predictor.spread(scratch);
                            Ok(error(trial, &scratch.image))
                        };
                    let each = self
                        .trials
                        .par_iter()
                        .zip(&mut weights)
                        .map_init(|| predictor.scratch(Par::Seq), one);
                    each.collect::<Result<Vec<f64>, Error>>()
                });
            match squares {
                Ok(squares) => curve.squares.push(squares.iter().sum()),
                Err(Error::NotDefinite { .. } | Error::NoConvergence { .. })
                    if !curve.squares.is_empty() =>
                {
                    break;
                }
                Err(error) => return Err(error),
            }
            stage.advance(1)?;
        }
        Ok(curve)
    }
}

impl RidgeCurve {
    /// Each ridge, in units of the mean variance, with its root mean squared error over that of the mean.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let relative =
            |squares: f64| if self.baseline > 0.0 { (squares / self.baseline).sqrt() } else { 1.0 };
        self.squares
            .iter()
            .enumerate()
            .map(move |(step, &squares)| (relative_ridge(step), relative(squares)))
    }

    /// The point of lowest error, and of those the largest ridge. `None` if no cell could be hidden.
    pub fn best(&self) -> Option<(f64, f64)> {
        self.points().min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| self.baseline > 0.0)
    }

    /// The root mean squared error of predicting the mean, in the data's units.
    pub fn baseline(&self) -> f64 {
        (self.baseline / self.hidden.max(1) as f64).sqrt()
    }

    /// Whether smaller ridges are unlikely to do better: over the last two decades the error has
    /// risen clearly, or has settled.
    pub fn has_turned(&self) -> bool {
        let errors: Vec<f64> = self.points().map(|(_, error)| error).collect();
        let (Some((_, lowest)), [.., earlier, _, _, last]) = (self.best(), &errors[..]) else {
            return false;
        };
        let past_the_variance = errors.len() > HIGHEST_STEP as usize + 3;
        past_the_variance
            && (*last > 1.02 * lowest && last > earlier || (last - earlier).abs() < 1e-3 * lowest)
    }

    /// Pools the errors of other trials, over the ridges that both reached.
    pub fn merge(&mut self, other: &RidgeCurve) {
        if self.squares.is_empty() {
            self.squares = vec![0.0; other.squares.len()];
        }
        self.squares.truncate(other.squares.len());
        self.squares.iter_mut().zip(&other.squares).for_each(|(own, theirs)| *own += theirs);
        self.baseline += other.baseline;
        self.hidden += other.hidden;
    }
}
