use crate::grid::Grid;

/// What can go wrong with surfaces and operators.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error(
        "a grid of {rows} x {columns} cells is not usable: each side needs at least one cell, and the whole must be addressable"
    )]
    BadGrid { rows: usize, columns: usize },
    #[error("{values} values do not make whole surfaces of {grid}")]
    PartialSurface { values: usize, grid: Grid },
    #[error("the grid is {found}, where {expected} is needed")]
    GridMismatch { expected: Grid, found: Grid },
    #[error("{what} has {found} values, where {expected} are needed")]
    WrongLength { what: &'static str, expected: usize, found: usize },
    #[error("{what} is not a symmetric square matrix")]
    NotSymmetric { what: &'static str },
    #[error("{what} holds a NaN or an infinity")]
    NotFinite { what: &'static str },
    #[error(
        "surface {surface}, row {row}, column {column} (counting from 0) is {value}; replace it with a finite value{}",
        if value.is_nan() { "" } else { ", or with NaN where gaps are allowed" }
    )]
    BadValue { surface: usize, row: usize, column: usize, value: f64 },
    #[error("a band of width {bandwidth} does not fit a grid of {grid}")]
    BandTooWide { bandwidth: usize, grid: Grid },
    #[error(
        "a general band has the value {value} for a pair of cells that leaves the grid, where it must have 0"
    )]
    OutsideGrid { value: f64 },
    #[error("the eigendecomposition of a {size} x {size} matrix did not converge")]
    EigenFailed { size: usize },
    #[error("{what} needs {:.1} GB of memory, and {:.1} GB are available; {remedy}", needed / 1e9, available / 1e9)]
    OutOfMemory { what: String, needed: f64, available: f64, remedy: &'static str },
    #[error("cancelled")]
    Cancelled,
    /// A [`Source`](crate::Source) could not deliver its surfaces.
    #[error(transparent)]
    Source(Box<dyn std::error::Error + Send + Sync>),
}
