//! Seeded simulation of random surfaces with a known covariance.
//!
//! A [`Scenario`] builds the covariances of Masak and Panaretos's study, and a [`Sampler`] draws
//! Gaussian surfaces from any positive semi-definite covariance. Surface `n` depends on the seed and
//! on `n` alone, so the number of threads changes nothing.
//!
//! ```
//! use spt_sim::linalg::Grid;
//! use spt_sim::{Filter, Marginal, Noise, Sampler, Scenario};
//!
//! let truth = Scenario::new(Grid::new(20, 30)?)
//!     .marginal(Marginal::Wiener)
//!     .noise(Noise::MovingAverage(Filter::signed(3)?))
//!     .snr(3.0)
//!     .covariance()?;
//! let surfaces = Sampler::new(&truth)?.seed(7).sample(0..100)?;
//! assert_eq!(surfaces.count(), 100);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod marginal;
mod noise;
mod sampler;
mod scenario;

pub use error::Error;
pub use marginal::{Marginal, Sampling};
pub use noise::{Filter, Noise};
pub use sampler::Sampler;
pub use scenario::Scenario;
pub use spt_linalg as linalg;
pub use spt_model as model;
pub use spt_toeplitz as toeplitz;
