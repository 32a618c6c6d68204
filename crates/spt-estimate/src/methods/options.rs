//! The options of a fit.

use spt_linalg::Monitor;
use spt_model::BandKind;

use crate::{formulas::cross_validation::criterion::Criterion, method::Method};

/// How the bandwidth `d` is set. `B` is zero wherever `max(|i - k|, |j - l|) >= d`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bandwidth {
    /// By cross-validation.
    #[default]
    Auto,
    /// 0 is a separable model, and 1 adds white noise.
    Fixed(usize),
}

/// What [`Estimator`](crate::Estimator) collects. Each method reads those that concern it.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub method: Method,
    pub tolerance: f64,
    pub band: BandKind,
    pub bandwidth: Bandwidth,
    pub max_bandwidth: Option<usize>,
    pub folds: usize,
    pub criterion: Criterion,
    pub penalty: f64,
    pub mean: Option<Vec<f64>>,
    pub rank: usize,
    pub standardise: bool,
    pub weights: Option<Vec<f64>>,
    pub monitor: Monitor,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tolerance: 1e-7,
            band: BandKind::default(),
            bandwidth: Bandwidth::default(),
            max_bandwidth: None,
            folds: 10,
            criterion: Criterion::default(),
            penalty: 0.0,
            mean: None,
            rank: 64,
            standardise: false,
            weights: None,
            monitor: Monitor::default(),
        }
    }
}
