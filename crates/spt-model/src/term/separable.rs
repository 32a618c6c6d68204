//! The term `A1 (x) A2`.

use std::borrow::Cow;

use spt_linalg::{
    Eigen, Operator, Separable, Side, dense,
    faer::{Mat, MatRef},
};

use super::{
    operator::TermOperator,
    questions::{NamedValues, Questions},
    root::Root,
};
use crate::error::Error;

impl<'a> Questions<'a> for &'a Separable {
    fn operator(&self) -> Result<TermOperator<'a>, Error> {
        Ok(TermOperator::Separable(Cow::Borrowed(self)))
    }

    fn variances(&self) -> Vec<f64> {
        self.diagonal()
    }

    fn block(&self, first: &[usize], second: &[usize]) -> Mat<f64> {
        let width = self.grid().columns();
        let places: Vec<_> = first.iter().map(|cell| (cell / width, cell % width)).collect();
        let mut block = Mat::zeros(first.len(), second.len());
        for (index, cell) in second.iter().enumerate() {
            let down = self.a1().col(cell / width);
            let across = self.a2().col(cell % width);
            for (entry, &(i, j)) in block.col_as_slice_mut(index).iter_mut().zip(&places) {
                *entry = down[i] * across[j];
            }
        }
        block
    }

    fn traced(&self, side: Side, weight: MatRef<'_, f64>) -> Mat<f64> {
        dense::scaled(self.factor(side), dense::inner(self.factor(side.other()), weight))
    }

    fn diagonal_in(&self, u: MatRef<'_, f64>, v: MatRef<'_, f64>) -> Mat<f64> {
        let down = quadratic_forms(self.a1(), u);
        let across = quadratic_forms(self.a2(), v);
        Mat::from_fn(down.len(), across.len(), |a, b| down[a] * across[b])
    }

    fn root(&self) -> Result<Root, Error> {
        let [first, second] = self.eigen()?;
        let rows = factor_root(&first, "the factor a1")?;
        let columns = factor_root(&second, "the factor a2")?;
        Ok(Root::separable(self.grid(), rows, columns))
    }

    fn arrays(&self) -> Vec<NamedValues> {
        vec![NamedValues::matrix("a1", self.a1()), NamedValues::matrix("a2", self.a2())]
    }
}

/// `x' A x` for each column `x` of `vectors`.
fn quadratic_forms(a: MatRef<'_, f64>, vectors: MatRef<'_, f64>) -> Vec<f64> {
    let images = dense::product(a, vectors);
    (0..vectors.ncols())
        .map(|k| dense::inner(images.subcols(k, 1), vectors.subcols(k, 1)))
        .collect()
}

/// `R` with `R R' = A`, of as many columns as `A` has rank.
fn factor_root(eigen: &Eigen, what: &'static str) -> Result<Mat<f64>, Error> {
    let values = eigen.values();
    let relative = |k: usize| values[k] / eigen.scales()[k];
    if (0..values.len()).any(|k| relative(k) < -1e-10) {
        return Err(Error::Indefinite { what });
    }
    let kept: Vec<usize> = (0..values.len()).filter(|&k| relative(k) > 1e-13).collect();
    let vectors = eigen.vectors();
    Ok(Mat::from_fn(values.len(), kept.len(), |i, r| {
        vectors[(i, kept[r])] * values[kept[r]].sqrt()
    }))
}
