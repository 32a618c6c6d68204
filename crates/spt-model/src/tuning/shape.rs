//! The kinds of gaps that want different ridges, and what trials found for each.

use serde::{Deserialize, Serialize};
use spt_linalg::{Grid, vector};

use super::calibration::Calibration;

/// How far the gaps are from what is observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapShape {
    /// Single cells.
    Scattered,
    /// Holes, with observations around them.
    Block,
    /// The last rows, or on a grid of one row the last columns.
    Forecast,
}

impl GapShape {
    /// Every shape.
    pub const ALL: [GapShape; 3] = [Self::Scattered, Self::Block, Self::Forecast];

    /// A fifth of the grid, or about `most` cells if that is less and the shape is no forecast. The
    /// `round` moves scattered cells and blocks.
    pub fn cells(self, grid: Grid, round: usize, most: usize) -> Vec<usize> {
        let (height, width) = (grid.rows(), grid.columns());
        let all = 0..grid.cells();
        let share = (most as f64 / grid.cells() as f64).min(0.2);
        match self {
            Self::Scattered => {
                all.filter(|&cell| vector::uniform(round + 1, cell) < share).collect()
            }
            Self::Block => {
                let rows = ((share.sqrt() * height as f64).round() as usize).max(1);
                let columns = (share * grid.cells() as f64 / rows as f64).round() as usize;
                let columns = columns.clamp(1, width);
                let top = (height - rows) * (1 + 2 * (round / 2 % 2)) / 4;
                let left = (width - columns) * (1 + 2 * (round % 2)) / 4;
                let row = |i: usize| i * width + left..i * width + left + columns;
                (top..top + rows).flat_map(row).collect()
            }
            Self::Forecast if height == 1 => all.skip(width - (width / 5).max(1)).collect(),
            Self::Forecast => all.skip((height - (height / 5).max(1)) * width).collect(),
        }
    }
}

/// The best ridge for one shape of gaps, and how it did.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tuned {
    /// In units of the mean variance.
    pub relative_ridge: f64,
    /// The error on the hidden cells, over that of predicting the mean.
    pub error: f64,
    /// What they said of the intervals, if they were enough.
    pub calibration: Option<Calibration>,
}

/// What a fit learnt from predicting surfaces that it had held out. A shape is `None` if no cell could
/// be hidden in it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    /// For single cells.
    pub scattered: Option<Tuned>,
    /// For holes.
    pub block: Option<Tuned>,
    /// For the last rows.
    pub forecast: Option<Tuned>,
}

impl Tuning {
    /// The entry for `shape`.
    pub fn of(&self, shape: GapShape) -> Option<Tuned> {
        match shape {
            GapShape::Scattered => self.scattered,
            GapShape::Block => self.block,
            GapShape::Forecast => self.forecast,
        }
    }

    /// Whether every number is one that trials could have given.
    pub(crate) fn is_sound(&self) -> bool {
        GapShape::ALL.into_iter().filter_map(|shape| self.of(shape)).all(|tuned| {
            let widening = tuned.calibration.map_or(1.0, |calibration| calibration.widening);
            tuned.relative_ridge >= 0.0 && widening > 0.0
        })
    }
}
