//! The shifted partial traces (2.3), on a grid (3.3).

use spt_linalg::{SurfacesRef, faer::Mat};
use spt_model::BandKind;

use crate::{
    error::Error,
    formulas::band::width::check_bandwidth,
    reading::{pass::Pass, summands::second_moments::SecondMoments},
};

/// The shifted partial traces `(1/N) sum X S X'` and `(1/N) sum X' S X` of surfaces as they are.
///
/// `S` is half the sum of the matrix that shifts by `shift` and its transpose. Both have the same
/// [shifted trace](spt_linalg::shifted_trace). Costs `N K1 K2 (K1 + K2)` flops, on all threads.
pub fn partial_traces(surfaces: SurfacesRef<'_>, shift: usize) -> Result<[Mat<f64>; 2], Error> {
    let grid = surfaces.grid();
    check_bandwidth(grid, BandKind::Stationary, shift)?;
    if surfaces.count() == 0 {
        return Err(Error::TooFewSurfaces { needed: 1, found: 0 });
    }
    let layout = SecondMoments { shifts: vec![shift], ..SecondMoments::default() };
    let sums = Pass::uncentred(grid, 1, layout.clone()).tally(surfaces, 0)?.total();
    if !sums[SecondMoments::SQUARES].is_finite() {
        surfaces.refuse(0, |value| !value.is_finite())?;
    }
    let weight = 1.0 / surfaces.count() as f64;
    Ok(layout.unpack_traces(grid, 0, weight, |range| sums[range].to_vec()))
}
