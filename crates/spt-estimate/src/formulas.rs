//! The second layer: from sums to estimates and scores.

pub(crate) mod band;
pub(crate) mod cross_validation;
pub(crate) mod empirical;
pub(crate) mod iterated;
pub(crate) mod kronecker;
pub(crate) mod leave_out;
pub(crate) mod likelihood;
mod overlap;
pub(crate) mod sums;
pub(crate) mod thin;
pub(crate) mod tracing;
