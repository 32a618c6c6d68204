use spt_linalg::{Grid, Side};

/// What can go wrong with a covariance or a model.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error(transparent)]
    Linalg(#[from] spt_linalg::Error),
    #[error(transparent)]
    Toeplitz(#[from] spt_toeplitz::Error),
    #[error("there are {labels} {side} labels for {size} {side}s")]
    LabelCount { side: Side, labels: usize, size: usize },
    #[error("{},{} components were asked for; a grid of {grid} has from 1,1 to {},{}", asked[0], asked[1], grid.rows(), grid.columns())]
    ComponentCount { asked: [usize; 2], grid: Grid },
    #[error(
        "surface {surface}, row {row}, column {column} (counting from 0) is {value}, which has no logarithm; mark such cells as missing"
    )]
    NotPositive { surface: usize, row: usize, column: usize, value: f64 },
    #[error("the reference covariance is zero, so a distance relative to it is undefined")]
    ZeroReference,
    #[error(
        "`{name}` is not a kind of band; the kinds are stationary, directional, diagonal and general"
    )]
    UnknownBand { name: String },
    #[error("{what} is not positive semi-definite")]
    Indefinite { what: &'static str },
}
