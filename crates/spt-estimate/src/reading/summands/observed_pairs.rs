//! Sums over the pairs of cells that are observed together. They read masks.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use spt_linalg::{
    Grid, Lag, Separable, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};

use crate::reading::{
    share::{Outcome, Share, at_least, large_block},
    summand::Summand,
};

/// For each of several separable parts, and each lag of its band: the sum of its entries over the
/// observed pairs at that lag.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ObservedPairs {
    /// The parts' bandwidths, which fall.
    widths: Vec<usize>,
    /// By side and offset: that diagonal of the factor of each part that reaches it, one after another.
    diagonals: [Vec<Vec<f64>>; 2],
}

impl ObservedPairs {
    /// Adds a part no wider than the last, and returns where its sums will stand.
    pub fn push(&mut self, separable: &Separable, width: usize) -> Range<usize> {
        for (diagonals, factor) in self.diagonals.iter_mut().zip([separable.a1(), separable.a2()]) {
            diagonals.resize(diagonals.len().max(width), Vec::new());
            (0..width).for_each(|offset| diagonals[offset].extend(dense::diagonal(factor, offset)));
        }
        let start = self.lags();
        self.widths.push(width);
        start..self.lags()
    }

    /// The number of lags of all parts together.
    pub fn lags(&self) -> usize {
        self.widths.iter().map(|&width| Lag::count(width)).sum()
    }
}

impl Summand for ObservedPairs {
    fn name(&self) -> &'static str {
        "counting pairs"
    }

    fn length(&self, _grid: Grid) -> usize {
        self.lags()
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        let widest = self.widths.first().copied().unwrap_or(0);
        let whole = |diagonals: &[Vec<f64>], size: usize| {
            let expected = (0..widest).map(|offset| {
                (size - offset) * self.widths.partition_point(|&width| width > offset)
            });
            diagonals.iter().map(Vec::len).eq(expected)
        };
        self.widths.is_sorted_by(|a, b| a >= b)
            && widest < grid.shorter_side()
            && whole(&self.diagonals[0], grid.rows())
            && whole(&self.diagonals[1], grid.columns())
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let grid = share.grid();
        let mut half = Mat::zeros(grid.rows(), self.widths.len());
        share.blocks(large_block(grid).min(32), |block, work| {
            // One bit a surface makes a cell's count of pairs one instruction or few.
            let mut bits = vec![0_u32; grid.cells()];
            for (i, bits) in bits.chunks_mut(grid.columns()).enumerate() {
                for row in block.rows(i) {
                    bits.iter_mut()
                        .zip(row)
                        .for_each(|(bits, &seen)| *bits = *bits << 1 | u32::from(seen > 0.0));
                }
            }
            for lag in Lag::within(self.diagonals[0].len()) {
                let (height, width) = (grid.rows() - lag.h, grid.paired_columns(lag).len());
                let counts = at_least(work, height * width);
                for (out, (own, partner)) in counts.chunks_mut(width).zip(grid.paired_runs(lag)) {
                    out.iter_mut()
                        .zip(&bits[own])
                        .zip(&bits[partner])
                        .for_each(|((out, a), b)| *out = (a & b).count_ones().into());
                }
                let reaching =
                    self.widths.partition_point(|&own| own > lag.h.max(lag.l.unsigned_abs()));
                let across = MatRef::from_column_major_slice(
                    &self.diagonals[1][lag.l.unsigned_abs()][..width * reaching],
                    width,
                    reaching,
                );
                let counts = MatRef::from_row_major_slice(counts, height, width);
                dense::multiply(
                    half.submatrix_mut(0, 0, height, reaching),
                    Accum::Replace,
                    counts,
                    across,
                    Par::Seq,
                );
                let mut at = lag.index();
                for (k, down) in self.diagonals[0][lag.h].chunks(height).take(reaching).enumerate()
                {
                    sums[at] += vector::dot(down, &half.col_as_slice(k)[..height]);
                    at += Lag::count(self.widths[k]);
                }
            }
        })
    }
}
