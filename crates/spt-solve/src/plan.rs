//! What a solver knows of a covariance, whatever the ridge.

use spt_linalg::{Eigen, ProductBasis, Side, Stein, dense, faer::Mat, vector};
use spt_model::{Covariance, Term};

use crate::error::Error;

/// Eigenvalues this small, relative to the largest, cannot be told from zero.
pub(crate) const ROUNDING: f64 = 1e-14;

#[derive(Debug)]
pub(crate) struct Plan<'a> {
    pub covariance: &'a Covariance,
    pub stein: Stein,
    /// The mean over the cells.
    pub variance: f64,
    pub band: BandView,
    /// A lower bound on the eigenvalues of `B`, if one is cheap to prove.
    band_floor: Option<f64>,
}

#[derive(Debug)]
pub(crate) enum BandView {
    /// `B` is this multiple of the identity.
    Constant(f64),
    Varying(Box<BandBasis>),
}

/// A basis in which `B` is nearly diagonal: the eigenvectors of its two partial traces. It is exact
/// for a band that is separable itself, and unlike a Fourier basis it heeds the edges of the grid.
#[derive(Debug)]
pub(crate) struct BandBasis {
    /// `None` for the cells themselves.
    pub basis: Option<ProductBasis>,
    /// The diagonal of `B` in that basis.
    pub diagonal: Vec<f64>,
    /// The eigenvectors of `A1` and of `A2` in that basis.
    pub factor_vectors: [Mat<f64>; 2],
}

impl<'a> Plan<'a> {
    pub fn new(covariance: &'a Covariance) -> Result<Self, Error> {
        let variances = covariance.band_variances();
        let is_diagonal = covariance.band().reach() <= 1;
        let band_floor = || covariance.terms().map(floor).sum();
        let basis = || (!is_diagonal).then(|| band_basis(covariance)).transpose();
        let ((stein, basis), band_floor) =
            rayon::join(|| rayon::join(|| Stein::new(covariance.separable()), basis), band_floor);
        let (stein, basis) = (stein?, basis?);

        let band = if is_diagonal && variances.iter().all(|value| *value == variances[0]) {
            BandView::Constant(variances[0])
        } else {
            let factor_vectors = Side::BOTH.map(|side| {
                let own = stein.eigen(side).vectors();
                basis.as_ref().map_or_else(
                    || own.to_owned(),
                    |basis| dense::product(basis.vectors(side).transpose(), own),
                )
            });
            let diagonal =
                basis.as_ref().map_or(Ok(variances), |basis| band_diagonal(covariance, basis))?;
            BandView::Varying(Box::new(BandBasis { basis, diagonal, factor_vectors }))
        };
        let variance = covariance.trace().abs() / covariance.grid().cells() as f64;
        Ok(Self { covariance, stein, variance, band, band_floor })
    }

    /// Whether the two parts' own spectra prove `C + ridge I` positive definite.
    pub fn is_definite(&self, ridge: f64) -> bool {
        let values = self.stein.eigenvalues();
        let (smallest, rounding) = (
            values.iter().copied().fold(f64::INFINITY, f64::min),
            ROUNDING * vector::max_abs(values),
        );
        let smallest = if smallest.abs() <= rounding { 0.0 } else { smallest };
        let needed = if self.covariance.band().reach() > 1 { 0.0 } else { rounding };
        self.band_floor.is_some_and(|floor| smallest + floor + ridge > needed)
    }
}

/// A lower bound on the eigenvalues of a term that the Stein solver does not see, if one is cheap.
fn floor(term: Term<'_>) -> Option<f64> {
    match term {
        Term::Separable(_) => Some(0.0),
        Term::Toeplitz(band) if band.is_white() => Some(band.symbol.variance()),
        // A stationary band that is not zero has no null vector on a finite grid.
        Term::Toeplitz(band) => {
            band.symbol.is_semidefinite(band.grid).then(|| 2.0 * ROUNDING * band.symbol.variance())
        }
        Term::Cellwise(band) => (band.bandwidth() == 1).then(|| band.smallest_eigenvalue()),
    }
}

fn band_basis(covariance: &Covariance) -> Result<ProductBasis, Error> {
    let eigen = |side: Side| -> Result<Eigen, Error> {
        let other = covariance.grid().size(side.other());
        Ok(Eigen::new(
            covariance.band_traced(side, Mat::identity(other, other).as_ref())?.as_ref(),
        )?)
    };
    let (rows, columns) = rayon::join(|| eigen(Side::Rows), || eigen(Side::Columns));
    Ok(ProductBasis::new(&[rows?, columns?])?)
}

pub(crate) fn band_diagonal(
    covariance: &Covariance,
    basis: &ProductBasis,
) -> Result<Vec<f64>, Error> {
    Ok(dense::row_major(
        covariance
            .band_diagonal_in(basis.vectors(Side::Rows), basis.vectors(Side::Columns))?
            .as_ref(),
    ))
}
