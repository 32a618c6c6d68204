//! A diagonal or general band as a term.

use std::borrow::Cow;

use spt_linalg::{
    CellBand, Operator, Side, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};

use super::{
    operator::TermOperator,
    questions::{NamedValues, Questions},
    root::Root,
};
use crate::error::Error;

/// Each lag but `(0, 0)` also stands for its opposite.
pub(super) fn inner(b: &CellBand, f: &CellBand) -> f64 {
    // The narrower band's layers are the first of the wider one's.
    let shared = b.values().len().min(f.values().len());
    let all_layers = vector::dot(&b.values()[..shared], &f.values()[..shared]);
    2.0 * all_layers - vector::dot(b.diagonal(), f.diagonal())
}

impl<'a> Questions<'a> for &'a CellBand {
    fn operator(&self) -> Result<TermOperator<'a>, Error> {
        Ok(TermOperator::Cellwise(Cow::Borrowed(self)))
    }

    fn variances(&self) -> Vec<f64> {
        self.diagonal().to_vec()
    }

    fn block(&self, first: &[usize], second: &[usize]) -> Mat<f64> {
        let grid = self.grid();
        Mat::from_fn(first.len(), second.len(), |a, b| {
            let layer = grid.lag_between(first[a], second[b]).index();
            let earlier = first[a].min(second[b]);
            self.values().get(layer * grid.cells() + earlier).copied().unwrap_or(0.0)
        })
    }

    fn traced(&self, side: Side, weight: MatRef<'_, f64>) -> Mat<f64> {
        CellBand::traced(self, side, weight)
    }

    fn diagonal_in(&self, u: MatRef<'_, f64>, v: MatRef<'_, f64>) -> Mat<f64> {
        let grid = self.grid();
        let across: Vec<Mat<f64>> = (0..self.bandwidth()).map(|l| lagged_products(v, l)).collect();
        let mut diagonal = Mat::zeros(u.ncols(), v.ncols());
        for h in 0..self.bandwidth() {
            let paired_rows = grid.rows() - h;
            let mut half = Mat::zeros(paired_rows, v.ncols());
            for (lag, layer) in self.layers().filter(|(lag, _)| lag.h == h) {
                let columns = grid.paired_columns(lag);
                let values =
                    grid.matrix(layer).submatrix(0, columns.start, paired_rows, columns.len());
                let products = across[lag.l.unsigned_abs()].as_ref();
                let weights = dense::scaled(products, lag.multiplicity());
                dense::multiply(half.as_mut(), Accum::Add, values, weights.as_ref(), Par::Seq);
            }
            let down = lagged_products(u, h);
            dense::multiply(
                diagonal.as_mut(),
                Accum::Add,
                down.transpose(),
                half.as_ref(),
                Par::Seq,
            );
        }
        diagonal
    }

    fn root(&self) -> Result<Root, Error> {
        match self.bandwidth() {
            1 => Root::diagonal(self.grid(), self.variances()),
            _ => Root::banded(self),
        }
    }

    fn arrays(&self) -> Vec<NamedValues> {
        let grid = self.grid();
        let shape = match self.bandwidth() {
            1 => vec![grid.rows(), grid.columns()],
            _ => vec![self.layers().count(), grid.rows(), grid.columns()],
        };
        vec![NamedValues { name: "band", shape, values: self.values().to_vec() }]
    }
}

/// `u[i, a] u[i + offset, a]` at `(i, a)`.
fn lagged_products(u: MatRef<'_, f64>, offset: usize) -> Mat<f64> {
    Mat::from_fn(u.nrows() - offset, u.ncols(), |i, a| u[(i, a)] * u[(i + offset, a)])
}
