//! Separable-plus-banded covariances of random surfaces: the front door.
//!
//! This crate holds the workflows that need several layers, and re-exports each layer as a module.
//! Each layer is also a crate that works alone. The name `spt` on crates.io is another project's, so
//! depend on this one by `path` or by `git`.
//!
//! ```
//! use spt::{Estimator, Fit, Grid, sim::{Filter, Noise, Sampler, Scenario}};
//!
//! let noise = Noise::MovingAverage(Filter::signed(3)?);
//! let truth = Scenario::new(Grid::new(30, 40)?).noise(noise).covariance()?;
//! let surfaces = Sampler::new(&truth)?.sample(0..300)?;
//!
//! let fitted = Fit::new(Estimator::new()).run(&surfaces)?;
//! assert!(fitted.model.covariance().relative_distance(&truth)? < 0.2);
//! println!("{}", fitted.summary()?);
//! # Ok::<(), spt::Error>(())
//! ```
//!
//! | to | start at |
//! |---|---|
//! | read files | [`Dataset`], or a [`Source`] of your own |
//! | estimate and test a covariance | [`Fit`], [`GoodnessOfFit`], [`Expanded`] |
//! | fill gaps and forecast | [`Fit::auto`], then [`Predict`] |
//! | describe surfaces | [`Pca`], [`Scoring`] |
//! | invert a covariance | [`SolveOptions`] |
//!
//! The folder `examples` has whole programs: `cargo run --release --package spt --example forecast`.
//!
//! Work runs on the current rayon pool. A [`Monitor`] gets the progress of long work, and can cancel
//! it. To spread a fit over machines, implement [`estimate::Data`].
//!
//! Matrices are faer's: use the re-export [`linalg::faer`]. Items that these pages do not show serve
//! the other spt crates, and may change in any release.

mod cell_warnings;
mod chunks;
mod compare;
mod comparison;
mod distance;
mod error;
mod estimation;
mod expanded;
mod fit;
mod fitted;
mod land;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod options;
mod pca;
mod predict;
mod record;
mod scoring;
mod select;
mod stray_codes;
mod summary;
mod test_summary;
mod unevenness;
mod weights;

pub use comparison::{Compared, Comparison};
#[doc(hidden)]
pub use distance::Distance;
pub use error::Error;
pub use expanded::Expanded;
pub use fit::Fit;
pub use fitted::Fitted;
pub use pca::Pca;
#[doc(hidden)]
pub use pca::factor_components;
#[doc(hidden)]
pub use predict::account::Account;
pub use predict::{Predict, Prediction, options::Ridge};
#[doc(hidden)]
pub use record::ReadWith;
pub use record::{FitRecord, Leading};
pub use scoring::{Scores, Scoring};
pub use spt_estimate::{self as estimate, Bandwidth, Criterion, Estimator, GoodnessOfFit, Method};
pub use spt_io::{self as io, Dataset, Selection};
pub use spt_linalg::{
    self as linalg, Grid, Monitor, Operator, Side, Source, Surfaces, SurfacesRef,
};
pub use spt_model::{self as model, Axis, BandKind, Covariance, Model};
pub use spt_sim as sim;
pub use spt_solve::{self as solve, Algorithm, Pattern, SolveOptions};
pub use spt_toeplitz as toeplitz;
#[doc(hidden)]
pub use stray_codes::StrayCodes;
pub use summary::Summary;
pub use weights::Weights;
