//! A few leading eigenpairs, from products alone: block Lanczos with a stored basis and restarts.

use faer::{Mat, MatRef};

use super::{Eigenpairs, basis::Basis};
use crate::{dense, eigen::Eigen, error::Error, vector};

const MOST_ROUNDS: usize = 2000;
/// A residual this small, relative to the largest eigenvalue in size, is rounding.
const ROUNDING: f64 = 2e-14;
/// The vectors that a restart keeps besides those that are wanted.
const SPARE: usize = 10;

impl Eigenpairs {
    /// The `count` largest eigenpairs of the symmetric operator that `apply` applies to columns
    /// of this `size`. Each residual ends below `tolerance` times its eigenvalue, or at rounding.
    ///
    /// A round applies the operator to at most `count` columns. Panics if `count > size`.
    pub fn leading<E: From<Error>>(
        size: usize,
        count: usize,
        tolerance: f64,
        mut apply: impl FnMut(MatRef<'_, f64>) -> Result<Mat<f64>, E>,
    ) -> Result<Self, E> {
        let mut basis = Basis::new(size);
        basis.pad(count);
        // The operator's image of each vector of the basis, one after another.
        let mut images = Vec::new();
        let kept = 2 * count + SPARE;
        for _ in 0..MOST_ROUNDS {
            let known = images.len() / size;
            let fresh = apply(basis.vectors().subcols(known, basis.count() - known))?;
            images.extend(dense::row_major(fresh.transpose()));
            let imaged = MatRef::from_column_major_slice(&images, size, basis.count());
            let within = Eigen::new(dense::product(basis.vectors().transpose(), imaged).as_ref())?;

            let open = open_residuals(&basis, imaged, &within, count, tolerance);
            if open.is_empty() || basis.count() == size {
                return Ok(Self::through(basis.vectors(), &within, count));
            }
            if basis.count() >= 2 * kept {
                let best = within.vectors().subcols(0, kept);
                images = dense::row_major(dense::product(imaged, best).transpose());
                basis.rotate(best);
            }
            basis.extend(MatRef::from_column_major_slice(&open, size, open.len() / size));
        }
        Err(Error::EigenFailed { size }.into())
    }
}

/// The residuals `A x - value x` that are still too large, as unit vectors one after another.
fn open_residuals(
    basis: &Basis,
    images: MatRef<'_, f64>,
    within: &Eigen,
    count: usize,
    tolerance: f64,
) -> Vec<f64> {
    let coordinates = within.vectors().subcols(0, count);
    let vectors = dense::product(basis.vectors(), coordinates);
    let mut residuals = dense::product(images, coordinates);
    // In units of the largest eigenvalue, so that no square leaves the range of numbers.
    let unit = vector::max_abs(within.values()).max(f64::MIN_POSITIVE);
    let mut open = Vec::new();
    for (j, value) in within.values()[..count].iter().enumerate() {
        let residual = residuals.col_as_slice_mut(j);
        vector::add_scaled(residual, -value, vectors.col_as_slice(j));
        vector::scale(residual, 1.0 / unit);
        let length = vector::norm(residual);
        if length > tolerance * value.abs() / unit + ROUNDING {
            open.extend(residual.iter().map(|entry| entry / length));
        }
    }
    open
}
