//! What every route answers.

use rayon::prelude::*;
use spt_linalg::{Grid, vector};
use spt_toeplitz::Convergence;

use crate::term::Part;

/// The most surfaces that one thread works on at a time.
const LARGEST_BLOCK: usize = 16;

/// For each surface `x` of a stack, `w = (C_OO + ridge I)^-1 x_O`.
#[derive(Debug)]
pub struct Weights {
    /// The stack of the `w`, with zeros in the gaps.
    pub values: Vec<f64>,
    /// Each `x_O' w`: the squared Mahalanobis distance.
    pub forms: Vec<f64>,
}

impl Weights {
    /// From the `values` that belong to the stack `surfaces`.
    pub fn of(grid: Grid, surfaces: &[f64], values: Vec<f64>) -> Self {
        let pairs = surfaces.chunks(grid.cells()).zip(values.chunks(grid.cells()));
        Self { forms: pairs.map(|(x, w)| vector::dot(x, w).max(0.0)).collect(), values }
    }
}

/// A way to condition on the observed cells of one mask.
pub trait Route: Sync {
    /// The shape of the surfaces.
    fn grid(&self) -> Grid;

    /// Replaces the zeros in the gaps of centred `surfaces` by their predictions, on one thread. Only
    /// an iteration can fail, and it says how it ended.
    fn condition(&self, surfaces: &mut [f64]) -> Result<Weights, Convergence>;

    /// [`Route::condition`] on all threads.
    fn condition_all(&self, surfaces: &mut [f64]) -> Result<Weights, Convergence> {
        let cells = self.grid().cells();
        let count = surfaces.len() / cells;
        let block = count.div_ceil(rayon::current_num_threads()).clamp(1, LARGEST_BLOCK);
        if count <= block {
            return self.condition(surfaces);
        }
        let mut all = Weights { values: vec![0.0; surfaces.len()], forms: vec![0.0; count] };
        let outputs = all.values.par_chunks_mut(block * cells).zip(all.forms.par_chunks_mut(block));
        surfaces.par_chunks_mut(block * cells).zip(outputs).try_for_each(
            |(own, (values, forms))| {
                let weights = self.condition(own)?;
                values.copy_from_slice(&weights.values);
                forms.copy_from_slice(&weights.forms);
                Ok(())
            },
        )?;
        Ok(all)
    }
}

/// A route that has factorised its system, and so knows more.
pub trait Factored: Route + Send {
    /// The logarithm of the determinant of `C_OO + ridge I`.
    fn log_determinant(&self) -> f64;

    /// The variance of `part` at each cell, given the observed cells. The ridge counts as noise.
    fn variances(&self, part: Part) -> Vec<f64>;
}
