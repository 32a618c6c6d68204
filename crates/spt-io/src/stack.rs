//! What one file holds, whatever its format.

use spt_linalg::Grid;
use spt_model::Axis;

use crate::formats::npy::Layout;

pub(crate) struct Stack {
    pub grid: Grid,
    pub count: usize,
    /// Whether the file is one matrix, with no axis for the surfaces.
    pub single: bool,
    /// For the surfaces, the rows and the columns.
    pub axes: [Axis; 3],
    pub values: Values,
}

pub(crate) enum Values {
    /// In C order.
    Held(Vec<f64>),
    /// In C order in an `.npy` file, where any range can be read.
    OnDisk(Layout),
    /// Let go to save memory; the file has to be parsed again.
    Dropped,
}
