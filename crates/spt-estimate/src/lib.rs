//! Estimates a separable-plus-banded covariance from surfaces, by shifted partial tracing
//! (Masak and Panaretos, arXiv:1912.12870).
//!
//! Surfaces are only ever reduced to additive sums, one [`Pass`] at a time, so the same code serves
//! data in memory, on disk and on a cluster. A fit costs `O(N K^3)` time and `O(K^2)` memory.
//!
//! ```
//! use spt_estimate::{Bandwidth, Estimator};
//! use spt_estimate::linalg::{Grid, Surfaces};
//!
//! // Forty surfaces: a level each, plus irregular wiggles.
//! let value = |k: usize| (k as f64 / 30.0).floor().sin() + 0.3 * (k as f64).powi(2).sin();
//! let surfaces = Surfaces::new(Grid::new(5, 6)?, (0..40 * 30).map(value).collect())?;
//! let estimate = Estimator::new().bandwidth(Bandwidth::Fixed(1)).fit(&surfaces)?;
//! let wiggles = estimate.covariance.band_variances()[0];
//! assert!((wiggles - 0.045).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assemble;
mod cross_validation;
mod data;
mod empirical;
mod error;
mod estimate;
mod estimator;
mod folded;
mod gaps;
mod goodness;
mod kronecker;
mod method;
mod packed;
mod pass;
mod refine;
mod sample;
mod search;
mod sums;

pub use cross_validation::Criterion;
pub use data::Data;
pub use empirical::EmpiricalCovariance;
pub use error::Error;
pub use estimate::{CrossValidation, Estimate};
pub use estimator::{Bandwidth, CandidateScores, Estimator};
pub use goodness::{GoodnessOfFit, Verdict};
pub use kronecker::nearest_separable;
pub use method::Method;
pub use pass::{Pass, Tally};
pub use sample::Sample;
pub use search::Candidate;
pub use spt_linalg as linalg;
pub use spt_model as model;
pub use spt_toeplitz as toeplitz;
pub use sums::{Sums, partial_traces};
