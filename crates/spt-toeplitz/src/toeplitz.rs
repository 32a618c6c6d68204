use spt_linalg::{Grid, Operator, faer::Par};

use crate::{
    circulant::{Circulant, CirculantScratch, fast_length, period},
    error::Error,
    symbol::Symbol,
};

/// A [`Symbol`] planned for application on one grid.
///
/// It is the corner of a circulant with a period of at least `K + d - 1` on each axis, so one
/// application costs `O(K1 K2 log(K1 K2))` whatever the reach.
#[derive(Clone, Debug)]
pub struct Toeplitz {
    pub(crate) grid: Grid,
    pub(crate) circulant: Circulant,
}

impl Toeplitz {
    /// Plans the transforms and computes the spectrum.
    pub fn new(symbol: &Symbol, grid: Grid) -> Result<Self, Error> {
        symbol.ensure_fits(grid)?;
        let reach = symbol.reach();
        let rows = fast_length(grid.rows() + reach.rows() - 1);
        let columns = fast_length(grid.columns() + reach.columns() - 1);
        Ok(Self { grid, circulant: Circulant::new(symbol, period(rows, columns)) })
    }
}

impl Operator for Toeplitz {
    type Scratch = CirculantScratch;

    fn grid(&self) -> Grid {
        self.grid
    }

    fn scratch(&self, par: Par) -> CirculantScratch {
        self.circulant.scratch(self.grid, self.grid, par)
    }

    fn apply_into(&self, x: &[f64], y: &mut [f64], scratch: &mut CirculantScratch) {
        self.circulant.filter(x, self.grid, y, self.grid, scratch);
    }
}
