//! Solves `(A1 (x) A2 + B + ridge I) X = Y`, and predicts missing cells, at `O(K^3)` a step.
//!
//! A [`Solver`] is prepared once per covariance and serves any number of right-hand sides. An answer
//! that has not reached its tolerance, in the true residual, is an error.
//!
//! ```
//! use spt_solve::{
//!     SolveOptions,
//!     linalg::{Operator, Separable, Surfaces, faer::Mat},
//!     model::{Band, Covariance},
//!     toeplitz::Symbol,
//! };
//!
//! let wiener = |size: usize| Mat::from_fn(size, size, |i, k| (1 + i.min(k)) as f64);
//! let noise = Band::Toeplitz(Symbol::stationary(2, 2, &[4.0, 2.0, 2.0, 1.0])?);
//! let covariance = Covariance::new(Separable::new(wiener(20), wiener(30))?, noise)?;
//! let x = Surfaces::new(covariance.grid(), vec![1.0; 600])?;
//! let y = covariance.operator(0.0)?.apply(x.view())?;
//!
//! let solver = SolveOptions::new().tolerance(1e-12).prepare(&covariance)?;
//! let solution = solver.solve(y.view())?;
//! assert!((solution.x.values()[0] - 1.0).abs() < 1e-5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adi;
mod balance;
mod error;
mod hold_out;
mod kept_pairs;
mod lockstep;
mod masked;
mod plan;
mod preconditioner;
mod predictor;
mod ridge;
mod score;
mod solver;
mod spread;
mod system;
mod trial_masks;
mod working;

pub use adi::{Schedule, Sweeps};
pub use error::Error;
pub use hold_out::Pattern;
pub use predictor::{Predictor, Target};
pub use ridge::{HeldOut, RidgeCurve};
pub use score::{Score, Scorer};
pub use solver::{Algorithm, Solution, SolveOptions, Solver};
#[doc(hidden)]
pub use spread::Simulation;
pub use spt_linalg as linalg;
pub use spt_model as model;
pub use spt_toeplitz as toeplitz;
#[doc(hidden)]
pub use working::Working;
