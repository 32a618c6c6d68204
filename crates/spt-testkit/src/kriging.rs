//! The textbook formulas for a Gaussian surface given some of its cells.

use spt_linalg::{dense, faer::Mat, vector};
use spt_model::{Covariance, Part};

use crate::{covariance_twin, term_twin, times};

/// Conditioning on all cells but the gaps, by one dense Cholesky factor. The ridge counts as noise.
#[derive(Debug)]
pub struct Kriging {
    whole: Mat<f64>,
    signal: Mat<f64>,
    observed: Vec<usize>,
    root: Mat<f64>,
}

impl Kriging {
    /// For the cells that are not in `gaps`.
    pub fn new(covariance: &Covariance, ridge: f64, gaps: &[usize]) -> Self {
        let whole = covariance_twin(covariance, ridge);
        let signal =
            covariance.terms_of(Part::Signal).map(term_twin).reduce(|sum, next| sum + next);
        let observed: Vec<usize> = (0..whole.nrows()).filter(|cell| !gaps.contains(cell)).collect();
        let among =
            Mat::from_fn(observed.len(), observed.len(), |a, b| whole[(observed[a], observed[b])]);
        Self { whole, signal: signal.unwrap(), observed, root: dense::cholesky(among).unwrap() }
    }

    /// `(C_OO + ridge I)^-1 x_O`, with zeros in the gaps.
    pub fn weights(&self, x: &[f64]) -> Vec<f64> {
        let mut solved: Vec<f64> = self.observed.iter().map(|&cell| x[cell]).collect();
        dense::solve_cholesky(&self.root, &mut solved);
        let mut weights = vec![0.0; x.len()];
        self.observed.iter().zip(solved).for_each(|(&cell, weight)| weights[cell] = weight);
        weights
    }

    /// The centred surface `x`, with its gaps predicted.
    pub fn filled(&self, x: &[f64]) -> Vec<f64> {
        times(self.whole.as_ref(), &self.weights(x))
    }

    /// The squared Mahalanobis distance of the observed cells of `x`.
    pub fn form(&self, x: &[f64]) -> f64 {
        let weights = self.weights(x);
        self.observed.iter().map(|&cell| x[cell] * weights[cell]).sum()
    }

    /// That of `C_OO + ridge I`.
    pub fn log_determinant(&self) -> f64 {
        (0..self.observed.len()).map(|k| 2.0 * self.root[(k, k)].ln()).sum()
    }

    /// The conditional variance of `part` at each cell.
    pub fn variances(&self, part: Part) -> Vec<f64> {
        let cross = if part == Part::Whole { &self.whole } else { &self.signal };
        let variance = |cell: usize| {
            let link = cross.col_as_slice(cell);
            link[cell] - vector::dot(link, &self.weights(link))
        };
        (0..cross.nrows()).map(variance).collect()
    }
}
