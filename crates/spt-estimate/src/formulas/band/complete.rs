//! The band (2.6) and (2.7), for complete surfaces.

use spt_linalg::{CellBand, Grid, Lag, Separable, vector};
use spt_model::BandKind;
use spt_toeplitz::Symbol;

use crate::{
    error::Error,
    formulas::band::{diagonals::Diagonals, estimate::BandEstimate},
    reading::{fold_totals::Subset, moment_sums::MomentSums},
};

/// What `separable` leaves of the covariance of a subset.
pub(crate) fn of_subset(
    values: &MomentSums<'_>,
    subset: Subset,
    width: usize,
    separable: &Separable,
) -> Result<BandEstimate, Error> {
    let products = mean_products(values, subset, width);
    let residual = Diagonals::of(separable, width).residual(values.kind, width, products);
    from_residual(values.kind, values.sample.grid, width, residual)
}

/// The empirical covariance of a subset within the band, by lag or by lag and cell.
pub(crate) fn mean_products(values: &MomentSums<'_>, subset: Subset, width: usize) -> Vec<f64> {
    let mut products = values.products(subset, width);
    vector::scale(&mut products, 1.0 / values.count(subset) as f64);
    products
}

/// The band nearest to a [`Diagonals::residual`]. A cell-wise band (2.6) is that residual itself. A
/// Toeplitz band (2.7) is its mean at each lag; unlike in the circular average (2.9), no lag wraps
/// around the grid.
pub(crate) fn from_residual(
    kind: BandKind,
    grid: Grid,
    width: usize,
    residual: Vec<f64>,
) -> Result<BandEstimate, Error> {
    if width == 0 {
        return Ok(BandEstimate::None);
    }
    if !kind.is_toeplitz() {
        return Ok(BandEstimate::Cellwise(CellBand::new(grid, width, residual)?));
    }
    let mean = |lag: Lag| residual[lag.index()] / grid.pairs(lag) as f64;
    let directional = kind == BandKind::Directional;
    Ok(BandEstimate::Toeplitz(Symbol::from_fn(Grid::new(width, width)?, directional, mean)))
}
