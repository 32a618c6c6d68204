//! All that the band needs of the factors: their first diagonals.

use spt_linalg::{Grid, Lag, Operator, Separable, Side, dense, vector};
use spt_model::BandKind;

/// For the rows and the columns, the factor's diagonal at each offset from 0.
pub(crate) struct Diagonals {
    pub grid: Grid,
    pub by_side: [Vec<Vec<f64>>; 2],
}

impl Diagonals {
    /// Those within a band of `width`.
    pub fn of(separable: &Separable, width: usize) -> Self {
        let by_side = Side::BOTH.map(|side| {
            (0..width).map(|offset| dense::diagonal(separable.factor(side), offset)).collect()
        });
        Self { grid: separable.grid(), by_side }
    }

    /// What the separable part leaves of the data's mean `products`: `C_N - A1 (x) A2` within the band,
    /// summed by lag for a Toeplitz kind, and else by lag and cell.
    pub fn residual(&self, kind: BandKind, width: usize, mut products: Vec<f64>) -> Vec<f64> {
        let [down, across] = &self.by_side;
        if kind.is_toeplitz() {
            let [alpha, beta] = [down, across].map(|diagonals| -> Vec<f64> {
                diagonals.iter().map(|diagonal| diagonal.iter().sum()).collect()
            });
            for (lag, product) in Lag::within(width).zip(&mut products) {
                *product -= alpha[lag.h] * beta[lag.l.unsigned_abs()];
            }
        } else {
            for (lag, layer) in Lag::within(width).zip(products.chunks_mut(self.grid.cells())) {
                for ((cells, _), entry) in self.grid.paired_runs(lag).zip(&down[lag.h]) {
                    vector::add_scaled(&mut layer[cells], -entry, &across[lag.l.unsigned_abs()]);
                }
            }
        }
        products
    }

    /// The separable part's variances, as a surface. Panics without the main diagonals.
    pub fn variances(&self) -> Vec<f64> {
        let [down, across] = &self.by_side;
        down[0].iter().flat_map(|p| across[0].iter().map(move |q| p * q)).collect()
    }
}
