//! What the score needs of the long side's partial trace `P = sum X_m S X_m'` on a thin grid.
//!
//! With `G = X_m' X_n`, the small matrix `X_n' P X_n` is the sum of `G' S G` over `m`. Its inner
//! product with the short factor is a quadratic form, and its shifted traces add up to `|P|^2`.

use rayon::prelude::*;
use spt_linalg::{
    Side, Stage, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};

use crate::{error::Error, formulas::thin::side_by_side, reading::sample::Sample};

/// About how many columns of the Gram matrix are formed at a time.
const TILE: usize = 128;

/// Sums over the surfaces `n` of one fold, at one shift.
#[derive(Clone)]
pub(super) struct GramSums {
    /// `X_n' P X_n`, where `P` leaves this fold out.
    pub held_out: Mat<f64>,
    /// The fold's part of `|P|^2`, where `P` is of all surfaces.
    pub squared_norm: f64,
}

struct Gram<'a> {
    /// The centred surfaces side by side.
    all: Mat<f64>,
    short: usize,
    folds: usize,
    shifts: &'a [usize],
}

/// By fold and shift. It holds all surfaces, and costs `2 L (N K)^2` flops for `K` the short side.
pub(super) fn sums(
    sample: &Sample<'_>,
    long: Side,
    shifts: &[usize],
    folds: usize,
) -> Result<Vec<Vec<GramSums>>, Error> {
    let mut centred = sample.head(sample.count)?;
    for surface in centred.values_mut().chunks_mut(sample.grid.cells()) {
        vector::add_scaled(surface, -1.0, &sample.mean);
    }
    let short = sample.grid.size(long.other());
    let gram = Gram { all: side_by_side(centred.view(), long), short, folds, shifts };
    drop(centred);
    let stage = sample.monitor.stage("scoring", sample.count);
    (0..folds).into_par_iter().with_max_len(1).map(|fold| gram.of_fold(fold, &stage)).collect()
}

impl Gram<'_> {
    fn of_fold(&self, fold: usize, stage: &Stage<'_>) -> Result<Vec<GramSums>, Error> {
        let short = self.short;
        let members: Vec<usize> = (fold..self.all.ncols() / short).step_by(self.folds).collect();
        let zero = GramSums { held_out: Mat::zeros(short, short), squared_norm: 0.0 };
        let mut sums = vec![zero; self.shifts.len()];
        for tile in members.chunks(TILE.div_ceil(short)) {
            let own = Mat::from_fn(self.all.nrows(), tile.len() * short, |i, column| {
                self.all[(i, tile[column / short] * short + column % short)]
            });
            let products = dense::product(self.all.transpose(), own.as_ref());
            for place in 0..tile.len() {
                let stacked = products.subcols(place * short, short);
                for (sums, &shift) in sums.iter_mut().zip(self.shifts) {
                    self.add(sums, stacked, shift, &members);
                }
            }
            stage.advance(tile.len())?;
        }
        Ok(sums)
    }

    /// Adds one surface, whose matrices `G` are `stacked` one below the other.
    fn add(&self, sums: &mut GramSums, stacked: MatRef<'_, f64>, shift: usize, members: &[usize]) {
        let short = self.short;
        let mut shifted = Mat::from_fn(stacked.nrows(), short, |row, column| {
            let above = if row % short >= shift { stacked[(row - shift, column)] } else { 0.0 };
            let below =
                if row % short + shift < short { stacked[(row + shift, column)] } else { 0.0 };
            0.5 * (above + below)
        });
        let with_all = dense::product(stacked.transpose(), shifted.as_ref());
        sums.squared_norm += dense::shifted_trace(with_all.as_ref(), shift);

        for member in members {
            shifted.subrows_mut(member * short, short).fill(0.0);
        }
        let held_out = sums.held_out.as_mut();
        dense::multiply(held_out, Accum::Add, stacked.transpose(), shifted.as_ref(), Par::Seq);
    }
}
