use faer::{Accum, Mat, MatRef, Par};

use crate::{
    dense,
    eigen::Eigen,
    error::Error,
    grid::{Grid, Side},
};

/// The orthonormal basis of the surfaces `u_a v_b'`, from the eigenvectors of two matrices.
///
/// Each change of basis costs `2 K1 K2 (K1 + K2)` flops.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct ProductBasis {
    grid: Grid,
    vectors: [Mat<f64>; 2],
    /// A product is fastest with every operand stored row by row, so both layouts are kept.
    transposed: [Mat<f64>; 2],
}

impl ProductBasis {
    /// From the eigenvectors for the rows and for the columns.
    pub fn new(eigen: &[Eigen; 2]) -> Result<Self, Error> {
        let vectors = eigen.each_ref().map(|eigen| eigen.vectors().to_owned());
        let transposed = vectors.each_ref().map(|vectors| vectors.transpose().to_owned());
        Ok(Self { grid: Grid::new(vectors[0].nrows(), vectors[1].nrows())?, vectors, transposed })
    }

    /// `U` or `V`.
    pub fn vectors(&self, side: Side) -> MatRef<'_, f64> {
        self.vectors[side as usize].as_ref()
    }

    /// `out = U' X V`. All three slices have `K1 K2` values.
    pub fn analyse(&self, x: &[f64], out: &mut [f64], work: &mut [f64], par: Par) {
        dense::multiply(
            self.grid.matrix_mut(work),
            Accum::Replace,
            self.vectors[0].transpose(),
            self.grid.matrix(x),
            par,
        );
        dense::multiply(
            self.grid.matrix_mut(out),
            Accum::Replace,
            self.grid.matrix(work),
            self.transposed[1].transpose(),
            par,
        );
    }

    /// `x = U X V'`, in place.
    pub fn synthesise(&self, x: &mut [f64], work: &mut [f64], par: Par) {
        dense::multiply(
            self.grid.matrix_mut(work),
            Accum::Replace,
            self.transposed[0].transpose(),
            self.grid.matrix(x),
            par,
        );
        dense::multiply(
            self.grid.matrix_mut(x),
            Accum::Replace,
            self.grid.matrix(work),
            self.vectors[1].transpose(),
            par,
        );
    }
}
