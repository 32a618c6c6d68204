use spt_toeplitz::{Convergence, Stop};

/// What can go wrong in solving and predicting.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error(transparent)]
    Linalg(#[from] spt_linalg::Error),
    #[error(transparent)]
    Toeplitz(#[from] spt_toeplitz::Error),
    #[error(transparent)]
    Model(#[from] spt_model::Error),
    #[error(
        "with a ridge of {ridge:e} the covariance is singular or indefinite: the relative residual stayed at {residual:.1e}; \
         try a ridge of {advice:.0e} or more, and a model that is not raw"
    )]
    NotDefinite { ridge: f64, residual: f64, advice: f64 },
    #[error(
        "no convergence: after {iterations} steps the relative residual is {residual:.1e}, not {tolerance:e}; \
         try a looser tolerance, or a ridge of {advice:.0e} or more"
    )]
    NoConvergence { iterations: usize, residual: f64, tolerance: f64, advice: f64 },
    #[error("the ridge must be a finite number from 0 up, not {ridge}")]
    BadRidge { ridge: f64 },
    #[error("the tolerance must lie between 0 and 1, not {tolerance}")]
    BadTolerance { tolerance: f64 },
    #[error("the covariance is zero, so it predicts nothing")]
    ZeroCovariance,
    #[error(
        "ADI needs the whole grid, and the model never observed some cells; use the solver pcg"
    )]
    AdiNeedsAllCells,
}

/// An error unless the iteration converged. `variance` is the mean over the cells.
pub(crate) fn converged(
    outcome: Convergence,
    ridge: f64,
    tolerance: f64,
    variance: f64,
) -> Result<(), Error> {
    // The guess of zero has residual 1, so no solve does worse than that.
    let (residual, advice) = (outcome.residual.min(1.0), (1e-3 * variance).max(10.0 * ridge));
    match outcome.stop {
        Stop::Converged => Ok(()),
        Stop::Cancelled => Err(spt_linalg::Error::Cancelled.into()),
        Stop::Breakdown => Err(Error::NotDefinite { ridge, residual, advice }),
        _ => Err(Error::NoConvergence {
            iterations: outcome.iterations,
            residual,
            tolerance,
            advice,
        }),
    }
}
