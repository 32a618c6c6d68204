//! The factors (3.4) for surfaces with gaps. With masks `m`, and symmetrised,
//!
//! ```text
//! A1[i,k] = sum X[i,j] X[k,j+d] / sum m[i,j] m[k,j+d] A2[j,j+d]
//! ```
//!
//! and likewise `A2`. The denominators need only the other factor's `d`-th diagonal, so those two
//! vectors are found first, and the masks are traced once.

use std::collections::HashMap;

use spt_linalg::{Grid, Separable, Side, dense, faer::Mat};
use spt_model::Multipliers;

use crate::{
    error::Error,
    formulas::tracing::{
        diagonals,
        factors::ensure_usable,
        rescue::{self, PartialFactor, Rescue},
    },
    reading::{
        fold_totals::{FoldTotals, Subset},
        moment_sums::MomentSums,
        share::Reads,
        summands::corner_counts::CornerCounts,
    },
};

/// The denominators of the factors, for each shift of the values' sums.
pub(crate) struct MaskedTracing<'a> {
    /// The values' shifts, weighted by the factors' diagonals, then shift 0 with unit weights.
    pub masks: MomentSums<'a>,
    corners: FoldTotals,
    /// By shift and side, where some pair of rows or columns needs any, in the order of their use.
    rescues: HashMap<(usize, usize), Vec<Rescue>>,
}

impl<'a> MaskedTracing<'a> {
    /// Reads the masks twice, and the sample twice more for each rescue, and once for its scales if a
    /// rescue in the data's units falls short.
    pub fn gather(values: &MomentSums<'a>) -> Result<Self, Error> {
        let sample = values.sample;
        let shifts = &values.layout.shifts;
        let corners = CornerCounts { shifts: shifts.clone() };
        let corners = FoldTotals::from(sample.read(Reads::Mask, values.folds(), corners)?);

        let mut layout = values.layout.clone();
        for (slot, &shift) in shifts.iter().enumerate() {
            let traces = values.traces_in_slot(Subset::All, slot, 1.0);
            let counts = corner_counts(&corners, sample.grid, Subset::All, slot, shift);
            layout.weights.push(diagonals::solve(&traces, counts.as_ref(), shift));
        }
        layout.shifts.push(0);
        layout.weights.push(Side::BOTH.map(|side| vec![1.0; sample.grid.size(side)]));
        let masks = MomentSums::gather(sample, Reads::Mask, values.kind, layout, values.folds())?;

        let mut tracing = Self { masks, corners, rescues: HashMap::new() };
        let ones = Multipliers::ones(sample.grid);
        let mut still_lacking = Vec::new();
        for &shift in shifts {
            let sides = tracing.lacking_sides(values, shift)?;
            for &side in &sides {
                tracing.add_rescue(values, shift, side, &ones.0[side.other() as usize])?;
            }
            if !sides.is_empty() {
                let sides = tracing.lacking_sides(values, shift)?;
                still_lacking.extend(sides.into_iter().map(|side| (shift, side)));
            }
        }
        if !still_lacking.is_empty() {
            let scales = sample.scales()?;
            for (shift, side) in still_lacking {
                if let Some(scales) = rescue::uneven(&scales.0[side.other() as usize]) {
                    tracing.add_rescue(values, shift, side, &scales)?;
                }
            }
        }
        Ok(tracing)
    }

    /// `sum M M'` and `sum M' M`.
    pub fn mask_traces(&self, subset: Subset) -> [Mat<f64>; 2] {
        let last_slot = self.masks.layout.shifts.len() - 1;
        self.masks.traces_in_slot(subset, last_slot, 1.0)
    }

    /// The factors from one of [`MomentSums::fitted_subsets`], with equal norms.
    pub fn factors(
        &self,
        values: &MomentSums<'_>,
        subset: Subset,
        shift: usize,
    ) -> Result<Separable, Error> {
        let [row_trace, _] = values.traces(subset, shift, 1.0)?;
        let trace = dense::shifted_trace(row_trace.as_ref(), shift);
        ensure_usable(trace, shift, values.squares())?;

        let [rows, columns] = self.rescued(values, subset, shift)?;
        let factors =
            [rows.into_whole(Side::Rows, shift)?, columns.into_whole(Side::Columns, shift)?];

        // The weights come from all surfaces; the scale comes from this subset's own shifted trace.
        let slot = values.slot(shift)?;
        let counts = corner_counts(&self.corners, values.sample.grid, subset, slot, shift);
        let own_diagonals = factors.each_ref().map(|a| dense::diagonal(a.as_ref(), shift));
        let scale = trace / diagonals::modelled_trace(&own_diagonals, counts.as_ref());
        let [a1, a2] =
            balanced(factors, scale).ok_or(Error::VanishingTrace { bandwidth: shift })?;
        Ok(Separable::new(a1, a2)?)
    }

