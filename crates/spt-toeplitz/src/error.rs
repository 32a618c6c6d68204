use spt_linalg::Grid;

/// What can go wrong with Toeplitz operators.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error(transparent)]
    Linalg(#[from] spt_linalg::Error),
    #[error("a symbol that reaches {rows} x {columns} lags does not fit a grid of {grid}")]
    SymbolTooWide { rows: usize, columns: usize, grid: Grid },
    #[error("a directional symbol must have the same value at the lags (0, {lag}) and (0, -{lag})")]
    AsymmetricSymbol { lag: usize },
    #[error(
        "the band is not positive semi-definite: its spectrum falls to {smallest:.3e}, against a top of {largest:.3e}"
    )]
    Indefinite { smallest: f64, largest: f64 },
    #[error(
        "the solve stopped at a relative residual of {residual:.1e}; the operator is singular, indefinite or too ill-conditioned, so add a shift"
    )]
    Unsolved { residual: f64 },
}
