//! The ridge by held-out prediction.

use std::{
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

use rayon::prelude::*;
use spt_linalg::{Monitor, Stage, SurfacesRef};
use spt_model::{
    Model, Part,
    tuning::{Calibration, Ladder, Trial},
};
use spt_toeplitz::Limits;

use crate::{
    error::Error,
    hold_out::Pattern,
    masked::Masked,
    spread::{Simulation, Spread},
    trial_masks::{in_pattern, like_gaps},
    working::Working,
};

/// A trial is only compared, so it needs few digits.
const TRIAL_TOLERANCE: f64 = 1e-5;
const TRIAL_STEPS: usize = 1000;

/// Trial predictions: surfaces with some observed cells hidden.
#[derive(Debug)]
pub struct HeldOut<'a> {
    working: Arc<Working<'a>>,
    trials: Vec<Trial>,
}

// The FFT plans inside are trait objects, which hide that a panic can leave nothing half changed.
impl UnwindSafe for HeldOut<'_> {}
impl RefUnwindSafe for HeldOut<'_> {}

/// The held-out error against the ridge.
#[derive(Clone, Debug, Default)]
pub struct RidgeCurve {
    /// The squared errors of predicting the mean.
    baseline: f64,
    hidden: usize,
    /// From the largest ridge down.
    squares: Vec<f64>,
}

impl<'a> HeldOut<'a> {
    /// Hides cells in at most `most` of the `surfaces`, evenly spread. For [`Pattern::LikeGaps`],
    /// complete surfaces take part only if all are complete, and large grids take fewer masks.
    pub fn new(
        model: &'a Model,
        surfaces: SurfacesRef<'a>,
        pattern: Pattern,
        most: usize,
    ) -> Result<Self, Error> {
        Self::sharing(Working::new(model)?, surfaces, pattern, most)
    }

    /// The same, from work that is already done.
    #[doc(hidden)]
    pub fn sharing(
        working: Arc<Working<'a>>,
        surfaces: SurfacesRef<'_>,
        pattern: Pattern,
        most: usize,
    ) -> Result<Self, Error> {
        working.check(surfaces)?;
        let hidden = match pattern {
            Pattern::LikeGaps => like_gaps(&working, surfaces, most),
            Pattern::Trailing | Pattern::Scattered => in_pattern(&working, surfaces, pattern, most),
        };
        let trials = hidden.into_par_iter().map(|(mask, members)| {
            Trial::new(working.spectral(), mask, working.centred(surfaces, &members), |_| true)
        });
        Ok(Self { trials: trials.collect::<Result<_, _>>()?, working })
    }

    fn baseline(&self) -> f64 {
        self.trials.iter().map(Trial::baseline).sum()
    }

    fn ensure_variance(&self) -> Result<(), Error> {
        if self.working.variance() == 0.0 { Err(Error::ZeroCovariance) } else { Ok(()) }
    }

    /// The sum of the squared errors at one relative ridge.
    fn squares(
        &self,
        relative_ridge: f64,
        tolerance: fn(&Masked) -> f64,
        stage: &Stage<'_>,
    ) -> Result<f64, Error> {
        let ridge = relative_ridge * self.working.variance();
        let masked = Masked::new(self.working.plan.clone(), ridge, stage)?;
        let limits = Limits::new(tolerance(&masked), TRIAL_STEPS);
        let each = self.trials.par_iter().map(|trial| {
            let mut surfaces = trial.known();
            masked.condition(trial.plan(), &mut surfaces, limits, stage)?;
            Ok(trial.squares(&surfaces))
        });
        Ok(each.collect::<Result<Vec<f64>, Error>>()?.iter().sum())
    }

    /// The errors for ridges from 1000 times the mean variance down, in half decades. It ends at `1e-7`,
    /// or once `enough` says so of the curve so far, or where the system can no longer be solved.
    pub fn curve(
        &self,
        monitor: &Monitor,
        enough: impl Fn(&RidgeCurve) -> bool,
    ) -> Result<RidgeCurve, Error> {
        self.ensure_variance()?;
        let mut curve = RidgeCurve {
            baseline: self.baseline(),
            hidden: self.trials.iter().map(Trial::hidden_count).sum(),
            squares: Vec::new(),
        };
        let ladder = Ladder::default();
        let stage = monitor.stage("choosing the ridge", ladder.ridges().len());
        for &ridge in ladder.ridges() {
            if enough(&curve) {
                break;
            }
            match self.squares(ridge, |_| TRIAL_TOLERANCE, &stage) {
                Ok(squares) => curve.squares.push(squares),
                Err(error) if error.wants_larger_ridge() && !curve.squares.is_empty() => break,
                Err(error) => return Err(error),
            }
            stage.advance(1)?;
        }
        Ok(curve)
    }

    /// The best relative ridge, found by trying a few, with its error over that of the mean. `None` if no
    /// cell could be hidden, or no ridge solved.
    #[doc(hidden)]
    pub fn best_ridge(&self, monitor: &Monitor) -> Result<Option<(f64, f64)>, Error> {
        self.ensure_variance()?;
        if self.baseline() == 0.0 {
            return Ok(None);
        }
        let noise = self.working.spectral().white_noise().unwrap_or(0.0);
        let ladder = Ladder::above_noise(noise / self.working.variance());
        let stage = monitor.stage("choosing the ridge", 10);
        let best = ladder.search(|rung| {
            match self.squares(ladder.ridges()[rung], Masked::rough_tolerance, &stage) {
                Ok(squares) => Ok(stage.advance(1).map(|()| Some(squares))?),
                Err(error) if error.wants_larger_ridge() => Ok(None),
                Err(error) => Err(error),
            }
        })?;
        Ok(best.map(|(rung, squares)| (ladder.ridges()[rung], (squares / self.baseline()).sqrt())))
    }

    /// What the hidden cells say of the intervals at this `ridge`, if they are enough.
    #[doc(hidden)]
    pub fn calibration(
        &self,
        ridge: f64,
        simulation: Simulation,
        monitor: &Monitor,
    ) -> Result<Option<Calibration>, Error> {
        let stage = monitor.stage("checking the intervals", self.trials.len());
        let masked = Masked::new(self.working.plan.clone(), ridge, &stage)?;
        let limits = Limits::new(masked.rough_tolerance(), 10 * TRIAL_STEPS);
        let each = self.trials.par_iter().map(|trial| {
            let plan = trial.plan();
            let spread = Spread { masked: &masked, plan, part: Part::Whole, limits, stage: &stage };
            let mut surfaces = trial.known();
            let (weights, variances) =
                spread.condition(&mut surfaces, plan.mask().gaps(), simulation)?;
            stage.advance(1)?;
            Ok(trial.standardised(&surfaces, &weights.forms, &variances))
        });
        Ok(Calibration::of(&each.collect::<Result<Vec<_>, Error>>()?.concat()))
    }
}

impl RidgeCurve {
    /// Each ridge, in units of the mean variance, with its root mean squared error over that of the mean.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let relative =
            |squares: f64| if self.baseline > 0.0 { (squares / self.baseline).sqrt() } else { 1.0 };
        let ridges = Ladder::default().ridges().to_vec();
        ridges
            .into_iter()
            .zip(&self.squares)
            .map(move |(ridge, &squares)| (ridge, relative(squares)))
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
        let past_the_variance = self.points().any(|(ridge, _)| ridge < 0.05);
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
