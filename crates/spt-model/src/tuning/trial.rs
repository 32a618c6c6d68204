//! Surfaces with some observed cells hidden.

use spt_linalg::vector;

use super::calibration::roughness;
use crate::{
    conditioning::{Mask, MaskPlan, Spectral},
    error::Error,
};

/// Centred surfaces that share one mask, which includes the hidden cells.
#[derive(Debug)]
pub struct Trial {
    plan: MaskPlan,
    /// The stack, with zeros in the gaps.
    known: Vec<f64>,
    /// The places of the hidden values in the stack.
    places: Vec<usize>,
    truth: Vec<f64>,
}

impl Trial {
    /// Hides the gaps of `mask` in `surfaces`. Those of them that are `judged`, by their place in the
    /// stack, are compared with their predictions.
    pub fn new(
        spectral: &Spectral,
        mask: Mask,
        mut surfaces: Vec<f64>,
        judged: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let starts = (0..surfaces.len()).step_by(mask.grid().cells());
        let hidden = starts.flat_map(|start| mask.gaps().iter().map(move |cell| start + cell));
        let places: Vec<usize> =
            hidden.filter(|&place| !surfaces[place].is_nan() && judged(place)).collect();
        let truth = places.iter().map(|&place| surfaces[place]).collect();
        mask.clear(&mut surfaces);
        Ok(Self { plan: MaskPlan::new(spectral, mask)?, known: surfaces, places, truth })
    }

    /// The plan of the mask.
    pub fn plan(&self) -> &MaskPlan {
        &self.plan
    }

    /// A copy of the surfaces, to be filled.
    pub fn known(&self) -> Vec<f64> {
        self.known.clone()
    }

    /// The number of values that are judged.
    pub fn hidden_count(&self) -> usize {
        self.places.len()
    }

    /// The sum of the squared errors of predicting the mean.
    pub fn baseline(&self) -> f64 {
        vector::square(&self.truth)
    }

    fn errors(&self, filled: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.places.iter().zip(&self.truth).map(|(&place, truth)| (place, filled[place] - truth))
    }

    /// The sum of the squared errors of the `filled` surfaces.
    pub fn squares(&self, filled: &[f64]) -> f64 {
        self.errors(filled).map(|(_, error)| error * error).sum()
    }

    /// Those errors over their standard deviations, from each surface's Mahalanobis form and each cell's
    /// variance. Cells of no variance are left out.
    pub fn standardised(&self, filled: &[f64], forms: &[f64], variances: &[f64]) -> Vec<f64> {
        let observed = self.plan.mask().observed_count();
        let cells = variances.len();
        let ratios = self.errors(filled).map(|(place, error)| {
            error / (roughness(forms[place / cells], observed) * variances[place % cells]).sqrt()
        });
        ratios.filter(|ratio| ratio.is_finite()).collect()
    }
}
