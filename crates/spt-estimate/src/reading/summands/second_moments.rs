//! The second moments that the estimators are made of.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use spt_linalg::{
    Grid, Lag, Side, dense,
    faer::{Accum, Mat},
    vector,
};
use spt_model::BandKind;
use spt_toeplitz::LagSums;

use crate::reading::{
    packed,
    share::{Block, Outcome, Share, large_block, small_block},
    shifted::{all_shifts::AllShifts, one_shift::shifted},
    summand::Summand,
};

/// From this many shifts on, one transform for all is cheaper than a product for each.
const MANY_SHIFTS: usize = 4;

/// The sums are, in order: the squares of all values; for each side and each shift the packed partial
/// trace; the products at each lag; and the products at each lag and cell.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SecondMoments {
    pub shifts: Vec<usize>,
    /// Empty, or for each shift and each side what stands for the ones of that side's shift matrix.
    pub weights: Vec<[Vec<f64>; 2]>,
    /// The width of the band whose products are summed over the cells.
    pub lag_width: usize,
    /// The width of the band whose products are kept cell by cell.
    pub cell_width: usize,
}

impl SecondMoments {
    pub const SQUARES: usize = 0;

    /// The moments that the estimates at `bandwidths` need.
    pub fn for_estimates(kind: BandKind, bandwidths: &[usize]) -> Self {
        let widest = bandwidths.iter().copied().max().unwrap_or(0);
        Self { shifts: bandwidths.to_vec(), ..Self::for_band(kind, widest) }
    }

    /// The products that bands up to `width` are made of, and no traces.
    pub fn for_band(kind: BandKind, width: usize) -> Self {
        if kind.is_toeplitz() {
            Self { lag_width: width, ..Self::default() }
        } else {
            Self { cell_width: width, ..Self::default() }
        }
    }

    /// Both partial traces for `shifts[slot]`, times `weight`. `read` gives a range of the sums.
    pub fn unpack_traces(
        &self,
        grid: Grid,
        slot: usize,
        weight: f64,
        read: impl Fn(Range<usize>) -> Vec<f64>,
    ) -> [Mat<f64>; 2] {
        Side::BOTH.map(|side| {
            let triangle = read(self.trace(grid, side, slot));
            packed::symmetric(&triangle, grid.size(side), weight)
        })
    }

    fn all_traces(&self, grid: Grid, side: Side) -> Range<usize> {
        let length = |side| self.shifts.len() * packed::length(grid.size(side));
        let start = 1 + side.pick(0, length(Side::Rows));
        start..start + length(side)
    }

    /// The trace for `shifts[slot]`.
    pub fn trace(&self, grid: Grid, side: Side, slot: usize) -> Range<usize> {
        let length = packed::length(grid.size(side));
        let start = self.all_traces(grid, side).start + slot * length;
        start..start + length
    }

    /// The lag sums within a band of `width`.
    pub fn lags(&self, grid: Grid, width: usize) -> Range<usize> {
        let start = self.all_traces(grid, Side::Columns).end;
        start..start + Lag::count(width)
    }

    /// The cells' products within a band of `width`.
    pub fn cells(&self, grid: Grid, width: usize) -> Range<usize> {
        let start = self.lags(grid, self.lag_width).end;
        start..start.saturating_add(Lag::count(width).saturating_mul(grid.cells()))
    }

    /// The products that a band of this `kind` and `width` is made of.
    pub fn products(&self, grid: Grid, kind: BandKind, width: usize) -> Range<usize> {
        if kind.is_toeplitz() { self.lags(grid, width) } else { self.cells(grid, width) }
    }
}

impl Summand for SecondMoments {
    fn name(&self) -> &'static str {
        "tracing"
    }

    fn length(&self, grid: Grid) -> usize {
        self.cells(grid, self.cell_width).end
    }

    fn fits(&self, grid: Grid, _folds: usize) -> bool {
        let weights_fit = |(weights, shift): (&[Vec<f64>; 2], &usize)| {
            weights.each_ref().map(Vec::len) == Side::BOTH.map(|side| grid.size(side) - shift)
        };
        self.shifts.iter().all(|&shift| shift < grid.shorter_side())
            && self.lag_width < grid.shorter_side()
            && self.cell_width <= grid.shorter_side()
            && self.weights.iter().zip(&self.shifts).all(weights_fit)
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let grid = share.grid();
        let mut lag_sums = (self.lag_width > 1)
            .then(|| LagSums::new(grid, self.lag_width).expect("a checked width"));
        let mut all_shifts = (self.shifts.len() >= MANY_SHIFTS && self.weights.is_empty())
            .then(|| Side::BOTH.map(|side| AllShifts::new(grid, side, &self.shifts)));
        let one_by_one = if all_shifts.is_some() { &[] } else { &self.shifts[..] };
        let zeros = || Side::BOTH.map(|side| Mat::zeros(grid.size(side), grid.size(side)));
        let mut traces: Vec<[Mat<f64>; 2]> = one_by_one.iter().map(|_| zeros()).collect();
        // On a thin grid the long side's trace outgrows the cache, and each block goes through all of it.
        let is_thin = grid.long_side().is_some();
        let block_size = if all_shifts.is_some() || self.cell_width > 1 || is_thin {
            large_block(grid)
        } else {
            small_block(grid)
        };

        let mut squares = 0.0;
        share.blocks(block_size, |block, work| {
            squares += vector::dot(block.values, block.values);
            for side in Side::BOTH {
                if let Some(plans) = &mut all_shifts {
                    plans[side as usize].add(block, work, &mut sums[self.all_traces(grid, side)]);
                }
                for (slot, (&shift, traces)) in one_by_one.iter().zip(&mut traces).enumerate() {
                    let weights =
                        self.weights.get(slot).map(|weights| &weights[side.other() as usize][..]);
                    let shifted = shifted(block, side, shift, weights, work).unfolded(side);
                    dense::multiply_lower(
                        traces[side as usize].as_mut(),
                        Accum::Add,
                        block.unfolded(side),
                        shifted.transpose(),
                    );
                }
            }
            if let Some(lag_sums) = &mut lag_sums {
                (0..block.count).for_each(|n| lag_sums.add(block.surface(n)));
            }
            add_cell_products(block, self.cell_width, &mut sums[self.cells(grid, self.cell_width)]);
        })?;

        sums[Self::SQUARES] += squares;
        for (slot, traces) in traces.iter().enumerate() {
            for side in Side::BOTH {
                packed::add(&mut sums[self.trace(grid, side, slot)], 1.0, &traces[side as usize]);
            }
        }
        let lags = &mut sums[self.lags(grid, self.lag_width)];
        match &mut lag_sums {
            Some(lag_sums) => lag_sums.drain_into(lags),
            None => lags.iter_mut().for_each(|lag_zero| *lag_zero += squares),
        }
        Ok(())
    }
}

fn add_cell_products(block: Block<'_>, width: usize, sums: &mut [f64]) {
    let grid = block.grid;
    for i in 0..grid.rows() {
        for (lag, layer) in Lag::within(width).zip(sums.chunks_mut(grid.cells())) {
            if i + lag.h >= grid.rows() {
                continue;
            }
            let own = grid.paired_columns(lag);
            let partner = own.start.wrapping_add_signed(lag.l);
            let out = &mut layer[i * grid.columns()..][own.clone()];
            for (row, lower_row) in block.rows(i).zip(block.rows(i + lag.h)) {
                vector::add_products(out, &row[own.clone()], &lower_row[partner..][..own.len()]);
            }
        }
    }
}
