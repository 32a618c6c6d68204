//! The term `sum_r L_r L_r'`, held as the stack of the surfaces `L_r`.

use spt_linalg::{
    Side, SurfacesRef, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};

use super::{
    operator::{TermOperator, TermScratch},
    questions::{NamedValues, Questions},
    root::Root,
};
use crate::error::Error;

/// `sum_r <L_r, T L_r>`, for another term `T`.
pub(super) fn inner(slices: SurfacesRef<'_>, other: &TermOperator<'_>) -> f64 {
    let mut scratch = TermScratch::new(Par::Seq);
    let mut image = vec![0.0; slices.grid().cells()];
    let mut sum = 0.0;
    for slice in slices.iter() {
        other.apply_into(slice, &mut image, &mut scratch);
        sum += vector::dot(slice, &image);
    }
    sum
}

/// One column for each slice.
fn loadings(slices: SurfacesRef<'_>) -> MatRef<'_, f64> {
    dense::columns(slices.values(), slices.grid().cells())
}

impl<'a> Questions<'a> for SurfacesRef<'a> {
    fn operator(&self) -> Result<TermOperator<'a>, Error> {
        Ok(TermOperator::LowRank(self.values().into()))
    }

    fn variances(&self) -> Vec<f64> {
        let mut variances = vec![0.0; self.grid().cells()];
        self.iter().for_each(|slice| vector::add_products(&mut variances, slice, slice));
        variances
    }

    fn block(&self, first: &[usize], second: &[usize]) -> Mat<f64> {
        let [left, right] = [first, second].map(|cells| dense::select_rows(loadings(*self), cells));
        dense::product(left.as_ref(), right.transpose())
    }

    fn traced(&self, side: Side, weight: MatRef<'_, f64>) -> Mat<f64> {
        let size = self.grid().size(side);
        let mut lower = Mat::zeros(size, size);
        for slice in self.iter().map(|slice| self.grid().matrix(slice)) {
            let upright = side.pick(slice, slice.transpose());
            let weighted = dense::product(upright, weight);
            dense::multiply_lower(
                lower.as_mut(),
                Accum::Add,
                weighted.as_ref(),
                upright.transpose(),
            );
        }
        dense::mirrored(lower.as_ref(), 1.0)
    }

    fn diagonal_in(&self, u: MatRef<'_, f64>, v: MatRef<'_, f64>) -> Mat<f64> {
        let mut diagonal = Mat::zeros(u.ncols(), v.ncols());
        for slice in self.iter() {
            let half = dense::product(u.transpose(), self.grid().matrix(slice));
            let along = dense::product(half.as_ref(), v);
            for b in 0..v.ncols() {
                let column = along.col_as_slice(b);
                vector::add_products(diagonal.col_as_slice_mut(b), column, column);
            }
        }
        diagonal
    }

    fn root(&self) -> Result<Root, Error> {
        Ok(Root::columns(self.grid(), loadings(*self).to_owned()))
    }

    fn arrays(&self) -> Vec<NamedValues> {
        let shape = vec![self.count(), self.grid().rows(), self.grid().columns()];
        vec![NamedValues { name: "low_rank", shape, values: self.values().to_vec() }]
    }
}
