//! What one file holds, whatever its format.

use spt_linalg::Grid;
use spt_model::Axis;

use crate::npy_header::Header;

pub(crate) struct Stack {
    pub grid: Grid,
    pub count: usize,
    /// Whether the file is one matrix, with no axis for the surfaces.
    pub single: bool,
    /// For the surfaces, the rows and the columns.
    pub axes: [Axis; 3],
    pub values: Values,
    pub warnings: Vec<String>,
}

impl Stack {
    /// Without a `count` the file is one matrix.
    pub fn new(grid: Grid, count: Option<usize>, axes: [Axis; 3], values: Values) -> Self {
        Self {
            grid,
            count: count.unwrap_or(1),
            single: count.is_none(),
            axes,
            values,
            warnings: Vec::new(),
        }
    }
}

pub(crate) enum Values {
    /// In C order.
    Held(Vec<f64>),
    /// In C order in an `.npy` file, where any range can be read.
    OnDisk(Header),
    /// Let go to save memory; the file has to be parsed again.
    Dropped,
}
