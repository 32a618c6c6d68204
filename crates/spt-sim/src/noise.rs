use spt_linalg::{CellBand, Grid, Lag, faer::Mat, vector};
use spt_model::Band;
use spt_toeplitz::Symbol;

use crate::error::Error;

/// The weights of a moving average of white noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    shape: Grid,
    weights: Vec<f64>,
}

impl Filter {
    /// Any finite weights.
    pub fn new(weights: Mat<f64>) -> Result<Self, Error> {
        if !weights.is_all_finite() {
            return Err(spt_linalg::Error::NotFinite { what: "the filter" }.into());
        }
        Self::from_fn(weights.nrows(), weights.ncols(), |k, l| weights[(k, l)])
    }

    /// `d x d` weights `(-1)^(k + l)`.
    pub fn signed(bandwidth: usize) -> Result<Self, Error> {
        Self::from_fn(bandwidth, bandwidth, |k, l| if (k + l) % 2 == 0 { 1.0 } else { -1.0 })
    }

    /// The outer product of `1, 2, ..., 2, 1`, of length `d`. The paper calls it Epanechnikov.
    pub fn triangular(bandwidth: usize) -> Result<Self, Error> {
        let tent = |k: usize| (k + 1).min(bandwidth - k) as f64;
        Self::from_fn(bandwidth, bandwidth, |k, l| tent(k) * tent(l))
    }

    /// The `d x d` identity: noise that drifts along the diagonal, whose band is directional.
    pub fn diagonal(bandwidth: usize) -> Result<Self, Error> {
        Self::from_fn(bandwidth, bandwidth, |k, l| f64::from(k == l))
    }

    fn from_fn(
        rows: usize,
        columns: usize,
        weight: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, Error> {
        let shape = Grid::new(rows, columns).map_err(|_| Error::BadFilter { rows, columns })?;
        spt_linalg::ensure_memory(shape.cells() as f64, "the filter", "use a smaller bandwidth")?;
        Ok(Self {
            shape,
            weights: (0..shape.cells()).map(|c| weight(c / columns, c % columns)).collect(),
        })
    }

    /// The covariance of the average, for white noise of this `variance`: the weights' autocorrelation.
    /// It is directional only if it has to be. Costs `O(d^4)`.
    pub fn symbol(&self, variance: f64) -> Symbol {
        let product = |(own, partner)| vector::dot(&self.weights[own], &self.weights[partner]);
        let full = Symbol::from_fn(self.shape, true, |lag| {
            variance * self.shape.paired_runs(lag).map(product).sum::<f64>()
        });
        let skew = |(lag, value): (Lag, f64)| {
            (value - full.at(Lag { h: lag.h, l: -lag.l })).abs() > 1e-13 * full.variance()
        };
        if full.lags().any(skew) {
            full
        } else {
            Symbol::from_fn(self.shape, false, |lag| full.at(lag))
        }
    }
}

/// The process that is added to the separable one.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// Nothing.
    #[default]
    None,
    /// Independent cells of variance 1.
    White,
    /// Independent cells with these variances, row by row.
    Heteroscedastic(Vec<f64>),
    /// A moving average of white noise of variance 1.
    MovingAverage(Filter),
}

impl Noise {
    /// The noise's covariance on `grid`, times `factor`.
    pub fn band(&self, grid: Grid, factor: f64) -> Result<Band, Error> {
        Ok(match self {
            Noise::None => Band::None,
            Noise::White => Band::Toeplitz(Symbol::stationary(1, 1, &[factor])?),
            Noise::Heteroscedastic(variances) => {
                if let Some(&variance) = variances.iter().find(|variance| **variance < 0.0) {
                    return Err(Error::NegativeVariance { variance });
                }
                Band::Cellwise(CellBand::new(
                    grid,
                    1,
                    variances.iter().map(|variance| factor * variance).collect(),
                )?)
            }
            Noise::MovingAverage(filter) => {
                let (rows, columns) = (filter.shape.rows(), filter.shape.columns());
                if rows > grid.rows() || columns > grid.columns() {
                    return Err(Error::BadFilter { rows, columns });
                }
                Band::Toeplitz(filter.symbol(factor))
            }
        })
    }
}
