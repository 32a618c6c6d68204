//! The factors (3.4) on a thin grid, without the bulk of the long one.

use spt_linalg::{Grid, dense, faer::Mat, vector};

use crate::{
    error::Error,
    formulas::{band::diagonals::Diagonals, tracing::factors},
    reading::summands::thin_traces::{ThinTrace, longer_side},
};

pub(crate) struct ThinFactors {
    /// The short side's factor.
    pub short: Mat<f64>,
    /// What turns the long side's mean partial trace into its factor.
    pub long_scale: f64,
    pub diagonals: Diagonals,
}

impl ThinFactors {
    /// From the `means` of `ThinTraces` at one shift, and the total `variance`.
    pub fn new(grid: Grid, means: &[f64], shift: usize, variance: f64) -> Result<Self, Error> {
        let ThinTrace { short, mut long_diagonals } = ThinTrace::unpack(grid, means);
        let trace = dense::shifted_trace(short.as_ref(), shift);
        factors::ensure_usable(trace, shift, variance)?;

        let short = factors::factor(&short, trace);
        let short_diagonals =
            (0..long_diagonals.len()).map(|offset| dense::diagonal(short.as_ref(), offset));
        let long_scale = factors::scale(long_diagonals[0].iter().sum(), trace);
        long_diagonals.iter_mut().for_each(|diagonal| vector::scale(diagonal, long_scale));

        let mut by_side = [long_diagonals, short_diagonals.collect()];
        by_side.swap(0, longer_side(grid) as usize);
        Ok(Self { short, long_scale, diagonals: Diagonals { grid, by_side } })
    }
}
