//! The band: what the separable part leaves of the empirical covariance, within the bandwidth.
//!
//! ```text
//! B = C_N - A1 (x) A2                       (2.6), diagonal and general bands
//! B = the mean of that at each lag          (2.7), stationary and directional bands
//! ```

pub(crate) mod complete;
pub(crate) mod diagonals;
pub(crate) mod estimate;
pub(crate) mod gaps;
pub(crate) mod width;
