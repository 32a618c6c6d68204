use rayon::prelude::*;
use spt_linalg::{
    Grid, Side, Spectrum, Surfaces, SurfacesRef, dense,
    faer::{Accum, MatRef, Par},
};

use crate::{covariance::Covariance, error::Error};

/// The eigenpairs of both factors: functional principal components.
///
/// With `A1 e_i = p_i e_i` and `A2 f_j = q_j f_j`, the surface `e_i f_j'` is an eigenfunction of the
/// separable part, with the eigenvalue `p_i q_j`.
#[derive(Clone, Debug)]
pub struct Components {
    grid: Grid,
    eigen: [Spectrum; 2],
}

impl Covariance {
    /// Decomposes both factors. Costs `O(K^3)`, or on a long thin grid `O(r K^2)` for a factor of rank `r`.
    pub fn components(&self) -> Result<Components, Error> {
        Ok(Components { grid: self.grid(), eigen: self.separable().spectra()? })
    }
}

impl Components {
    /// One factor's eigenvalues, in falling order. Only their products across the two sides are free
    /// of the way that the scale is split between the factors.
    pub fn eigenvalues(&self, side: Side) -> &[f64] {
        self.eigen[side as usize].values()
    }

    /// One factor's eigenvectors, as orthonormal columns.
    pub fn eigenvectors(&self, side: Side) -> MatRef<'_, f64> {
        self.eigen[side as usize].vectors(self.grid.size(side))
    }

    /// Each eigenvalue's share of its factor's variance. Negative eigenvalues count as zero, so a raw
    /// estimate and its projection have the same shares.
    pub fn shares(&self, side: Side) -> Vec<f64> {
        let positive = self.eigenvalues(side).iter().map(|value| value.max(0.0));
        let total: f64 = positive.clone().sum();
        positive.map(|value| if total > 0.0 { value / total } else { 0.0 }).collect()
    }

    /// For rows and columns, the fewest components whose shares reach `share`; at least one.
    pub fn needed_for(&self, share: f64) -> [usize; 2] {
        Side::BOTH.map(|side| {
            let mut reached = 0.0;
            let short = |next: &f64| {
                let wanted = reached < share - 1e-12 && *next > 0.0;
                reached += next;
                wanted
            };
            self.shares(side).into_iter().take_while(short).count().max(1)
        })
    }

    /// The leading `I` and `J` eigenvectors, if the grid has that many.
    pub fn leading(&self, counts: [usize; 2]) -> Result<[MatRef<'_, f64>; 2], Error> {
        if counts.contains(&0) || counts[0] > self.grid.rows() || counts[1] > self.grid.columns() {
            return Err(Error::ComponentCount { asked: counts, grid: self.grid });
        }
        Ok(Side::BOTH.map(|side| self.eigen[side as usize].vectors(counts[side as usize])))
    }

    /// The `I x J` scores `e_i' X f_j` of each centred, complete surface. Costs `2 I K1 K2` flops each.
    pub fn scores(&self, centred: SurfacesRef<'_>, counts: [usize; 2]) -> Result<Surfaces, Error> {
        self.grid.ensure_same(centred.grid())?;
        centred.refuse(0, |value| !value.is_finite())?;
        let [e, f] = self.leading(counts)?;
        let shape = Grid::new(counts[0], counts[1])?;
        let mut scores = Surfaces::zeros(shape, centred.count())?;
        scores.values_mut().par_chunks_mut(shape.cells()).enumerate().for_each(|(n, out)| {
            let half = dense::product(self.grid.matrix(centred.surface(n)).transpose(), e);
            dense::multiply(shape.matrix_mut(out), Accum::Replace, half.transpose(), f, Par::Seq);
        });
        Ok(scores)
    }
}
