//! The first layer: surfaces are read into sums that add over chunks.
//!
//! A `Summand` says what each surface adds. A `Pass` is a summand with a mean and folds, ready to be
//! sent to the `Data`, which answers with a `Tally`. `FoldTotals` reads a tally by sets of folds.

pub(crate) mod data;
pub(crate) mod fold_totals;
pub(crate) mod moment_sums;
pub(crate) mod packed;
pub(crate) mod pass;
pub(crate) mod rotated;
pub(crate) mod sample;
pub(crate) mod share;
mod shifted;
pub(crate) mod summand;
pub(crate) mod summands;
pub(crate) mod suspects;
pub(crate) mod tally;
mod wire;
