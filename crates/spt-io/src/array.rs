//! From the stored order of a plain array to C order.

use spt_model::Axis;

use crate::{error::Problem, selection::Selection};

pub(crate) struct Arrangement {
    shape: Vec<usize>,
    fortran: bool,
}

impl Arrangement {
    pub fn new(
        shape: &[usize],
        fortran: bool,
        _: &[Axis],
        _: usize,
        _: &Selection,
    ) -> Result<Self, Problem> {
        Ok(Self { shape: shape.to_vec(), fortran })
    }

    /// The stored values in C order.
    pub fn reorder(&self, stored: Vec<f64>) -> Vec<f64> {
        if !self.fortran {
            return stored;
        }
        let stored_at = |mut at: usize| {
            let mut place = 0;
            for &length in self.shape.iter().rev() {
                place = place * length + at % length;
                at /= length;
            }
            stored[place]
        };
        (0..stored.len()).map(stored_at).collect()
    }
}
