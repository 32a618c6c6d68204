//! Positive semi-definiteness, read off the spectrum of a circulant embedding.

use spt_linalg::{Grid, faer::Par, vector};

use crate::{
    circulant::{Circulant, CirculantScratch, period, wrapped},
    error::Error,
    symbol::Symbol,
    toeplitz::Toeplitz,
};

/// Eigenvalues this far below zero, relative to the largest, are rounding.
const ROUNDING: f64 = 1e-12;

/// At period `2K - 1` a circulant and a symbol that reaches all lags determine each other, so a
/// clipped spectrum is found again from the symbol alone.
fn full_embedding(symbol: &Symbol, grid: Grid) -> Circulant {
    Circulant::new(symbol, period(2 * grid.rows() - 1, 2 * grid.columns() - 1))
}

fn ensure_nonnegative(circulant: &Circulant) -> Result<(), Error> {
    let smallest = circulant.spectrum.iter().copied().fold(0.0, f64::min);
    let largest = vector::max_abs(&circulant.spectrum);
    if smallest < -ROUNDING * largest {
        Err(Error::Indefinite { smallest, largest })
    } else {
        Ok(())
    }
}

impl Symbol {
    /// Whether a circulant embedding proves the operator positive semi-definite on `grid`.
    pub fn is_semidefinite(&self, grid: Grid) -> bool {
        SquareRoot::new(self, grid).is_ok()
    }

    /// The symbol with the negative eigenvalues of its circulant embedding, of period `2K - 1`, set to
    /// zero. It is positive semi-definite on `grid`. If anything was clipped it reaches all lags;
    /// otherwise it is unchanged. Costs `O(K^2 log K)`.
    pub fn clipped(&self, grid: Grid) -> Result<Symbol, Error> {
        self.ensure_fits(grid)?;
        if self.reach().cells() == 1 {
            return Ok(self.shifted((-self.variance()).max(0.0)));
        }
        let mut circulant = full_embedding(self, grid);
        if ensure_nonnegative(&circulant).is_ok() {
            return Ok(self.clone());
        }
        circulant.spectrum.iter_mut().for_each(|value| *value = value.max(0.0));
        // The kernel is the response to a unit impulse. Its rows with `h >= 0` suffice.
        let impulse = period(1, 1);
        let half = period(grid.rows(), circulant.period().columns());
        let mut kernel = vec![0.0; half.cells()];
        let mut scratch = circulant.scratch(impulse, half, Par::Seq);
        circulant.filter(&[1.0], impulse, &mut kernel, half, &mut scratch);
        Ok(Symbol::from_fn(grid, self.is_directional(), |lag| kernel[wrapped(lag, half)]))
    }

    /// A symbol of the same reach that [`Symbol::clipped`] leaves as it is. Clipping and cutting back
    /// alternate, and what the spectrum then still lacks is added to the variance.
    #[doc(hidden)]
    pub fn clipped_within_reach(&self, grid: Grid) -> Result<Symbol, Error> {
        const ROUNDS: usize = 20;
        let mut symbol = self.clone();
        for _ in 0..ROUNDS {
            let clipped = symbol.clipped(grid)?;
            if clipped == symbol {
                return Ok(symbol);
            }
            symbol = Symbol::from_fn(self.reach(), self.is_directional(), |lag| clipped.at(lag));
        }
        let smallest = full_embedding(&symbol, grid).spectrum.into_iter().fold(0.0, f64::min);
        Ok(symbol.shifted(-smallest))
    }
}

/// A matrix `R` with `R R' = B`, which turns white noise into a field of covariance `B`.
///
/// One application costs `O(K^2 log K)`.
#[derive(Clone, Debug)]
pub struct SquareRoot {
    grid: Grid,
    circulant: Circulant,
}

impl SquareRoot {
    /// An error unless a circulant embedding of `symbol` is positive semi-definite, as that of a
    /// moving average or of [`Symbol::clipped`] is.
    pub fn new(symbol: &Symbol, grid: Grid) -> Result<Self, Error> {
        let mut circulant = Toeplitz::new(symbol, grid)?.circulant;
        if ensure_nonnegative(&circulant).is_err() {
            circulant = full_embedding(symbol, grid);
            ensure_nonnegative(&circulant)?;
        }
        circulant.spectrum.iter_mut().for_each(|value| *value = value.max(0.0).sqrt());
        Ok(Self { grid, circulant })
    }

    /// How many independent values one field takes.
    pub fn noise_length(&self) -> usize {
        self.circulant.period().cells()
    }

    /// Scratch space for [`SquareRoot::apply_into`].
    pub fn scratch(&self) -> CirculantScratch {
        self.circulant.scratch(self.circulant.period(), self.grid, Par::Seq)
    }

    /// `surface = R noise`. Panics unless they have [`SquareRoot::noise_length`] and `K1 K2` values.
    pub fn apply_into(&self, noise: &[f64], surface: &mut [f64], scratch: &mut CirculantScratch) {
        self.circulant.filter(noise, self.circulant.period(), surface, self.grid, scratch);
    }
}
