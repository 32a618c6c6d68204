use std::{fmt, str::FromStr};

use spt_linalg::{
    CellBand, Grid, Operator, Separable, Side, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};
use spt_toeplitz::Symbol;

use crate::Error;

/// The structure of the banded part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BandKind {
    /// One value for each pair of distances `|i - k|, |j - l|`.
    #[default]
    Stationary,
    /// Stationary, with the lags `(h, l)` and `(h, -l)` kept apart.
    Directional,
    /// White noise with a variance for each cell; the bandwidth is 1.
    Diagonal,
    /// One value for each pair of cells in the band.
    General,
}

impl BandKind {
    /// Every kind.
    pub const ALL: &[BandKind] =
        &[Self::Stationary, Self::Directional, Self::Diagonal, Self::General];

    /// The name in flags, in JSON and in model files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stationary => "stationary",
            Self::Directional => "directional",
            Self::Diagonal => "diagonal",
            Self::General => "general",
        }
    }

    /// Whether the band depends on the lag alone.
    pub fn is_toeplitz(self) -> bool {
        matches!(self, Self::Stationary | Self::Directional)
    }
}

impl fmt::Display for BandKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for BandKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|kind| kind.name() == name);
        known.copied().ok_or_else(|| Error::UnknownBand { name: name.into() })
    }
}

/// The banded part `B`, by the way it is stored.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Band {
    /// `B = 0`: the covariance is separable.
    None,
    /// A stationary or directional band.
    Toeplitz(Symbol),
    /// A diagonal or general band.
    Cellwise(CellBand),
}

impl Band {
    /// The structure, if there is a band. A general band of width 1 is diagonal.
    pub fn kind(&self) -> Option<BandKind> {
        match self {
            Band::None => None,
            Band::Toeplitz(symbol) if symbol.is_directional() => Some(BandKind::Directional),
            Band::Toeplitz(_) => Some(BandKind::Stationary),
            Band::Cellwise(band) if band.bandwidth() == 1 => Some(BandKind::Diagonal),
            Band::Cellwise(_) => Some(BandKind::General),
        }
    }

    /// The `d` for which `B` is zero wherever `max(|i - k|, |j - l|) >= d`. After projection a
    /// stationary band may reach further than the bandwidth that it was fitted with.
    pub fn reach(&self) -> usize {
        match self {
            Band::None => 0,
            Band::Toeplitz(symbol) => symbol.reach().rows().max(symbol.reach().columns()),
            Band::Cellwise(band) => band.bandwidth(),
        }
    }

    /// The shape and the values, in C order, that model files and Python show: [`Symbol::table`], the
    /// `K1 x K2` variances of a diagonal band, the layers of a general one, or `0 x 0`.
    pub fn to_array(&self) -> (Vec<usize>, Vec<f64>) {
        match self {
            Band::None => (vec![0, 0], Vec::new()),
            Band::Toeplitz(symbol) => (
                vec![symbol.table().nrows(), symbol.table().ncols()],
                dense::row_major(symbol.table()),
            ),
            Band::Cellwise(band) => {
                let layers = (band.bandwidth() > 1).then(|| band.layers().count());
                (
                    layers.into_iter().chain([band.grid().rows(), band.grid().columns()]).collect(),
                    band.values().to_vec(),
                )
            }
        }
    }

    pub(crate) fn ensure_fits(&self, grid: Grid) -> Result<(), Error> {
        match self {
            Band::None => Ok(()),
            Band::Toeplitz(symbol) => Ok(symbol.ensure_fits(grid)?),
            Band::Cellwise(band) => Ok(grid.ensure_same(band.grid())?),
        }
    }

    pub(crate) fn variances(&self, grid: Grid) -> Vec<f64> {
        match self {
            Band::None => vec![0.0; grid.cells()],
            Band::Toeplitz(symbol) => vec![symbol.variance(); grid.cells()],
            Band::Cellwise(band) => band.diagonal().to_vec(),
        }
    }

