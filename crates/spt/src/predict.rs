use spt_linalg::{Monitor, Surfaces, SurfacesRef};
use spt_model::{Components, Model};
use spt_solve::{HeldOut, Pattern, Predictor, RidgeCurve, Target};

use crate::{error::Error, uncertainty::Uncertainty};

/// The most surfaces that the choice of a ridge looks at.
const MOST_TRIALS: usize = 48;

const NOTHING_PREDICTED: &str = "Nothing was predicted: no cell that the model knows was missing. \
    Mark cells with NaN, or denoise.";

/// How the ridge of a prediction is set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Ridge {
    /// By predicting observed cells of the given surfaces, hidden in a pattern like their gaps.
    #[default]
    Auto,
    /// In the data's units squared.
    Fixed(f64),
}

/// The options of a prediction.
#[derive(Clone, Debug)]
#[must_use]
pub struct Predict {
    ridge: Ridge,
    target: Target,
    sd: bool,
    draws: usize,
    seed: u64,
    monitor: Monitor,
}

/// Predicted surfaces, and the ridge behind them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// One for each surface given.
    pub surfaces: Surfaces,
    /// Each cell's standard deviation, if asked for: 0 for a cell that is returned as it was observed.
    pub sd: Option<Surfaces>,
    /// The ridge, in the data's units squared.
    pub ridge: f64,
    /// The ridge over the mean variance of a cell.
    pub relative_ridge: f64,
    /// If the ridge was chosen: the error on the hidden cells, over that of predicting the mean.
    pub held_out_error: Option<f64>,
    /// The number of missing cells that were filled.
    pub filled: usize,
    /// What the user should know, in whole sentences.
    pub warnings: Vec<String>,
}

impl Default for Predict {
    fn default() -> Self {
        Self {
            ridge: Ridge::Auto,
            target: Target::Missing,
            sd: false,
            draws: 200,
            seed: 0,
            monitor: Monitor::default(),
        }
    }
}

impl Predict {
    /// Fills the missing cells, with the ridge chosen by held-out prediction.
    pub fn new() -> Self {
        Self::default()
    }

    /// A fixed ridge, or a choice.
    pub fn ridge(self, ridge: Ridge) -> Self {
        Self { ridge, ..self }
    }

    /// Returns the mean plus the predicted separable component at every cell.
    pub fn denoise(self, denoise: bool) -> Self {
        Self { target: if denoise { Target::Separable } else { Target::Missing }, ..self }
    }

    /// Also gives each cell's standard deviation. It is exact, at one solve a cell, for a surface with
    /// no more cells to predict than [`Predict::draws`], and else comes from that many simulated
    /// errors. Surfaces with the same gaps share the work.
    pub fn sd(self, sd: bool) -> Self {
        Self { sd, ..self }
    }

