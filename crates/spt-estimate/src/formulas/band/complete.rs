//! The band (2.6) and (2.7), for complete surfaces.

use spt_linalg::{CellBand, Grid, Lag, Operator, Separable, dense, vector};
use spt_model::BandKind;
use spt_toeplitz::Symbol;

use crate::{
    error::Error,
    formulas::band::estimate::BandEstimate,
    reading::{fold_totals::Subset, moment_sums::MomentSums},
};

/// What `separable` leaves of the covariance of a subset.
pub(crate) fn of_subset(
    values: &MomentSums<'_>,
    subset: Subset,
    width: usize,
    separable: &Separable,
) -> Result<BandEstimate, Error> {
    let mut products = values.products(subset, width);
    vector::scale(&mut products, 1.0 / values.count(subset) as f64);
    from_products(values.kind, width, separable, products)
}

/// What `separable` leaves of the mean `products`, which are by lag for a Toeplitz kind, and by lag
/// and cell otherwise.
pub(crate) fn from_products(
    kind: BandKind,
    width: usize,
    separable: &Separable,
    products: Vec<f64>,
) -> Result<BandEstimate, Error> {
    if width == 0 {
        Ok(BandEstimate::None)
    } else if kind.is_toeplitz() {
        toeplitz(kind, width, separable, &products).map(BandEstimate::Toeplitz)
    } else {
        cellwise(width, separable, products).map(BandEstimate::Cellwise)
    }
}

/// (2.7): `b[h,l] = (products[h,l] - alpha[h] beta[l]) / pairs`, where `alpha` and `beta` are the sums
/// of the factors' diagonals. Unlike the circular average (2.9), no lag wraps around the grid.
fn toeplitz(
    kind: BandKind,
    width: usize,
    separable: &Separable,
    products: &[f64],
) -> Result<Symbol, Error> {
    let diagonal_sums = |a| (0..width).map(|offset| dense::shifted_trace(a, offset)).collect();
    let alpha: Vec<f64> = diagonal_sums(separable.a1());
    let beta: Vec<f64> = diagonal_sums(separable.a2());
    let mean = |lag: Lag| {
        let residual = products[lag.index()] - alpha[lag.h] * beta[lag.l.unsigned_abs()];
        residual / separable.grid().pairs(lag) as f64
    };
    Ok(Symbol::from_fn(Grid::new(width, width)?, kind == BandKind::Directional, mean))
}

/// (2.6), within the band.
fn cellwise(
    width: usize,
    separable: &Separable,
    mut products: Vec<f64>,
) -> Result<CellBand, Error> {
    vector::add_scaled(&mut products, -1.0, CellBand::of_separable(separable, width)?.values());
    Ok(CellBand::new(separable.grid(), width, products)?)
}
