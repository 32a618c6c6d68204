use spt_linalg::{
    Grid, Operator, Separable, Side, dense,
    faer::{Mat, MatRef},
    vector,
};

use crate::{Band, Error};

/// `C = A1 (x) A2 + B`, which maps a surface `X` to `A1 X A2 + B X`.
///
/// It is symmetric. A raw estimate need not be positive semi-definite: see [`Covariance::projected`].
/// Costs given as `O(K^2)` become `O(d^2 K^2)` with a general band.
#[derive(Clone, Debug, PartialEq)]
pub struct Covariance {
    separable: Separable,
    band: Band,
}

impl From<Separable> for Covariance {
    fn from(separable: Separable) -> Self {
        Self { separable, band: Band::None }
    }
}

impl Covariance {
    /// An error unless the band fits the factors' grid.
    pub fn new(separable: Separable, band: Band) -> Result<Self, Error> {
        band.ensure_fits(separable.grid())?;
        Ok(Self { separable, band })
    }

    /// The shape of the surfaces.
    pub fn grid(&self) -> Grid {
        self.separable.grid()
    }

    /// `A1 (x) A2`.
    pub fn separable(&self) -> &Separable {
        &self.separable
    }

    /// `B`.
    pub fn band(&self) -> &Band {
        &self.band
    }

    /// The variance of each cell, as a surface.
    pub fn variances(&self) -> Vec<f64> {
        let mut variances = self.separable.diagonal();
        vector::add_scaled(&mut variances, 1.0, &self.band_variances());
        variances
    }

    /// The diagonal of `B`, as a surface.
    pub fn band_variances(&self) -> Vec<f64> {
        self.band.variances(self.grid())
    }

    /// The total variance, `tr A1 tr A2 + tr B`.
    pub fn trace(&self) -> f64 {
        self.variances().iter().sum()
    }

    /// `tr B / tr C`, or 0 if the trace is 0.
    pub fn band_share(&self) -> f64 {
        let total = self.trace();
        if total == 0.0 { 0.0 } else { self.band_variances().iter().sum::<f64>() / total }
    }

    /// `<C, E>`, the sum of the products of all entries, in closed form. Costs `O(K^2)`.
    pub fn inner(&self, other: &Covariance) -> Result<f64, Error> {
        Ok(self.separable.inner(&other.separable)?
            + self.band.inner_with_separable(&other.separable)
            + other.band.inner_with_separable(&self.separable)
            + self.band.inner(&other.band, self.grid()))
    }

    /// The Frobenius norm. Costs `O(K^2)`.
    pub fn norm(&self) -> f64 {
        let factors =
            Side::BOTH.map(|side| self.separable.factor(side)).map(|a| dense::inner(a, a));
        let cross = self.band.inner_with_separable(&self.separable);
        (factors[0] * factors[1] + 2.0 * cross + self.band.inner(&self.band, self.grid()))
            .max(0.0)
            .sqrt()
    }

    /// `|C - E|`, from `|C|^2 - 2 <C, E> + |E|^2`. That difference cancels, so distances below about
    /// `1e-7 |C|` are rounding. Costs `O(K^2)`.
    pub fn distance(&self, other: &Covariance) -> Result<f64, Error> {
        let square =
            (self.inner(self)? - self.inner(other)?) + (other.inner(other)? - other.inner(self)?);
        Ok(square.max(0.0).sqrt())
    }

    /// `|C - truth| / |truth|`.
    pub fn relative_distance(&self, truth: &Covariance) -> Result<f64, Error> {
        let (distance, norm) = (self.distance(truth)?, truth.norm());
        if norm > 0.0 { Ok(distance / norm) } else { Err(Error::ZeroReference) }
    }

    /// The partial trace of `B` against a symmetric `weight` on the other side. For the rows, entry
    /// `(i, k)` is the sum over `j, l` of `B[i,j,k,l] W[j,l]`. Costs `O(K^2)`.
    pub fn band_traced(&self, side: Side, weight: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        let size = self.grid().size(side.other());
        Grid::new(size, size)?.ensure_same(Grid::new(weight.nrows(), weight.ncols())?)?;
        Ok(self.band.traced(self.grid(), side, weight))
    }

    /// `<E, B E>` at `(a, b)`, for `E` the outer product of column `a` of `u` and column `b` of `v`.
    /// For `I` and `J` columns it costs `O((I + J) K^2)`, times `d^2` with a general band.
    #[doc(hidden)]
    pub fn band_diagonal_in(
        &self,
        u: MatRef<'_, f64>,
        v: MatRef<'_, f64>,
    ) -> Result<Mat<f64>, Error> {
        self.grid().ensure_same(Grid::new(u.nrows(), v.nrows())?)?;
        Ok(self.band.diagonal_in(u, v))
    }
}