    /// The number `S` of simulated errors; 200 by default. A standard deviation from them has a
    /// relative standard error of `1 / sqrt(2 S)`.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws: draws.max(1), ..self }
    }

    /// Chooses the simulated errors and the conditional draws.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports progress, and can cancel.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Predicts for `surfaces`, in which NaN marks a missing cell.
    ///
    /// With a logarithmic model, surfaces go in and come out in the data's own units, and a prediction
    /// is a median. The ridge and the standard deviations are on the scale of the logarithms.
    pub fn run(&self, model: &Model, surfaces: SurfacesRef<'_>) -> Result<Prediction, Error> {
        let mut prediction = self.on_model_scale(model, model.to_model_scale(surfaces)?.view())?;
        prediction.surfaces = self.restored(model, prediction.surfaces, surfaces.values());
        Ok(prediction)
    }

    /// Back in the data's units, with the observed cells as they were to the last bit.
    fn restored(&self, model: &Model, predicted: Surfaces, given: &[f64]) -> Surfaces {
        let mut restored = model.to_data_scale(predicted);
        if self.target == Target::Missing {
            for (value, given) in restored.values_mut().iter_mut().zip(given.iter().cycle()) {
                if !given.is_nan() {
                    *value = *given;
                }
            }
        }
        restored
    }

    fn on_model_scale(
        &self,
        model: &Model,
        surfaces: SurfacesRef<'_>,
    ) -> Result<Prediction, Error> {
        let variance = model.covariance().trace().abs() / model.grid().cells() as f64;
        let (ridge, curve) = self.choose_ridge(model, surfaces, variance)?;
        let predictor = Predictor::new(model, ridge, &self.monitor)?.target(self.target);
        let predicted = predictor.predict(surfaces)?;
        let deviations = if self.sd {
            Some(self.uncertainty(model, ridge)?.sd(surfaces, self.draws)?)
        } else {
            None
        };
        let filled = surfaces
            .values()
            .iter()
            .zip(predicted.values())
            .filter(|(x, y)| x.is_nan() && !y.is_nan())
            .count();
        let mut warnings = Vec::new();
        if self.target == Target::Missing {
            if let Some(deviations) = &deviations {
                warnings.extend(overconfidence(&curve, deviations));
            }
            if filled == 0 {
                warnings.push(NOTHING_PREDICTED.into());
            }
        }
        let held_out_error = curve.best().map(|(_, error)| error);
        Ok(Prediction {
            surfaces: predicted,
            sd: deviations,
            ridge,
            relative_ridge: ridge / variance,
            held_out_error,
            filled,
            warnings,
        })
    }

    /// `count` Gaussian draws of the target, given the observed cells of one `surface`. Each costs one
    /// solve.
    pub fn sample_given(
        &self,
        model: &Model,
        surface: &[f64],
        count: usize,
    ) -> Result<Surfaces, Error> {
        let expected = model.grid().cells();
        let found = surface.len();
        if found != expected {
            return Err(
                spt_linalg::Error::WrongLength { what: "the surface", expected, found }.into()
            );
        }
        let scaled = model.to_model_scale(SurfacesRef::new(model.grid(), surface)?)?;
        let prediction = self.clone().sd(false).on_model_scale(model, scaled.view())?;
        let mut draws = self.uncertainty(model, prediction.ridge)?.errors(surface, 0..count)?;
        for draw in draws.values_mut().chunks_mut(expected) {
            spt_linalg::vector::add_scaled(draw, 1.0, prediction.surfaces.values());
        }
        Ok(self.restored(model, draws, surface))
    }

    /// The `I x J` principal component scores of `surfaces`. Gaps are predicted first, and cells that the
    /// model never observed count as 0.
    pub fn scores(
        &self,
        model: &Model,
        components: &Components,
        surfaces: SurfacesRef<'_>,
        counts: [usize; 2],
    ) -> Result<Surfaces, Error> {
        let scaled = model.to_model_scale(surfaces)?;
        let mut centred = model.centre(scaled.view())?;
        let mut cells = centred.values().iter().zip(model.mean().iter().cycle());
        let has_gaps = cells.any(|(value, mean)| value.is_nan() && !mean.is_nan());
        if has_gaps {
            let filled = self.clone().sd(false).on_model_scale(model, scaled.view())?;
            centred = model.centre(filled.surfaces.view())?;
        }
        Ok(components.scores(model.fill_unobserved(centred, 0.0)?.view(), counts)?)
    }

    fn uncertainty<'a>(&self, model: &'a Model, ridge: f64) -> Result<Uncertainty<'a>, Error> {
        Uncertainty::new(model, ridge, self.target, self.seed, &self.monitor)
    }

    /// The ridge, and the curve that it was chosen from.
    fn choose_ridge(
        &self,
        model: &Model,
        surfaces: SurfacesRef<'_>,
        variance: f64,
    ) -> Result<(f64, RidgeCurve), Error> {
        if let Ridge::Fixed(ridge) = self.ridge {
            return Ok((ridge, RidgeCurve::default()));
        }
        let held_out = HeldOut::new(model, surfaces, Pattern::LikeGaps, MOST_TRIALS)?;
        let curve = held_out.curve(&self.monitor, RidgeCurve::has_turned)?;
        // With nothing to hide there is next to nothing to predict from, and caution is best.
        Ok((variance * curve.best().map_or(1.0, |(relative, _)| relative), curve))
    }
}

/// A warning if the errors on hidden cells are far larger than the model expects of the filled ones.
fn overconfidence(curve: &RidgeCurve, deviations: &Surfaces) -> Option<String> {
    let stated: Vec<f64> =
        deviations.values().iter().copied().filter(|value| *value > 0.0).collect();
    let expected = spt_linalg::vector::norm(&stated) / (stated.len() as f64).sqrt();
    let (_, relative_error) = curve.best()?;
    let ratio = relative_error * curve.baseline() / expected;
    (ratio > 2.0).then(|| {
        format!(
            "The errors on hidden cells were {ratio:.1} times the size of these standard deviations. The \
             model does not describe the data at this scale, and intervals from it will be too narrow."
        )
    })
}
