//! Inner products in which each cell has a weight, such as 1 at sea and 0 on land.

use spt_linalg::{Grid, Lag, Separable, Side, SurfacesRef, dense, faer::Mat, vector};

use crate::{covariance::Covariance, error::Error, term::Term};

impl Covariance {
    /// The sum over the cells `p, q` of `w[p] w[q] C[p,q] E[p,q]`. Costs `O(K^3)`, times `R` with a
    /// low-rank term, and `O(d^2 K^2)` for a band.
    #[doc(hidden)]
    pub fn weighted_inner(&self, other: &Covariance, weights: &[f64]) -> Result<f64, Error> {
        let grid = self.grid();
        grid.ensure_same(other.grid())?;
        if weights.len() != grid.cells() {
            let what = "the table of weights";
            let (expected, found) = (grid.cells(), weights.len());
            return Err(spt_linalg::Error::WrongLength { what, expected, found }.into());
        }
        let cells = WeightedCells { grid, weights };
        let mut sum = 0.0;
        for own in self.terms() {
            sum += other.terms().map(|theirs| cells.inner(own, theirs)).sum::<f64>();
        }
        Ok(sum)
    }
}

struct WeightedCells<'a> {
    grid: Grid,
    weights: &'a [f64],
}

impl WeightedCells<'_> {
    fn inner(&self, first: Term<'_>, second: Term<'_>) -> f64 {
        let at_lag = |lag: Lag| self.at_lag(first, second, lag);
        match (first, second) {
            (Term::LowRank(slices), any) => self.with_low_rank(slices, any),
            (any, Term::LowRank(slices)) => self.with_low_rank(slices, any),
            (Term::Separable(a), Term::Separable(e)) => self.of_separable(a, e),
            (Term::Cellwise(band), _) => Lag::within(band.bandwidth()).map(at_lag).sum(),
            (_, Term::Cellwise(band)) => Lag::within(band.bandwidth()).map(at_lag).sum(),
            (Term::Toeplitz(band), _) => band.symbol.lags().map(|(lag, _)| at_lag(lag)).sum(),
            (_, Term::Toeplitz(band)) => band.symbol.lags().map(|(lag, _)| at_lag(lag)).sum(),
        }
    }

    /// The weights go into the slices.
    fn with_low_rank(&self, slices: SurfacesRef<'_>, other: Term<'_>) -> f64 {
        let mut weighted = slices.to_owned();
        vector::multiply_each(weighted.values_mut(), self.weights);
        Term::LowRank(weighted.view()).inner(other)
    }

    /// `<W, (A1 o E1) W (A2 o E2)>`, with `o` the product entry by entry.
    fn of_separable(&self, a: &Separable, e: &Separable) -> f64 {
        let [rows, columns] = Side::BOTH.map(|side| {
            let size = self.grid.size(side);
            Mat::from_fn(size, size, |i, k| a.factor(side)[(i, k)] * e.factor(side)[(i, k)])
        });
        let weights = self.grid.matrix(self.weights);
        let left = dense::product(rows.as_ref(), weights);
        let right = dense::product(weights, columns.as_ref());
        dense::inner(left.as_ref(), right.as_ref())
    }

    /// What the pairs at `lag` and at its opposite add.
    fn at_lag(&self, first: Term<'_>, second: Term<'_>, lag: Lag) -> f64 {
        let mut products = self.entries(first, lag);
        vector::multiply(&mut products, &self.entries(second, lag));
        vector::multiply(&mut products, self.weights);
        let runs = self.grid.paired_runs(lag);
        let sums = runs.map(|(own, partners)| vector::dot(&products[own], &self.weights[partners]));
        lag.multiplicity() * sums.sum::<f64>()
    }

    /// A surface with each cell's covariance with its partner at `lag`, where it has one.
    fn entries(&self, term: Term<'_>, lag: Lag) -> Vec<f64> {
        let mut entries = vec![0.0; self.grid.cells()];
        match term {
            Term::Separable(separable) => {
                let across = dense::diagonal(separable.a2(), lag.l.unsigned_abs());
                for (i, (own, _)) in self.grid.paired_runs(lag).enumerate() {
                    vector::add_scaled(&mut entries[own], separable.a1()[(i + lag.h, i)], &across);
                }
            }
            Term::Toeplitz(band) => entries.fill(band.symbol.at(lag)),
            Term::Cellwise(band) => {
                if let Some(layer) = band.values().chunks(self.grid.cells()).nth(lag.index()) {
                    entries.copy_from_slice(layer);
                }
            }
            Term::LowRank(slices) => {
                for slice in slices.iter() {
                    for (own, partners) in self.grid.paired_runs(lag) {
                        vector::add_products(
                            &mut entries[own.clone()],
                            &slice[own],
                            &slice[partners],
                        );
                    }
                }
            }
        }
        entries
    }
}
