//! The bands that this crate estimates.

use spt_linalg::{CellBand, Lag, Separable, vector};
use spt_model::{Band, Covariance};
use spt_toeplitz::Symbol;

use crate::error::Error;

/// Unlike [`Band`] it is closed, so a formula on it has to cover every case.
pub(crate) enum BandEstimate {
    None,
    Toeplitz(Symbol),
    Cellwise(CellBand),
}

impl From<BandEstimate> for Band {
    fn from(estimate: BandEstimate) -> Self {
        match estimate {
            BandEstimate::None => Band::None,
            BandEstimate::Toeplitz(symbol) => Band::Toeplitz(symbol),
            BandEstimate::Cellwise(band) => Band::Cellwise(band),
        }
    }
}

impl BandEstimate {
    /// `A1 (x) A2 + B`, the model (2.1).
    pub fn plus(self, separable: Separable) -> Result<Covariance, Error> {
        Ok(Covariance::new(separable, self.into())?)
    }

    /// `sum <X, B X>`, from the surfaces' products by lag, or by lag and cell.
    pub fn quadratic_form(&self, products: &[f64]) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Toeplitz(symbol) => {
                let at_lag =
                    |(lag, value): (Lag, f64)| lag.multiplicity() * value * products[lag.index()];
                symbol.lags().map(at_lag).sum()
            }
            Self::Cellwise(band) => inner_by_layers(band.values(), products, band.diagonal().len()),
        }
    }
}

/// The inner product of two symmetric bands that are stored by lag and cell. Every layer but the
/// first stands for two.
pub(crate) fn inner_by_layers(a: &[f64], b: &[f64], cells: usize) -> f64 {
    2.0 * vector::dot(a, b) - vector::dot(&a[..cells], &b[..cells])
}
