//! The picture of the idea: a covariance with its band, and the shifted diagonal outside it.

use anyhow::Result;
use spt::{
    Axis, Covariance, Grid,
    linalg::{Separable, faer::Mat},
    model::Band,
    toeplitz::Symbol,
};
use spt_report::Heatmap;

use crate::{context::Context, section::Section};

const CELLS: usize = 48;
const BANDWIDTH: usize = 4;

pub fn run(_: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "The idea",
        "The covariance of the cells in one row of a surface. A trace along the diagonal would sum \
         the band too. Shifted by the bandwidth d, it sees the separable part alone.",
    );
    let cells: Vec<usize> = (0..CELLS).collect();
    let entries = covariance()?.block(&cells, &cells);
    let axis = Axis::new(Some("cell".into()), None);
    let last = CELLS - 1;
    let map = Heatmap::new("Separable plus banded, in one row", "covariance", entries.as_ref())
        .axes(&axis, &axis)
        .line([0, BANDWIDTH], [last - BANDWIDTH, last])
        .note("diagonal shifted by d", [11, 18])
        .note("band", [32, 20])
        .line([33, 26], [33, 32])
        .note("separable part", [43, 2]);
    section.figures([("covariance".into(), map.draw())])
}

/// Smooth variation along a single row, plus noise that reaches `BANDWIDTH - 1` cells.
fn covariance() -> Result<Covariance> {
    let smooth = Mat::from_fn(CELLS, CELLS, |j, l| (-(j.abs_diff(l) as f64 / 24.0).powi(2)).exp());
    let separable = Separable::new(Mat::identity(1, 1), smooth)?;
    let noise = Symbol::from_fn(Grid::new(1, BANDWIDTH)?, false, |lag| {
        2.0 * (1.0 - lag.l.unsigned_abs() as f64 / BANDWIDTH as f64)
    });
    Ok(Covariance::new(separable, Band::Toeplitz(noise))?)
}
