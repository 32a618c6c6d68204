//! `A1[i,k] = sum X[i,j] X[k,j+d] / sum m[i,j] m[k,j+d] A2[j,j+d]`, symmetrised, and its twin for `A2`.
//!
//! The denominators need only the other factor's `d`-th diagonal, so the alternation runs on those
//! two vectors, at `O(K^2)` a round, and the masks are traced once.

use spt_linalg::{
    Grid, Separable, Side, dense,
    faer::{Mat, MatRef},
    vector,
};

use super::Overlap;
use crate::{
    Error, Sums, assemble,
    folded::{Folded, Part},
    packed,
    pass::{Job, Moments, Reads, Weighted},
};

const MOST_ROUNDS: usize = 500;

/// Rows that share no observed pair at the shift, as on two sides of a coast, may still share some
/// further apart. Their entry then comes from least squares over all pairs outside the band.
pub(super) struct Rescue {
    products: Folded,
    weights: Folded,
}

fn corner_counts(
    sums: &Sums<'_>,
    corners: &Folded,
    part: Part,
    shift: usize,
) -> Result<Mat<f64>, Error> {
    let (grid, slot) = (sums.sample.grid, sums.slot(shift)?);
    let map = corners.read(part, slot * grid.cells()..(slot + 1) * grid.cells());
    Ok(grid.matrix(&map).submatrix(0, 0, grid.rows() - shift, grid.columns() - shift).to_owned())
}

fn times(a: MatRef<'_, f64>, x: &[f64]) -> Vec<f64> {
    dense::row_major(dense::product(a, MatRef::from_column_major_slice(x, x.len(), 1)).as_ref())
}

/// The `shift`-th diagonals of both factors, from all surfaces.
pub(super) fn diagonals(
    sums: &Sums<'_>,
    corners: &Folded,
    shift: usize,
) -> Result<[Vec<f64>; 2], Error> {
    let counts = corner_counts(sums, corners, Part::All, shift)?;
    let [p1, p2] =
        sums.traces(Part::All, shift, 1.0)?.map(|trace| dense::diagonal(trace.as_ref(), shift));
    let solve = |products: &[f64], counts, other: &[f64]| -> Vec<f64> {
        products
            .iter()
            .zip(times(counts, other))
            .map(|(p, weight)| if weight == 0.0 { 0.0 } else { p / weight })
            .collect()
    };
    let mut first = vec![1.0; p1.len()];
    for _ in 0..MOST_ROUNDS {
        let mut change = solve(&p1, counts.as_ref(), &solve(&p2, counts.transpose(), &first));
        std::mem::swap(&mut first, &mut change);
        vector::add_scaled(&mut change, -1.0, &first);
        if vector::norm(&change) <= 1e-13 * vector::norm(&first) {
            break;
        }
    }
    let second = solve(&p2, counts.transpose(), &first);
    Ok([first, second])
}

impl Overlap {
    /// Both quotients. An entry is 0 for a row that is never observed, and NaN where the overlap is
    /// worth less than half a pair.
    fn quotients(&self, sums: &Sums<'_>, part: Part, shift: usize) -> Result<[Mat<f64>; 2], Error> {
        let (grid, slot) = (sums.sample.grid, sums.slot(shift)?);
        let (products, seen) = (sums.traces(part, shift, 1.0)?, self.mask_traces(sums, part));
        let weights = self.masks.traces(&self.layout, grid, part, slot, 1.0);
        Ok(Side::BOTH.map(|side| {
            let [products, weights, seen] =
                [&products, &weights, &seen].map(|both| &both[side as usize]);
            let other = &self.layout.weights[slot][side.other() as usize];
            let pair = other.iter().sum::<f64>() / other.len() as f64;
            Mat::from_fn(grid.size(side), grid.size(side), |i, k| match weights[(i, k)] {
                _ if seen[(i, i)].min(seen[(k, k)]) < 0.5 => 0.0,
                weight if weight / pair >= 0.5 => products[(i, k)] / weight,
                _ => f64::NAN,
            })
        }))
    }

