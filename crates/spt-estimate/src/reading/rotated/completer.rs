//! Draws of the gaps, given the observed cells.

use std::sync::Arc;

use rayon::prelude::*;
use spt_linalg::{Stage, vector};
use spt_model::{
    DrawScratch, Draws, Part,
    conditioning::{Conditioner, Mask, MaskPlan, Spectral},
};

use super::structured::Structured;

/// Completes surfaces under one [`Structured`] covariance.
pub(crate) struct Completer {
    conditioner: Conditioner,
    draws: Draws,
    seed: u64,
}

impl Completer {
    pub fn new(structured: &Structured, seed: u64) -> Result<Self, spt_model::Error> {
        let covariance = structured.covariance(1.0)?;
        let draws = Draws::new(&covariance)?;
        Ok(Self {
            conditioner: Conditioner::new(Arc::new(Spectral::new(covariance)?), 0.0),
            draws,
            seed,
        })
    }

    /// Replaces each NaN in a centred `stack`. A surface's draw depends on the seed and on its entry in
    /// `indices` alone.
    pub fn complete(
        &self,
        stack: &mut [f64],
        indices: &[usize],
        stage: &Stage<'_>,
    ) -> Result<(), spt_model::Error> {
        let grid = self.conditioner.spectral().covariance().grid();
        let cells = grid.cells();
        let mut groups = Mask::grouped(stack.chunks(cells).map(|surface| Mask::of(grid, surface)));
        groups.retain(|(mask, _)| !mask.gaps().is_empty());
        let given = &*stack;
        let drawn = groups.par_iter().map(|(mask, members)| {
            let own = members.iter().map(|&n| (&given[n * cells..][..cells], indices[n]));
            self.gaps_of(mask, own.collect(), stage)
        });
        let drawn = drawn.collect::<Result<Vec<_>, _>>()?;
        for ((mask, members), values) in groups.iter().zip(drawn) {
            let places =
                members.iter().flat_map(|n| mask.gaps().iter().map(move |c| n * cells + c));
            places.zip(values).for_each(|(place, value)| stack[place] = value);
        }
        Ok(())
    }

    /// A free draw, plus the prediction of the surface less that draw, at the gaps of each surface.
    fn gaps_of(
        &self,
        mask: &Mask,
        surfaces: Vec<(&[f64], usize)>,
        stage: &Stage<'_>,
    ) -> Result<Vec<f64>, spt_model::Error> {
        stage.advance(0)?;
        let cells = mask.grid().cells();
        let mut scratch = DrawScratch::default();
        let mut differences = vec![0.0; surfaces.len() * cells];
        let mut drawn = Vec::new();
        for (difference, (surface, index)) in differences.chunks_mut(cells).zip(surfaces) {
            self.draws.add_to(difference, Part::Whole, self.seed, index, &mut scratch);
            drawn.extend(mask.gaps().iter().map(|&cell| difference[cell]));
            vector::scale(difference, -1.0);
            vector::add_scaled(difference, 1.0, surface);
        }
        mask.clear(&mut differences);
        let plan = MaskPlan::new(self.conditioner.spectral(), mask.clone())?;
        self.conditioner.fill(&plan, &mut differences, stage)?;
        let predicted =
            differences.chunks(cells).flat_map(|own| mask.gaps().iter().map(|&c| own[c]));
        drawn.iter_mut().zip(predicted).for_each(|(draw, predicted)| *draw += predicted);
        Ok(drawn)
    }
}
