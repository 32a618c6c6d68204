//! A separable covariance plus white noise, by its eigenpairs.

use serde::{Deserialize, Serialize};
use spt_linalg::{
    Grid, ProductBasis, Separable, Side, dense,
    faer::{Mat, MatRef},
    vector,
};
use spt_model::{Band, Covariance};
use spt_toeplitz::Symbol;

/// `K = U diag(p) U' (x) V diag(q) V' + s I`. In the basis it is the diagonal `g = p q' + s`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Structured {
    /// `p` and `q`.
    pub values: [Vec<f64>; 2],
    /// `U` and `V`, column by column.
    pub vectors: [Vec<f64>; 2],
    /// `s`.
    pub noise: f64,
}

impl Structured {
    /// A start that knows only the mean `variance`.
    pub fn white(grid: Grid, variance: f64) -> Self {
        const NOISE_SHARE: f64 = 0.1;
        let identity = |size: usize| dense::row_major(Mat::identity(size, size).as_ref());
        Self {
            values: [vec![(1.0 - NOISE_SHARE) * variance; grid.rows()], vec![1.0; grid.columns()]],
            vectors: Side::BOTH.map(|side| identity(grid.size(side))),
            noise: NOISE_SHARE * variance,
        }
    }

    /// Whether the fields have the sizes of `grid`, and the spectrum is positive.
    pub fn fits(&self, grid: Grid) -> bool {
        let has_size = |side: Side| {
            let size = grid.size(side);
            self.values(side).len() == size && self.vectors[side as usize].len() == size * size
        };
        let is_positive =
            self.values.iter().flatten().all(|value| *value > 0.0) && self.noise > 0.0;
        Side::BOTH.into_iter().all(has_size) && is_positive
    }

    pub fn grid(&self) -> Grid {
        Grid::new(self.values[0].len(), self.values[1].len()).expect("it was made for a grid")
    }

    pub fn values(&self, side: Side) -> &[f64] {
        &self.values[side as usize]
    }

    pub fn vectors(&self, side: Side) -> MatRef<'_, f64> {
        dense::columns(&self.vectors[side as usize], self.values(side).len())
    }

    /// `g`, as a surface.
    pub fn spectrum(&self) -> Vec<f64> {
        let mut spectrum = vector::outer(&self.values[0], &self.values[1]);
        spectrum.iter_mut().for_each(|value| *value += self.noise);
        spectrum
    }

    pub fn basis(&self) -> ProductBasis {
        let vectors = Side::BOTH.map(|side| self.vectors(side).to_owned());
        ProductBasis::from_vectors(vectors).expect("it was made for a grid")
    }

    /// `1 / sqrt(g)`, which whitens a surface that is in the basis.
    pub fn whitening(&self) -> Vec<f64> {
        self.spectrum().iter().map(|value| value.sqrt().recip()).collect()
    }

    /// `share K`.
    pub fn covariance(&self, share: f64) -> Result<Covariance, spt_model::Error> {
        let [a1, a2] = Side::BOTH.map(|side| {
            let (values, vectors) = (self.values(side), self.vectors(side));
            let factor = side.pick(share, 1.0);
            let size = values.len();
            let weighted = Mat::from_fn(size, size, |i, a| factor * values[a] * vectors[(i, a)]);
            dense::symmetric_product(weighted.as_ref(), vectors.transpose())
        });
        let noise = Symbol::stationary(1, 1, &[share * self.noise])?;
        Covariance::new(Separable::new(a1, a2)?, Band::Toeplitz(noise))
    }
}
