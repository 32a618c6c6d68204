//! What a pass returns.

use rayon::prelude::*;
use spt_linalg::vector;

use crate::error::Error;

/// The sums of a [`Pass`](crate::Pass) over some of the surfaces.
#[derive(Clone, Debug)]
pub struct Tally {
    pub(crate) folds: Vec<Vec<f64>>,
}

impl Tally {
    /// Adds the sums of the same pass over other surfaces.
    pub fn merge(&mut self, other: &Tally) -> Result<(), Error> {
        let (expected, found) = (self.shape(), other.shape());
        if expected != found {
            let [expected, found] = [expected, found].map(|(folds, length)| folds * length);
            return Err(spt_linalg::Error::WrongLength {
                what: "the tally to merge",
                expected,
                found,
            }
            .into());
        }
        self.folds
            .iter_mut()
            .zip(&other.folds)
            .for_each(|(own, theirs)| vector::add_scaled(own, 1.0, theirs));
        Ok(())
    }

    /// The sums as one vector. Adding such vectors entry by entry merges the tallies.
    pub fn into_values(self) -> Vec<f64> {
        self.folds.concat()
    }

    fn shape(&self) -> (usize, usize) {
        (self.folds.len(), self.folds[0].len())
    }

    /// The sums over all folds.
    pub(crate) fn total(&self) -> Vec<f64> {
        const PIECE: usize = 1 << 14;
        let mut total = vec![0.0; self.shape().1];
        total.par_chunks_mut(PIECE).enumerate().for_each(|(k, piece)| {
            let length = piece.len();
            piece.copy_from_slice(&self.folds[0][k * PIECE..][..length]);
            self.folds[1..]
                .iter()
                .for_each(|fold| vector::add_scaled(piece, 1.0, &fold[k * PIECE..][..length]));
        });
        total
    }
}
