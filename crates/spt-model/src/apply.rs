//! A covariance and its band as operators, planned once and applied many times.

use spt_linalg::{CellBand, Grid, Operator, Separable, faer::Par, vector};
use spt_toeplitz::{CirculantScratch, Toeplitz};

use crate::{Band, Covariance, Error};

/// `B + ridge I`.
#[derive(Clone)]
pub struct BandOperator<'a> {
    grid: Grid,
    /// The ridge, and the band too if it is a multiple of the identity.
    shift: f64,
    rest: Rest<'a>,
}

#[derive(Clone)]
enum Rest<'a> {
    None,
    Toeplitz(Toeplitz),
    Cellwise(&'a CellBand),
}

/// `A1 (x) A2 + B + ridge I`. One application costs `2 K1 K2 (K1 + K2)` flops, plus the band's.
#[derive(Clone)]
pub struct CovarianceOperator<'a> {
    separable: &'a Separable,
    band: BandOperator<'a>,
}

/// The memory that one application of a [`CovarianceOperator`] works in.
pub struct CovarianceScratch {
    separable: <Separable as Operator>::Scratch,
    band: Option<CirculantScratch>,
}

impl Covariance {
    /// Plans `C + ridge I`.
    pub fn operator(&self, ridge: f64) -> Result<CovarianceOperator<'_>, Error> {
        Ok(CovarianceOperator { separable: self.separable(), band: self.band_operator(ridge)? })
    }

    /// Plans `B + ridge I`.
    pub fn band_operator(&self, ridge: f64) -> Result<BandOperator<'_>, Error> {
        if !ridge.is_finite() {
            return Err(spt_linalg::Error::NotFinite { what: "the ridge" }.into());
        }
        let grid = self.grid();
        let (shift, rest) = match self.band() {
            Band::None => (ridge, Rest::None),
            Band::Toeplitz(symbol) if symbol.reach().cells() == 1 => {
                (ridge + symbol.variance(), Rest::None)
            }
            Band::Toeplitz(symbol) => (ridge, Rest::Toeplitz(Toeplitz::new(symbol, grid)?)),
            Band::Cellwise(band) => (ridge, Rest::Cellwise(band)),
        };
        Ok(BandOperator { grid, shift, rest })
    }
}

impl Operator for BandOperator<'_> {
    type Scratch = Option<CirculantScratch>;

    fn grid(&self) -> Grid {
        self.grid
    }

    fn scratch(&self, par: Par) -> Self::Scratch {
        if let Rest::Toeplitz(toeplitz) = &self.rest { Some(toeplitz.scratch(par)) } else { None }
    }

    fn apply_into(&self, x: &[f64], y: &mut [f64], scratch: &mut Self::Scratch) {
        match &self.rest {
            Rest::None => y.fill(0.0),
            Rest::Toeplitz(toeplitz) => {
                toeplitz.apply_into(x, y, scratch.get_or_insert_with(|| toeplitz.scratch(Par::Seq)))
            }
            Rest::Cellwise(band) => band.apply_into(x, y, &mut ()),
        }
        vector::add_scaled(y, self.shift, x);
    }
}

impl Operator for CovarianceOperator<'_> {
    type Scratch = CovarianceScratch;

    fn grid(&self) -> Grid {
        self.band.grid
    }

    fn scratch(&self, par: Par) -> CovarianceScratch {
        CovarianceScratch { separable: self.separable.scratch(par), band: self.band.scratch(par) }
    }

    fn apply_into(&self, x: &[f64], y: &mut [f64], scratch: &mut CovarianceScratch) {
        self.separable.apply_into(x, y, &mut scratch.separable);
        let spare = &mut scratch.separable.0;
        self.band.apply_into(x, spare, &mut scratch.band);
        vector::add_scaled(y, 1.0, spare);
    }
}
