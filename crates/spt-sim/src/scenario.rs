use spt_linalg::{Grid, Separable, Side, dense, ensure_memory};
use spt_model::Covariance;

use crate::{
    error::Error,
    marginal::{Marginal, Sampling},
    noise::Noise,
};

/// The covariance `A1 (x) A2 + B / snr`, where `A1`, `A2` and `B` each have Frobenius norm one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Scenario {
    grid: Grid,
    marginal: Marginal,
    sampling: Sampling,
    noise: Noise,
    snr: f64,
}

impl Scenario {
    /// Legendre factors, sampled pointwise, without noise.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            marginal: Marginal::default(),
            sampling: Sampling::default(),
            noise: Noise::None,
            snr: 3.0,
        }
    }

    /// The shape of both factors.
    pub fn marginal(self, marginal: Marginal) -> Self {
        Self { marginal, ..self }
    }

    /// How the separable process is brought onto the grid.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling, ..self }
    }

    /// The shape of `B`.
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    /// The ratio of the norms of the two parts, the paper's tau; 3 by default.
    pub fn snr(self, snr: f64) -> Self {
        Self { snr, ..self }
    }

    /// The true covariance.
    pub fn covariance(&self) -> Result<Covariance, Error> {
        if !(self.snr > 0.0 && self.snr.is_finite()) {
            return Err(Error::BadRatio { snr: self.snr });
        }
        let sizes = Side::BOTH.map(|side| self.grid.size(side));
        let entries: f64 = sizes.iter().map(|&size| (size as f64).powi(2)).sum();
        ensure_memory(
            8.0 * entries,
            format_args!("a covariance on a grid of {}", self.grid),
            "use a smaller grid",
        )?;
        let [a1, a2] = sizes.map(|size| {
            let factor = self.marginal.matrix(size, self.sampling);
            dense::scaled(factor.as_ref(), 1.0 / factor.norm_l2())
        });
        let separable = Separable::new(a1, a2)?;
        if self.noise == Noise::None {
            return Ok(separable.into());
        }
        let unit_band = self.noise.band(self.grid, 1.0)?;
        let norm = unit_band.term(self.grid).map_or(0.0, |band| band.inner(band).sqrt());
        if norm == 0.0 {
            return Err(Error::ZeroNoise);
        }
        Ok(Covariance::new(separable, self.noise.band(self.grid, 1.0 / (norm * self.snr))?)?)
    }
}
