/// What can go wrong in simulation.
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
        "{what} is not positive semi-definite, so nothing can be drawn from it; use a projected model, not a raw one"
    )]
    Indefinite { what: &'static str },
    #[error("the signal-to-noise ratio must be positive and finite, not {snr}")]
    BadRatio { snr: f64 },
    #[error("the noise is zero, so it cannot be scaled to a signal-to-noise ratio")]
    ZeroNoise,
    #[error("a variance of the noise is {variance}; none may be negative")]
    NegativeVariance { variance: f64 },
    #[error(
        "a filter of {rows} x {columns} needs at least one weight, and must be no larger than the grid"
    )]
    BadFilter { rows: usize, columns: usize },
}
