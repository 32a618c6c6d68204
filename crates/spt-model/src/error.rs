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
        "surface {surface}, row {row}, column {column} (counting from 0) is {value}, which has no logarithm; if such values are real, fit without logarithms, and else mark them as missing"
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
    #[error("the scales of the rows and the columns must be positive and finite")]
    BadScales,
    #[error(
        "the weight at row {row}, column {column} (counting from 0) is {value}; each must be a finite number from 0 up"
    )]
    BadWeight { row: usize, column: usize, value: f64 },
    #[error(
        "the gaps could not be predicted, since the covariance is too nearly singular; use the method spt"
    )]
    GapsUnsolved,
    #[error("all weights are zero")]
    ZeroWeights,
    #[error("the ridges and the widenings that the model was tuned with must be positive")]
    BadTuning,
    #[error("{asked} components of the whole covariance were asked for; it has from 1 to {cells}")]
    WholeComponentCount { asked: usize, cells: usize },
}
