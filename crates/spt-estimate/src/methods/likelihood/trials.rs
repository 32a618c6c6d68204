//! Predictions of hidden cells in the held-out surfaces. They give the model its ridges and the widths of
//! its intervals, so that a prediction needs no search of its own.

use std::sync::Arc;

use rayon::prelude::*;
use spt_linalg::{Stage, vector};
use spt_model::{
    Part,
    conditioning::{Conditioner, Mask, Spectral},
    tuning::{Calibration, GapShape, Ladder, Trial, Tuned, Tuning},
};

use super::{
    fold::{FOLDS, Fold, Shrunk},
    held::Held,
};
use crate::error::Error;

/// Scattered cells and blocks hide this many cells, or on large grids a share, within a bound.
const HIDDEN_CELLS: [usize; 2] = [128, 512];
const HIDDEN_SHARE: usize = 32;
/// The surfaces of one fold that are predicted have about this many values.
const MOST_VALUES: usize = 1 << 17;
const FEWEST_SURFACES: usize = 4;

/// One number for each shape of gaps.
type ByShape = [f64; GapShape::ALL.len()];

pub(super) struct Trials(Vec<FoldTrials>);

struct FoldTrials {
    spectral: Arc<Spectral>,
    variance: f64,
    by_shape: Vec<Trial>,
}

impl FoldTrials {
    fn new(held: &Held, fold: &Fold, fit: &Shrunk, weight: f64) -> Result<Self, Error> {
        let (grid, cells) = (held.grid, held.grid.cells());
        let covariance = fit.covariance(&fold.training, weight)?;
        let variance = covariance.mean_variance();
        let spectral = Arc::new(Spectral::new(covariance)?);
        let length = fold.held_out.len().min((MOST_VALUES / cells).max(FEWEST_SURFACES) * cells);
        let was_observed = |place: usize| {
            let surface = place / cells * FOLDS + fold.number;
            !held.is_gap[surface * cells + place % cells]
        };
        let most = (cells / HIDDEN_SHARE).clamp(HIDDEN_CELLS[0], HIDDEN_CELLS[1]);
        let trial = |shape: GapShape| {
            let mask = Mask::hiding(grid, shape.cells(grid, fold.number, most));
            Trial::new(&spectral, mask, fold.held_out[..length].to_vec(), was_observed)
        };
        let by_shape = GapShape::ALL.into_iter().map(trial).collect::<Result<_, _>>()?;
        Ok(Self { spectral, variance, by_shape })
    }

    fn conditioner(&self, relative_ridge: f64) -> Conditioner {
        Conditioner::new(self.spectral.clone(), relative_ridge * self.variance)
    }

    /// The sums of squared errors for these `shapes`, and 0 for the others.
    fn squares(
        &self,
        shapes: &[GapShape],
        relative_ridge: f64,
        stage: &Stage<'_>,
    ) -> Result<ByShape, Error> {
        let conditioner = self.conditioner(relative_ridge);
        let mut squares = ByShape::default();
        for &shape in shapes {
            let trial = &self.by_shape[shape as usize];
            let mut surfaces = trial.known();
            conditioner.fill(trial.plan(), &mut surfaces, stage)?;
            squares[shape as usize] = trial.squares(&surfaces);
        }
        Ok(squares)
    }

    fn standardised(&self, shape: GapShape, relative_ridge: f64) -> Vec<f64> {
        let trial = &self.by_shape[shape as usize];
        let conditioner = self.conditioner(relative_ridge);
        let Ok(Some(route)) = conditioner.factor(trial.plan()) else { return Vec::new() };
        let mut surfaces = trial.known();
        let Ok(weights) = route.condition(&mut surfaces) else { return Vec::new() };
        trial.standardised(&surfaces, &weights.forms, &route.variances(Part::Whole))
    }
}

impl Trials {
    pub fn new(held: &Held, folds: &[Fold], fits: &[Shrunk], weight: f64) -> Result<Self, Error> {
        let each =
            folds.par_iter().zip(fits).map(|(fold, fit)| FoldTrials::new(held, fold, fit, weight));
        Ok(Self(each.collect::<Result<_, _>>()?))
    }

    fn baseline(&self, shape: GapShape) -> f64 {
        self.0.iter().map(|fold| fold.by_shape[shape as usize].baseline()).sum()
    }

    fn squares(
        &self,
        shapes: &[GapShape],
        relative_ridge: f64,
        stage: &Stage<'_>,
    ) -> Result<ByShape, Error> {
        stage.advance(0)?;
        let each = self.0.par_iter().map(|fold| fold.squares(shapes, relative_ridge, stage));
        let mut sums = ByShape::default();
        for squares in each.collect::<Result<Vec<_>, _>>()? {
            vector::add_scaled(&mut sums, 1.0, &squares);
        }
        Ok(sums)
    }

    /// The sum over the shapes of the logarithm of the error, over that of the mean.
    pub fn log_errors(tuning: &Tuning) -> f64 {
        let term = |shape| Some(importance(shape) * tuning.of(shape)?.error.ln());
        GapShape::ALL.into_iter().filter_map(term).sum()
    }

    /// The same without a search: with no ridge, or for a forecast with that of a `similar` model.
    pub fn quick_log_errors(&self, similar: &Tuning, stage: &Stage<'_>) -> Result<f64, Error> {
        const FORECAST: usize = GapShape::Forecast as usize;
        let mut squares = self.squares(&GapShape::ALL, 0.0, stage)?;
        if let Some(tuned) = similar.forecast {
            let with_ridge = self.squares(&[GapShape::Forecast], tuned.relative_ridge, stage)?;
            squares[FORECAST] = squares[FORECAST].min(with_ridge[FORECAST]);
        }
        let error = |shape: GapShape| (squares[shape as usize] / self.baseline(shape)).sqrt();
        let shapes = GapShape::ALL.into_iter().filter(|&shape| self.baseline(shape) > 0.0);
        Ok(shapes.map(|shape| importance(shape) * error(shape).ln()).sum())
    }

    /// The best ridge for each shape.
    pub fn tune(&self, stage: &Stage<'_>) -> Result<Tuning, Error> {
        let first = &self.0[0];
        let ladder =
            Ladder::above_noise(first.spectral.white_noise().unwrap_or(0.0) / first.variance);
        let tuned = |shape: GapShape| -> Result<Option<Tuned>, Error> {
            let baseline = self.baseline(shape);
            if baseline == 0.0 {
                return Ok(None);
            }
            let best = ladder.search(|rung| {
                self.squares(&[shape], ladder.ridges()[rung], stage)
                    .map(|all| Some(all[shape as usize]))
            })?;
            Ok(best.map(|(rung, squares)| {
                let relative_ridge = ladder.ridges()[rung];
                let each = self.0.par_iter().map(|fold| fold.standardised(shape, relative_ridge));
                let calibration = Calibration::of(&each.collect::<Vec<_>>().concat());
                Tuned { relative_ridge, error: (squares / baseline).sqrt(), calibration }
            }))
        };
        Ok(Tuning {
            scattered: tuned(GapShape::Scattered)?,
            block: tuned(GapShape::Block)?,
            forecast: tuned(GapShape::Forecast)?,
        })
    }
}

/// Scattered gaps are the commonest, and the only ones that judge the short range.
fn importance(shape: GapShape) -> f64 {
    match shape {
        GapShape::Scattered => 1.5,
        GapShape::Block | GapShape::Forecast => 1.0,
    }
}
