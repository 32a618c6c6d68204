//! Standard deviations that match the errors seen.

use serde::{Deserialize, Serialize};

const LEVEL: f64 = 0.95;
/// The half width of a 95 % interval, in standard deviations.
pub const HALF_WIDTH: f64 = 1.959_963_984_540_054;
/// A coverage this near the level is left alone: hidden cells are never quite like the real gaps.
const NEAR_ENOUGH: f64 = 0.02;
/// Fewer errors say nothing of a tail of one in twenty.
const FEWEST_ERRORS: usize = 20;
/// A surface with fewer observed cells has the rest made up of cells that follow the model.
const FEWEST_CELLS: usize = 20;

/// How much rougher a surface is than the model expects: its mean whitened square, from the squared
/// Mahalanobis distance `form` of its `observed` cells. Its variances are multiplied by this.
pub fn roughness(form: f64, observed: usize) -> f64 {
    if form == 0.0 {
        // The mean itself is a way to ask about a pattern of gaps, and no surface without variation.
        return 1.0;
    }
    let made_up = FEWEST_CELLS.saturating_sub(observed);
    (form + made_up as f64) / (observed + made_up) as f64
}

/// What hidden cells said of the 95 % intervals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// The factor for every standard deviation.
    pub widening: f64,
    /// The share that was covered without it.
    pub model_coverage: f64,
    /// The share of each half of the cells that was covered with the other half's factor.
    pub coverage: f64,
}

impl Calibration {
    /// From errors over their standard deviations, surface by surface. `None` if they are too few.
    pub fn of(standardised: &[f64]) -> Option<Self> {
        if standardised.len() < FEWEST_ERRORS {
            return None;
        }
        let (first, second) = standardised.split_at(standardised.len() / 2);
        let checked = covered(first, widening(second)) + covered(second, widening(first));
        let count = standardised.len() as f64;
        Some(Self {
            widening: widening(standardised),
            model_coverage: covered(standardised, 1.0) as f64 / count,
            coverage: checked as f64 / count,
        })
    }
}

fn covered(standardised: &[f64], widening: f64) -> usize {
    standardised.iter().filter(|error| error.abs() <= widening * HALF_WIDTH).count()
}

fn widening(standardised: &[f64]) -> f64 {
    let count = standardised.len();
    let chance = (LEVEL * (1.0 - LEVEL) / count as f64).sqrt();
    let share = covered(standardised, 1.0) as f64 / count as f64;
    if (share - LEVEL).abs() <= NEAR_ENOUGH.max(1.5 * chance) {
        return 1.0;
    }
    let mut sizes: Vec<f64> = standardised.iter().map(|error| error.abs()).collect();
    let rank = ((count + 1) as f64 * LEVEL).ceil() as usize;
    let quantile = *sizes.select_nth_unstable_by(rank.min(count) - 1, f64::total_cmp).1;
    // Cells that are predicted without error, such as constant ones, must not shrink all to nothing.
    (quantile / HALF_WIDTH).clamp(0.25, 1e6)
}
