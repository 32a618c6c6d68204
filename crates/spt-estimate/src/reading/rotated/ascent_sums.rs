//! What one step towards the maximum likelihood needs of the data.

use spt_linalg::{
    Grid, Side, dense,
    faer::{Accum, Mat},
    vector,
};

use super::structured::Structured;
use crate::reading::{
    packed,
    share::{Block, small_block},
};

/// With `Z` a surface in the basis and `S = Z / g`: the packed sum of `S diag(q) S'` for the rows, or of
/// `S' diag(p) S` for the columns, and then the sum of the squares of `Z`.
pub(crate) fn length(grid: Grid, side: Side) -> usize {
    packed::length(grid.size(side)) + grid.cells()
}

/// Adds a `stack` that is in the basis of `structured` to `sums`, at `K^3` flops a surface.
pub(crate) fn add(structured: &Structured, side: Side, stack: &[f64], sums: &mut [f64]) {
    let grid = structured.grid();
    let (size, width) = (grid.size(side), grid.columns());
    let (moment, squares) = sums.split_at_mut(packed::length(size));
    let ones = vec![1.0; size];
    let roots: Vec<f64> =
        structured.values(side.other()).iter().map(|value| value.sqrt()).collect();
    let mut factors = side.pick(vector::outer(&ones, &roots), vector::outer(&roots, &ones));
    vector::multiply(&mut factors, &vector::reciprocals(&structured.spectrum()));

    let mut lower = Mat::zeros(size, size);
    let block_length = small_block(grid) * grid.cells();
    let mut buffer = vec![0.0; block_length.min(stack.len())];
    for surfaces in stack.chunks(block_length) {
        let count = surfaces.len() / grid.cells();
        let values = &mut buffer[..surfaces.len()];
        for (n, surface) in surfaces.chunks(grid.cells()).enumerate() {
            vector::add_products(squares, surface, surface);
            let rows = surface.chunks(width).zip(factors.chunks(width));
            for ((row, factors), out) in rows.zip(values[n * width..].chunks_mut(count * width)) {
                vector::set_products(&mut out[..width], row, factors);
            }
        }
        let unfolded = Block { grid, count, values }.unfolded(side);
        dense::multiply_lower(lower.as_mut(), Accum::Add, unfolded, unfolded.transpose());
    }
    packed::add(moment, 1.0, &lower);
}