    pub(crate) fn traced(&self, grid: Grid, side: Side, weight: MatRef<'_, f64>) -> Mat<f64> {
        let size = grid.size(side);
        match self {
            Band::None => Mat::zeros(size, size),
            Band::Toeplitz(symbol) => symbol.traced(side, size, weight),
            Band::Cellwise(band) => band.traced(side, weight),
        }
    }

    pub(crate) fn inner_with_separable(&self, separable: &Separable) -> f64 {
        let traced = self.traced(separable.grid(), Side::Rows, separable.a2());
        dense::inner(traced.as_ref(), separable.a1())
    }

    pub(crate) fn inner(&self, other: &Band, grid: Grid) -> f64 {
        match (self, other) {
            (Band::None, _) | (_, Band::None) => 0.0,
            (Band::Toeplitz(b), Band::Toeplitz(f)) => b
                .lags()
                .map(|(lag, value)| lag.multiplicity() * grid.pairs(lag) as f64 * value * f.at(lag))
                .sum(),
            (Band::Toeplitz(b), Band::Cellwise(f)) | (Band::Cellwise(f), Band::Toeplitz(b)) => f
                .layers()
                .map(|(lag, layer)| lag.multiplicity() * b.at(lag) * layer.iter().sum::<f64>())
                .sum(),
            (Band::Cellwise(b), Band::Cellwise(f)) => {
                // The narrower band's layers are the first of the wider one's.
                2.0 * vector::dot(b.values(), f.values()) - vector::dot(b.diagonal(), f.diagonal())
            }
        }
    }

    pub(crate) fn diagonal_in(&self, u: MatRef<'_, f64>, v: MatRef<'_, f64>) -> Mat<f64> {
        match self {
            Band::None => Mat::zeros(u.ncols(), v.ncols()),
            Band::Toeplitz(symbol) => {
                let (d1, d2) = (symbol.reach().rows(), symbol.reach().columns());
                let even = Mat::from_fn(d1, d2, |h, l| symbol.even_part(h, l));
                let half = dense::product(autocorrelations(u, d1).transpose(), even.as_ref());
                dense::product(half.as_ref(), autocorrelations(v, d2).as_ref())
            }
            Band::Cellwise(band) => {
                let (grid, offsets) = (band.grid(), 0..band.bandwidth());
                let across: Vec<Mat<f64>> =
                    offsets.clone().map(|l| lagged_products(v, l)).collect();
                let mut out = Mat::zeros(u.ncols(), v.ncols());
                for h in offsets {
                    let mut half = Mat::zeros(grid.rows() - h, v.ncols());
                    for (lag, layer) in band.layers().filter(|(lag, _)| lag.h == h) {
                        let columns = grid.paired_columns(lag);
                        let values = grid.matrix(layer).submatrix(
                            0,
                            columns.start,
                            grid.rows() - h,
                            columns.len(),
                        );
                        let weights = dense::scaled(
                            across[lag.l.unsigned_abs()].as_ref(),
                            lag.multiplicity(),
                        );
                        dense::multiply(
                            half.as_mut(),
                            Accum::Add,
                            values,
                            weights.as_ref(),
                            Par::Seq,
                        );
                    }
                    dense::multiply(
                        out.as_mut(),
                        Accum::Add,
                        lagged_products(u, h).transpose(),
                        half.as_ref(),
                        Par::Seq,
                    );
                }
                out
            }
        }
    }
}

/// `u[i, a] u[i + offset, a]` at `(i, a)`.
fn lagged_products(u: MatRef<'_, f64>, offset: usize) -> Mat<f64> {
    Mat::from_fn(u.nrows() - offset, u.ncols(), |i, a| u[(i, a)] * u[(i + offset, a)])
}

/// At `(h, a)`, the sum of column `a`'s products at the lags `h` and `-h`.
fn autocorrelations(u: MatRef<'_, f64>, reach: usize) -> Mat<f64> {
    let u = u.to_owned();
    Mat::from_fn(reach, u.ncols(), |h, a| {
        let column = u.col_as_slice(a);
        vector::dot(column, &column[h..]) * if h == 0 { 1.0 } else { 2.0 }
    })
}
