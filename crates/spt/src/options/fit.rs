//! The options of a fit.

use spt_estimate::{Bandwidth, Criterion, Estimator, Method};
use spt_linalg::Monitor;
use spt_model::BandKind;
use spt_solve::Pattern;

use super::{
    choice::chosen,
    refusal::{Refusal, Value},
    rules,
};
use crate::{fit::Fit, select::Select};

/// The options of a fit, as a user gave them.
#[derive(Clone, Debug)]
pub struct FitOptions {
    /// The name of a [`Method`].
    pub method: String,
    /// The name of a [`BandKind`].
    pub band: String,
    /// `d`; `None` searches for it.
    pub bandwidth: Option<usize>,
    /// Where the search ends.
    pub max_bandwidth: Option<usize>,
    /// The name of a [`Select`].
    pub select: String,
    /// The name of the [`Pattern`] that a search by prediction hides.
    pub hide: Option<String>,
    /// The folds of the search.
    pub folds: usize,
    /// How much the search favours small bandwidths.
    pub penalty: f64,
    /// Keeps the estimate as it is, not positive semi-definite.
    pub raw: bool,
}

/// The options of a fit that go together.
#[derive(Clone, Copy, Debug)]
pub struct CheckedFit {
    method: Method,
    band: BandKind,
    width: Width,
    raw: bool,
}

#[derive(Clone, Copy, Debug)]
enum Width {
    Fixed(usize),
    Searched(Search),
}

#[derive(Clone, Copy, Debug)]
struct Search {
    largest: Option<usize>,
    score: Score,
    folds: usize,
    penalty: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Score {
    Covariance(Criterion),
    Prediction(Pattern),
}

impl FitOptions {
    /// One fold is left out, and at least one must remain.
    pub const LEAST_FOLDS: u8 = 2;

    /// Refuses what no data could be fitted with.
    pub fn check(&self) -> Result<CheckedFit, Refusal> {
        let method = chosen("method", &self.method)?;
        let band = chosen("band", &self.band)?;
        let width = self.width(method, band)?;
        Ok(CheckedFit { method, band, width, raw: self.raw })
    }

    fn width(&self, method: Method, band: BandKind) -> Result<Width, Refusal> {
        let search = Search {
            largest: self.max_bandwidth,
            score: self.score()?,
            folds: rules::at_least("folds", Self::LEAST_FOLDS.into(), self.folds)?,
            penalty: rules::nonnegative("penalty", self.penalty)?,
        };
        let fits_band = !matches!(method, Method::Pt | Method::Nkp);
        match self.bandwidth {
            Some(_) if search.is_steered() => Err(no_search_to_steer()),
            Some(bandwidth) if fits_band => rules::bandwidth_of(band, bandwidth).map(Width::Fixed),
            None if fits_band => Ok(Width::Searched(search)),
            Some(1..) => Err(no_band_to_size(method)),
            None if search.is_steered() => Err(no_band_to_search_for(method)),
            Some(0) | None => Ok(Width::Fixed(0)),
        }
    }

    fn score(&self) -> Result<Score, Refusal> {
        let select = chosen("select", &self.select)?;
        let hide = self.hide.as_deref().map(|name| chosen("hide", name)).transpose()?;
        match (select, hide) {
            (Select::Fit, None) => Ok(Score::Covariance(Criterion::Fit)),
            (Select::OffDiagonal, None) => Ok(Score::Covariance(Criterion::OffDiagonal)),
            (Select::Prediction, hide) => Ok(Score::Prediction(hide.unwrap_or_default())),
            (Select::Fit | Select::OffDiagonal, Some(_)) => {
                Err(rules::needs("hide", "select", Value::Name(Select::Prediction.name())))
            }
        }
    }
}

impl CheckedFit {
    /// The fit, about the data's own mean unless one is known.
    pub fn prepare(self, known_mean: Option<Vec<f64>>, monitor: Monitor) -> Fit {
        let mut estimator = Estimator::new().method(self.method).band(self.band).monitor(monitor);
        if let Some(mean) = known_mean {
            estimator = estimator.mean(mean);
        }
        let fit = match self.width {
            Width::Fixed(bandwidth) => Fit::new(estimator.bandwidth(Bandwidth::Fixed(bandwidth))),
            Width::Searched(search) => search.prepare(estimator),
        };
        fit.raw(self.raw)
    }
}

impl Search {
    /// Whether the user asked for something that only a search can give. The folds do not count.
    fn is_steered(&self) -> bool {
        self.largest.is_some()
            || self.score != Score::Covariance(Criterion::Fit)
            || self.penalty > 0.0
    }

    fn prepare(self, estimator: Estimator) -> Fit {
        let mut estimator = estimator.folds(self.folds).penalty(self.penalty);
        if let Some(largest) = self.largest {
            estimator = estimator.max_bandwidth(largest);
        }
        match self.score {
            Score::Covariance(criterion) => Fit::new(estimator.select(criterion)),
            Score::Prediction(pattern) => Fit::new(estimator).select_by_prediction(pattern),
        }
    }
}

fn no_search_to_steer() -> Refusal {
    Refusal::new("bandwidth", |spell| {
        format!(
            "{}, {} and {} steer the search, so they need {}",
            spell.option("max_bandwidth"),
            spell.option("select"),
            spell.option("penalty"),
            spell.setting("bandwidth", Value::Name("auto")),
        )
    })
}

fn no_band_to_size(method: Method) -> Refusal {
    Refusal::new("bandwidth", move |spell| {
        let method = spell.setting("method", Value::Name(method.name()));
        format!("{method} fits no band, so leave out {}", spell.option("bandwidth"))
    })
}

fn no_band_to_search_for(method: Method) -> Refusal {
    Refusal::new("method", move |spell| {
        let method = spell.setting("method", Value::Name(method.name()));
        format!("{method} fits no band, so there is no bandwidth to search for")
    })
}
