use serde::{Deserialize, Serialize};
use spt_linalg::{Eigen, Separable, Side, vector};

use crate::{Band, Covariance, Error};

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
        let (eigen, band) = rayon::join(|| self.separable().eigen(), || self.projected_band());
        let (eigen, band) = (eigen?, band?);
        let negative = eigen.each_ref().map(negative_values);
        let factor = |side: Side| match negative[side as usize] {
            [] => self.separable().factor(side).to_owned(),
            _ => eigen[side as usize].map(|value| value.max(0.0)),
        };
        let (a1, a2) = rayon::join(|| factor(Side::Rows), || factor(Side::Columns));
        let projected = Covariance::new(Separable::new(a1, a2)?, band)?;

        let ratio = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
        let size = |values: &[f64]| values.iter().fold(0.0, |sum, value| sum + value.abs());
        let (old, new, grid) = (self.band(), projected.band(), self.grid());
        let square = old.inner(old, grid);
        let moved = (square - 2.0 * old.inner(new, grid) + new.inner(new, grid)).max(0.0);
        let clipped = Projection {
            eigenvalues: negative.map(<[f64]>::len),
            eigenvalue_share: [0, 1].map(|k| ratio(size(negative[k]), size(eigen[k].values()))),
            variances: match old {
                Band::Cellwise(band) if band.bandwidth() == 1 => {
                    band.diagonal().iter().filter(|v| **v < 0.0).count()
                }
                _ => 0,
            },
            band_change: ratio(moved, square).sqrt(),
            total_change: ratio(projected.distance(self)?, self.norm()),
        };
        Ok((projected, clipped))
    }

    fn projected_band(&self) -> Result<Band, Error> {
        Ok(match self.band() {
            Band::None => Band::None,
            Band::Toeplitz(symbol) => Band::Toeplitz(symbol.clipped(self.grid())?),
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

fn negative_values(eigen: &Eigen) -> &[f64] {
    let values = eigen.values();
    let rounding = 1e-13 * vector::max_abs(values);
    &values[values.partition_point(|&value| value >= -rounding)..]
}