    /// Gathers a [`Rescue`] for each side on which some of the `parts` needs one.
    pub(super) fn rescue(
        &mut self,
        sums: &Sums<'_>,
        shift: usize,
        parts: &[Part],
    ) -> Result<(), Error> {
        let mut needed = [false; 2];
        for &part in parts {
            needed
                .iter_mut()
                .zip(self.quotients(sums, part, shift)?)
                .for_each(|(needed, a)| *needed |= !a.is_all_finite());
        }
        for side in Side::BOTH.into_iter().filter(|&side| needed[side as usize]) {
            let other = &self.quotients(sums, Part::All, shift)?[side.other() as usize];
            let trace = |reads, power| {
                let entry = |j: usize, l: usize| {
                    if j.abs_diff(l) >= shift && other[(j, l)].is_finite() {
                        other[(j, l)].powi(power)
                    } else {
                        0.0
                    }
                };
                let weight = packed::of(&Mat::from_fn(other.nrows(), other.ncols(), entry));
                sums.sample
                    .read(reads, sums.folds(), Job::Weighted(Weighted { side, weight }))
                    .map(Folded::from)
            };
            self.rescues.insert(
                (shift, side as usize),
                Rescue { products: trace(Reads::Filled, 1)?, weights: trace(Reads::Mask, 2)? },
            );
        }
        Ok(())
    }

    pub(super) fn factors(
        &self,
        sums: &Sums<'_>,
        part: Part,
        shift: usize,
    ) -> Result<Separable, Error> {
        let grid = sums.sample.grid;
        let trace = dense::shifted_trace(sums.traces(part, shift, 1.0)?[0].as_ref(), shift);
        assemble::ensure_usable(trace, shift, sums.values.total[Moments::SQUARES])?;
        let mut factors = self.quotients(sums, part, shift)?;
        for (side, factor) in Side::BOTH.into_iter().zip(&mut factors) {
            self.complete(grid, part, shift, side, factor)?;
        }
        // The weights come from all surfaces; the scale comes from this part's own shifted trace.
        let [first, second] = factors.each_ref().map(|a| dense::diagonal(a.as_ref(), shift));
        let modelled = vector::dot(
            &first,
            &times(corner_counts(sums, &self.corners, part, shift)?.as_ref(), &second),
        );
        let norm = ((trace / modelled).abs() * factors[0].norm_l2() * factors[1].norm_l2()).sqrt();
        if !norm.is_normal() {
            return Err(Error::VanishingTrace { bandwidth: shift });
        }
        let [a1, a2] = factors.map(|a| {
            dense::scaled(
                a.as_ref(),
                dense::shifted_trace(a.as_ref(), 0).signum() * norm / a.norm_l2(),
            )
        });
        Ok(Separable::new(a1, a2)?)
    }

    fn complete(
        &self,
        grid: Grid,
        part: Part,
        shift: usize,
        side: Side,
        factor: &mut Mat<f64>,
    ) -> Result<(), Error> {
        let Some(rescue) = self.rescues.get(&(shift, side as usize)) else { return Ok(()) };
        let size = grid.size(side);
        let [products, weights] = [&rescue.products, &rescue.weights]
            .map(|sums| packed::symmetric(&sums.read(part, 0..packed::length(size)), size, 1.0));
        let rounding = 1e-12 * weights.norm_max();
        // The diagonal comes first: a row that is at fault alone is then named alone.
        for (first, second) in
            (0..size).flat_map(|offset| (offset..size).map(move |k| (k - offset, k)))
        {
            if factor[(first, second)].is_nan() {
                if weights[(first, second)] <= rounding {
                    return Err(Error::NoOverlap { side, first, second, bandwidth: shift });
                }
                factor[(first, second)] = products[(first, second)] / weights[(first, second)];
                factor[(second, first)] = factor[(first, second)];
            }
        }
        Ok(())
    }
}
