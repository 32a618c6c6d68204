use faer::{
    Mat, MatRef, Par,
    diag::Diag,
    dyn_stack::{MemBuffer, MemStack},
    linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch},
};

use crate::{dense, error::Error, vector};

/// The eigenpairs of a symmetric matrix, largest eigenvalue first.
///
/// Each eigenvector's entry of largest size is positive, so signs do not depend on the machine.
#[derive(Clone, Debug)]
pub struct Eigen {
    values: Vec<f64>,
    vectors: Mat<f64>,
}

impl Eigen {
    /// Decomposes the symmetric matrix `a`, on one thread. Costs `O(K^3)`.
    pub fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        let size = a.nrows();
        if a.ncols() != size {
            return Err(Error::NotSymmetric { what: "the matrix to decompose" });
        }
        if !a.is_all_finite() {
            return Err(Error::NotFinite { what: "the matrix to decompose" });
        }
        // At unit scale no tolerance inside the solver depends on the data's units.
        let largest = a.norm_max();
        let scale = if largest.is_normal() { largest } else { 1.0 };
        let unit = dense::scaled(a, 1.0 / scale);
        let mut values = Diag::<f64>::zeros(size);
        let mut vectors = Mat::zeros(size, size);
        let request = self_adjoint_evd_scratch::<f64>(
            size,
            ComputeEigenvectors::Yes,
            Par::Seq,
            Default::default(),
        );
        let mut buffer = MemBuffer::new(request);
        let stack = MemStack::new(&mut buffer);
        self_adjoint_evd(
            unit.as_ref(),
            values.as_mut(),
            Some(vectors.as_mut()),
            Par::Seq,
            stack,
            Default::default(),
        )
        .map_err(|_| Error::EigenFailed { size })?;

        let mut vectors = vectors.reverse_cols().to_owned();
        for j in 0..size {
            orient(vectors.col_as_slice_mut(j));
        }
        Ok(Self { values: (0..size).rev().map(|k| scale * values[k]).collect(), vectors })
    }

    /// The eigenvalues, in falling order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The eigenvectors, as orthonormal columns.
    pub fn vectors(&self) -> MatRef<'_, f64> {
        self.vectors.as_ref()
    }

    /// `V diag(f(values)) V'`, exactly symmetric. Costs `K^3` flops.
    pub fn map(&self, f: impl Fn(f64) -> f64) -> Mat<f64> {
        let size = self.values.len();
        let mapped: Vec<f64> = self.values.iter().map(|&value| f(value)).collect();
        let weighted = Mat::from_fn(size, size, |i, j| self.vectors[(i, j)] * mapped[j]);
        let mut lower = Mat::zeros(size, size);
        dense::multiply_lower(
            lower.as_mut(),
            faer::Accum::Replace,
            weighted.as_ref(),
            self.vectors.transpose(),
        );
        dense::mirrored(lower.as_ref(), 1.0)
    }
}

/// Chooses the sign that makes the first entry of largest size positive.
pub(crate) fn orient(eigenvector: &mut [f64]) {
    // The margin keeps rounding from choosing between the two ends of an odd vector.
    let nearly_largest = vector::max_abs(eigenvector) * (1.0 - 1e-9);
    let leading = eigenvector.iter().find(|value| value.abs() >= nearly_largest);
    if leading.is_some_and(|value| *value < 0.0) {
        vector::scale(eigenvector, -1.0);
    }
}
