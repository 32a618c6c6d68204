//! What one file holds, whatever its format.

use spt_linalg::Grid;
use spt_model::Axis;

use crate::{calendar::Calendar, npy_header::DiskArray, quantity::Quantity};

pub(crate) struct Stack {
    pub grid: Grid,
    pub count: usize,
    /// Whether the file is one matrix, with no axis for the surfaces.
    pub single: bool,
    /// For the surfaces, the rows and the columns.
    pub axes: [Axis; 3],
    pub coordinates: [Coordinate; 3],
    pub values: Values,
    pub account: Account,
}

/// What a file says of an axis besides its labels.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coordinate {
    pub units: Option<String>,
    pub calendar: Option<Calendar>,
    /// Whether the labels are parts of dates, so that another file may continue a surface.
    pub is_date_part: bool,
}

impl Coordinate {
    pub fn is_longitude(&self, name: Option<&str>) -> bool {
        match self.units.as_deref().map(str::to_lowercase) {
            Some(units) if !units.starts_with("deg") => false,
            Some(units) if units.ends_with("east") || units.ends_with("_e") => true,
            _ => name.is_some_and(|name| {
                ["lon", "long", "longitude"].iter().any(|own| own.eq_ignore_ascii_case(name))
            }),
        }
    }
}

/// What the user is told of a file.
#[derive(Default)]
pub(crate) struct Account {
    pub quantity: Quantity,
    /// The name of an array in an archive, which need not say what it measures.
    pub array: Option<String>,
    /// What was taken or guessed, in phrases for the summary.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// For one surface that is a series: the flags that would cut it into several.
    pub series_flags: Option<Vec<String>>,
}

pub(crate) enum Values {
    /// In C order.
    Held(Vec<f64>),
    /// In an `.npy` file, where any surface can be read.
    OnDisk(DiskArray),
    /// Let go to save memory; the file has to be parsed again.
    Dropped,
}
