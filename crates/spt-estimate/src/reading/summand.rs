//! The interface of a kind of pass.

use spt_linalg::Grid;

use crate::reading::share::{Outcome, Share};

/// What each surface adds to a vector of sums.
pub(crate) trait Summand {
    /// What the pass is for, in the few words that progress reports show.
    fn name(&self) -> &'static str;

    /// The number of sums in each fold.
    fn length(&self, grid: Grid) -> usize;

    /// Whether the fields suit this grid and this many folds. Asked of what another process sent.
    fn fits(&self, grid: Grid, folds: usize) -> bool;

    /// Adds the share's surfaces to `sums`, and reports them as done.
    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()>;
}