    /// The formula's quotient on each side.
    fn quotients(
        &self,
        values: &MomentSums<'_>,
        subset: Subset,
        shift: usize,
    ) -> Result<[PartialFactor; 2], Error> {
        let slot = values.slot(shift)?;
        let numerators = values.traces_in_slot(subset, slot, 1.0);
        let denominators = self.masks.traces_in_slot(subset, slot, 1.0);
        let mask_traces = self.mask_traces(subset);
        Ok(Side::BOTH.map(|side| {
            let own = side as usize;
            let observed = dense::diagonal(mask_traces[own].as_ref(), 0);
            let other_diagonal = &self.masks.layout.weights[slot][side.other() as usize];
            let one_pair = other_diagonal.iter().sum::<f64>() / other_diagonal.len() as f64;
            quotient(&numerators[own], &denominators[own], &observed, one_pair)
        }))
    }

    /// The quotients, with what the rescues so far add to them.
    fn rescued(
        &self,
        values: &MomentSums<'_>,
        subset: Subset,
        shift: usize,
    ) -> Result<[PartialFactor; 2], Error> {
        let mut quotients = self.quotients(values, subset, shift)?;
        for side in Side::BOTH {
            for rescue in self.rescues.get(&(shift, side as usize)).into_iter().flatten() {
                rescue.fill(subset, &mut quotients[side as usize]);
            }
        }
        Ok(quotients)
    }

    /// The sides on which some estimate has unknown entries.
    fn lacking_sides(&self, values: &MomentSums<'_>, shift: usize) -> Result<Vec<Side>, Error> {
        let mut lacks = [false; 2];
        for subset in values.fitted_subsets() {
            for (lacks, factor) in lacks.iter_mut().zip(self.rescued(values, subset, shift)?) {
                *lacks |= !factor.unknown.is_empty();
            }
        }
        Ok(Side::BOTH.into_iter().filter(|&side| lacks[side as usize]).collect())
    }

    /// Gathers a [`Rescue`] for `side`, with these `scales` on the other.
    fn add_rescue(
        &mut self,
        values: &MomentSums<'_>,
        shift: usize,
        side: Side,
        scales: &[f64],
    ) -> Result<(), Error> {
        let quotients = self.quotients(values, Subset::All, shift)?;
        let other_factor = &quotients[side.other() as usize].entries;
        let rescue = Rescue::gather(values, side, shift, other_factor, scales)?;
        self.rescues.entry((shift, side as usize)).or_default().push(rescue);
        Ok(())
    }
}

/// One factor, entry by entry. `observed` counts each row's values, and `one_pair` is what a typical
/// pair of cells adds to a denominator.
///
/// An entry is 0 for a row that is never observed, and unknown where the overlap is worth less than
/// half a pair.
fn quotient(
    numerators: &Mat<f64>,
    denominators: &Mat<f64>,
    observed: &[f64],
    one_pair: f64,
) -> PartialFactor {
    let size = observed.len();
    let observed_rows: Vec<usize> = (0..size).filter(|&i| observed[i] >= 0.5).collect();
    let mut entries = Mat::zeros(size, size);
    let mut unknown = Vec::new();
    for &k in &observed_rows {
        for &i in &observed_rows {
            let pairs = denominators[(i, k)] / one_pair;
            if pairs >= 0.5 {
                entries[(i, k)] = numerators[(i, k)] / denominators[(i, k)];
            } else if i <= k {
                unknown.push((i, k));
            }
        }
    }
    PartialFactor { entries, unknown }
}

/// The two `factors`, with equal norms and positive traces, such that their product is `|scale|` times
/// as large. `None` if it would vanish.
fn balanced(factors: [Mat<f64>; 2], scale: f64) -> Option<[Mat<f64>; 2]> {
    let norm = (scale.abs() * factors[0].norm_l2() * factors[1].norm_l2()).sqrt();
    let rescaled = |factor: Mat<f64>| {
        let sign = dense::shifted_trace(factor.as_ref(), 0).signum();
        dense::scaled(factor.as_ref(), sign * norm / factor.norm_l2())
    };
    norm.is_normal().then(|| factors.map(rescaled))
}

/// At `(i, j)`, how often the pairs that span the square to `(i + shift, j + shift)` are observed.
fn corner_counts(
    corners: &FoldTotals,
    grid: Grid,
    subset: Subset,
    slot: usize,
    shift: usize,
) -> Mat<f64> {
    let counts = corners.read(subset, slot * grid.cells()..(slot + 1) * grid.cells());
    grid.matrix(&counts).submatrix(0, 0, grid.rows() - shift, grid.columns() - shift).to_owned()
}
