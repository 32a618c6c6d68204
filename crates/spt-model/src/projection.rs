//! Making an estimate positive semi-definite, part by part, after the paper's appendix E.

use serde::{Deserialize, Serialize};
use spt_linalg::{Grid, Separable, Side, Spectrum};
use spt_toeplitz::Symbol;

use crate::{
    band::{Band, BandKind},
    covariance::Covariance,
    error::Error,
};

type Clip = fn(&Symbol, Grid) -> Result<Symbol, spt_toeplitz::Error>;

/// What [`Covariance::projected`] changed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Projection {
    /// For `A1` and `A2`, the number of eigenvalues that were negative beyond rounding.
    pub eigenvalues: [usize; 2],
    /// For `A1` and `A2`, the sizes of those eigenvalues as a share of the sizes of all.
    pub eigenvalue_share: [f64; 2],
    /// The number of negative variances in a diagonal band.
    pub variances: usize,
    /// The distance that the band moved, over its norm.
    pub band_change: f64,
    /// The distance that the covariance moved, over its norm.
    pub total_change: f64,
}

impl Covariance {
    /// A positive semi-definite covariance close to this one, and what that took.
    ///
    /// The factors lose their negative eigenvalues, a stationary band the negative part of its
    /// spectrum, and a diagonal band its negative variances. A general band gets what its smallest
    /// eigenvalue lacks added to its diagonal. Costs `O(K^3)`.
    pub fn projected(&self) -> Result<(Covariance, Projection), Error> {
        self.projected_by(Symbol::clipped)
    }

    /// The same, but a stationary band keeps its reach, as it must if it is to be rescaled.
    #[doc(hidden)]
    pub fn projected_within_reach(&self) -> Result<(Covariance, Projection), Error> {
        self.projected_by(Symbol::clipped_within_reach)
    }

    fn projected_by(&self, clip: Clip) -> Result<(Covariance, Projection), Error> {
        let (eigen, band) =
            rayon::join(|| self.separable().spectra(), || self.projected_band(clip));
        let (eigen, band) = (eigen?, band?);
        let negative = eigen.each_ref().map(Spectrum::negative_values);
        let factor = |side: Side| match negative[side as usize][..] {
            [] => self.separable().factor(side).to_owned(),
            _ => eigen[side as usize].positive_part(),
        };
        let (a1, a2) = rayon::join(|| factor(Side::Rows), || factor(Side::Columns));
        let projected = self.with_parts(Separable::new(a1, a2)?, band)?;

        let size = |values: &[f64]| values.iter().fold(0.0, |sum, value| sum + value.abs());
        let clipped = Projection {
            eigenvalues: negative.each_ref().map(Vec::len),
            eigenvalue_share: [0, 1].map(|k| ratio(size(&negative[k]), size(eigen[k].values()))),
            variances: self.negative_variances(),
            band_change: self.band_distance(&projected),
            total_change: ratio(projected.distance(self)?, self.norm()),
        };
        Ok((projected, clipped))
    }

    /// How many a diagonal band has.
    fn negative_variances(&self) -> usize {
        if self.band().kind() != Some(BandKind::Diagonal) {
            return 0;
        }
        self.band_variances().iter().filter(|variance| **variance < 0.0).count()
    }

    /// The distance to the band of `other`, over the norm of this one's.
    fn band_distance(&self, other: &Covariance) -> f64 {
        let Some((old, new)) = self.band_term().zip(other.band_term()) else { return 0.0 };
        let square = old.inner(old);
        let moved = (square - 2.0 * old.inner(new) + new.inner(new)).max(0.0);
        ratio(moved, square).sqrt()
    }

    fn projected_band(&self, clip: Clip) -> Result<Band, Error> {
        Ok(match self.band() {
            Band::None => Band::None,
            Band::Toeplitz(symbol) => Band::Toeplitz(clip(symbol, self.grid())?),
            Band::Cellwise(band) if band.bandwidth() == 1 => {
                Band::Cellwise(band.map_diagonal(|v| v.max(0.0)))
            }
            Band::Cellwise(band) => {
                // Lanczos approaches the eigenvalue from above; the margin covers what is left.
                let lack = (-band.smallest_eigenvalue()).max(0.0) * (1.0 + 1e-6);
                Band::Cellwise(band.map_diagonal(|variance| variance + lack))
            }
        })
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
