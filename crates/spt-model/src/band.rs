use std::{fmt, str::FromStr};

use spt_linalg::{CellBand, Grid, Operator};
use spt_toeplitz::Symbol;

use crate::{
    error::Error,
    term::{GridSymbol, Term},
};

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
        let smallest_grid = match self {
            Band::None => return (vec![0, 0], Vec::new()),
            Band::Toeplitz(symbol) => symbol.reach(),
            Band::Cellwise(band) => band.grid(),
        };
        let mut arrays = self.term(smallest_grid).into_iter().flat_map(Term::arrays);
        arrays.next().map(|array| (array.shape, array.values)).unwrap_or_default()
    }

    /// The band as a summand of a covariance on `grid`, unless it is zero.
    #[doc(hidden)]
    pub fn term(&self, grid: Grid) -> Option<Term<'_>> {
        match self {
            Band::None => None,
            Band::Toeplitz(symbol) => Some(Term::Toeplitz(GridSymbol { symbol, grid })),
            Band::Cellwise(band) => Some(Term::Cellwise(band)),
        }
    }

    pub(crate) fn ensure_fits(&self, grid: Grid) -> Result<(), Error> {
        match self {
            Band::None => Ok(()),
            Band::Toeplitz(symbol) => Ok(symbol.ensure_fits(grid)?),
            Band::Cellwise(band) => Ok(grid.ensure_same(band.grid())?),
        }
    }
}
