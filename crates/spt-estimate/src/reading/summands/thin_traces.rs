//! The shifted partial traces (3.3) on a thin grid, without the bulk of the long side's.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use spt_linalg::{
    Grid, Side, dense,
    faer::{Accum, Mat},
    vector,
};

use crate::reading::{
    packed,
    share::{Block, Outcome, Share, small_block},
    shifted::one_shift::shifted,
    summand::Summand,
};

/// For each shift `d`: the short side's packed trace, then those diagonals of the long side's that lie
/// within a band of width `d`, and at least the main one. Each is padded to the side's length.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ThinTraces {
    pub shifts: Vec<usize>,
}

/// What [`ThinTraces`] holds for one shift.
pub(crate) struct ThinTrace {
    pub short: Mat<f64>,
    /// By offset.
    pub long_diagonals: Vec<Vec<f64>>,
}

impl ThinTraces {
    /// Where the sums for `shifts[slot]` stand.
    pub fn place(&self, grid: Grid, slot: usize) -> Range<usize> {
        let start = self.shifts[..slot].iter().map(|&shift| length(grid, shift)).sum();
        start..start + length(grid, self.shifts[slot])
    }
}

impl ThinTrace {
    /// From the sums of one shift.
    pub fn unpack(grid: Grid, sums: &[f64]) -> Self {
        let long = grid.size(longer_side(grid));
        let (triangle, padded) = sums.split_at(packed::length(grid.shorter_side()));
        let unpadded = |(offset, diagonal): (usize, &[f64])| diagonal[..long - offset].to_vec();
        Self {
            short: packed::symmetric(triangle, grid.shorter_side(), 1.0),
            long_diagonals: padded.chunks(long).enumerate().map(unpadded).collect(),
        }
    }
}

impl Summand for ThinTraces {
    fn name(&self) -> &'static str {
        "tracing"
    }

    fn length(&self, grid: Grid) -> usize {
        self.shifts.iter().map(|&shift| length(grid, shift)).sum()
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        self.shifts.iter().all(|&shift| shift < grid.shorter_side())
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let grid = share.grid();
        let long = longer_side(grid);
        let short = long.other();
        let mut lower = Mat::zeros(grid.size(short), grid.size(short));
        share.blocks(small_block(grid), |block, work| {
            for (slot, &shift) in self.shifts.iter().enumerate() {
                let own = &mut sums[self.place(grid, slot)];
                let (triangle, diagonals) = own.split_at_mut(packed::length(grid.size(short)));

                let partner = shifted(block, short, shift, None, work).unfolded(short).transpose();
                dense::multiply_lower(
                    lower.as_mut(),
                    Accum::Replace,
                    block.unfolded(short),
                    partner,
                );
                packed::add(triangle, 1.0, &lower);

                let partner = shifted(block, long, shift, None, work);
                for (offset, diagonal) in diagonals.chunks_mut(grid.size(long)).enumerate() {
                    add_diagonal(diagonal, long, offset, block, partner);
                }
            }
        })
    }
}

pub(crate) fn longer_side(grid: Grid) -> Side {
    if grid.rows() >= grid.columns() { Side::Rows } else { Side::Columns }
}

fn length(grid: Grid, shift: usize) -> usize {
    packed::length(grid.shorter_side()) + shift.max(1) * grid.size(longer_side(grid))
}

/// Adds the products of each line of `block` with the line `offset` further on in `partner`.
fn add_diagonal(sums: &mut [f64], side: Side, offset: usize, block: Block<'_>, partner: Block<'_>) {
    match side {
        Side::Rows => {
            let row = block.count * block.grid.columns();
            let pairs = block.values.chunks(row).zip(partner.values.chunks(row).skip(offset));
            for (sum, (own, further)) in sums.iter_mut().zip(pairs) {
                *sum += vector::dot(own, further);
            }
        }
        Side::Columns => {
            let row = block.grid.columns();
            let paired = row - offset;
            for (own, further) in block.values.chunks(row).zip(partner.values.chunks(row)) {
                vector::add_products(&mut sums[..paired], &own[..paired], &further[offset..]);
            }
        }
    }
}
