//! A Gaussian surface given some of its cells: predictions, their variances and the likelihood.
//!
//! With `O` the observed cells, `M` the gaps and `Q` the inverse of `C + ridge I`, the routes are:
//!
//! | route | solves | suits |
//! |---|---|---|
//! | `gaps` | `Q_MM x_M = -Q_MO x_O`, by Cholesky | a white band or none |
//! | `tiles` | the same, by conjugate gradients | the same, with very many gaps |
//! | `subgrid` | `C_OO`, by its own eigenvectors | the same, with whole rows or columns missing |
//! | `observed` | `C_OO`, by Cholesky | any covariance, with few observed cells |
//!
//! A [`Spectral`] is made once for a covariance, a [`MaskPlan`] once for a mask, and a [`Conditioner`]
//! once for a ridge. The last chooses the route, which then serves every surface with that mask.

mod among;
mod conditioner;
mod gaps;
mod mask;
mod observed;
mod precision;
mod route;
mod spectral;
mod subgrid;
mod tiles;

pub use conditioner::{Attempt, Conditioner, Failure, MaskPlan};
pub use mask::Mask;
pub use observed::ObservedSystem;
pub use precision::Precision;
pub use route::{Factored, Route, Weights};
pub use spectral::Spectral;
