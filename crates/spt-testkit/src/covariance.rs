use spt_linalg::{Grid, Separable, Surfaces, dense, faer::Mat};
use spt_model::{Band, BandKind, Covariance, Term};
use spt_toeplitz::Symbol;

use crate::{Case, cell_band_of, cell_band_twin, lag_between, separable_twin, twin};

/// The twin of a Toeplitz operator.
pub fn symbol_twin(symbol: &Symbol, grid: Grid) -> Mat<f64> {
    twin(grid, |a, b| symbol.at(lag_between(a, b).1))
}

/// The twin of any term.
pub fn term_twin(term: Term<'_>) -> Mat<f64> {
    match term {
        Term::Separable(separable) => separable_twin(separable),
        Term::Toeplitz(band) => symbol_twin(band.symbol, band.grid),
        Term::Cellwise(band) => cell_band_twin(band),
        Term::LowRank(slices) => twin(slices.grid(), |a, b| {
            let matrices = slices.iter().map(|slice| slices.grid().matrix(slice));
            matrices.map(|slice| slice[a] * slice[b]).sum()
        }),
    }
}

/// The twin of any band.
pub fn band_twin(band: &Band, grid: Grid) -> Mat<f64> {
    band.term(grid).map_or_else(|| twin(grid, |_, _| 0.0), term_twin)
}

/// The twin of `C + ridge I`.
pub fn covariance_twin(covariance: &Covariance, ridge: f64) -> Mat<f64> {
    let shift = twin(covariance.grid(), |a, b| if a == b { ridge } else { 0.0 });
    covariance.terms().map(term_twin).fold(shift, |sum, term| sum + term)
}

impl Case {
    /// An indefinite symbol.
    pub fn symbol(&mut self, reach: Grid, directional: bool) -> Symbol {
        let values = self.matrix(reach.rows(), 2 * reach.columns());
        Symbol::from_fn(reach, directional, |lag| {
            values[(lag.h, reach.columns().wrapping_add_signed(lag.l))]
        })
    }

    /// An indefinite band of any width, with values of about `scale`.
    pub fn band(&mut self, grid: Grid, kind: Option<BandKind>, scale: f64) -> Band {
        let Some(kind) = kind else { return Band::None };
        if kind.is_toeplitz() {
            let reach =
                Grid::new(self.between(1, grid.rows()), self.between(1, grid.columns())).unwrap();
            let unit = self.symbol(reach, kind == BandKind::Directional);
            return Band::Toeplitz(Symbol::from_fn(reach, unit.is_directional(), |lag| {
                scale * unit.at(lag)
            }));
        }
        let width = if kind == BandKind::Diagonal {
            1
        } else {
            self.between(grid.shorter_side().min(2), grid.shorter_side())
        };
        Band::Cellwise(cell_band_of(
            dense::scaled(self.symmetric(grid.cells()).as_ref(), scale).as_ref(),
            grid,
            width,
        ))
    }

    /// Indefinite covariances: a separable one, and one for each kind of band.
    pub fn raw_covariances(&mut self, grid: Grid) -> Vec<Covariance> {
        kinds()
            .map(|kind| Covariance::new(self.separable(grid), self.band(grid, kind, 1.0)).unwrap())
            .collect()
    }

    /// `covariance` with up to three slices of about `unit`.
    pub fn with_low_rank(&mut self, covariance: Covariance, unit: f64) -> Covariance {
        let grid = covariance.grid();
        let count = self.between(1, 3);
        let values = self.normals(count * grid.cells()).iter().map(|value| unit * value).collect();
        covariance.with_low_rank(Surfaces::new(grid, values).unwrap()).unwrap()
    }

    /// A positive definite covariance of the likelihood method's form.
    pub fn white_plus_low_rank(&mut self, grid: Grid) -> Covariance {
        let [a1, a2] = [grid.rows(), grid.columns()].map(|size| self.semidefinite(size, size, 1.0));
        let noise = Band::Toeplitz(Symbol::stationary(1, 1, &[0.05]).unwrap());
        self.with_low_rank(Covariance::new(Separable::new(a1, a2).unwrap(), noise).unwrap(), 1.0)
    }

    /// Likewise, but positive semi-definite, with factors of any rank, for data of about `unit`.
    pub fn covariances(&mut self, grid: Grid, unit: f64) -> Vec<Covariance> {
        let one = |kind| {
            let [a1, a2] = [grid.rows(), grid.columns()].map(|size| {
                let rank = self.between(1, size + 1);
                self.semidefinite(size, rank, unit)
            });
            let band = self.band(grid, kind, 0.1 * unit * unit);
            Covariance::new(Separable::new(a1, a2).unwrap(), band).unwrap().projected().unwrap().0
        };
        kinds().map(one).collect()
    }
}

fn kinds() -> impl Iterator<Item = Option<BandKind>> {
    BandKind::ALL.iter().copied().map(Some).chain([None])
}
