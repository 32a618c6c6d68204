//! The simulated settings, and the real sets, that several experiments share.

use anyhow::Result;
use spt::{
    Bandwidth, Covariance, Dataset, Estimator, Grid, Selection, Surfaces,
    sim::{Filter, Marginal, Noise, Sampler, Scenario},
};

use super::hmd::complete_window;
use crate::context::{Context, in_workspace};

pub const SCENARIOS: [[&str; 2]; 4] = [
    ["legendre", "signed"],
    ["legendre", "triangular"],
    ["wiener", "signed"],
    ["wiener", "triangular"],
];

#[derive(Clone, Copy)]
pub struct Setting {
    pub scenario: [&'static str; 2],
    pub sides: [usize; 2],
    pub d: usize,
    pub tau: f64,
    pub n: usize,
}

pub fn marginal(name: &str) -> Marginal {
    if name == "wiener" { Marginal::Wiener } else { Marginal::Legendre }
}

pub fn filter(name: &str, d: usize) -> Result<Filter> {
    Ok(match name {
        "signed" => Filter::signed(d),
        "diagonal" => Filter::diagonal(d),
        _ => Filter::triangular(d),
    }?)
}

pub fn fixed(d: usize) -> Estimator {
    Estimator::new().bandwidth(Bandwidth::Fixed(d))
}

/// The relative error of the raw estimate, which is the paper's definition.
pub fn error(estimator: &Estimator, surfaces: &Surfaces, truth: &Covariance) -> Result<f64> {
    Ok(estimator.fit(surfaces)?.covariance.relative_distance(truth)?)
}

impl Setting {
    /// The centre of the paper's sweeps, or a smaller stand-in.
    pub fn centre(context: &Context, scenario: [&'static str; 2]) -> Self {
        Self {
            scenario,
            sides: [context.pick(40, 100); 2],
            d: context.pick(5, 9),
            tau: 3.0,
            n: 300,
        }
    }

    pub fn truth(&self) -> Result<Covariance> {
        let noise = if self.d == 0 {
            Noise::None
        } else {
            Noise::MovingAverage(filter(self.scenario[1], self.d)?)
        };
        let grid = Grid::new(self.sides[0], self.sides[1])?;
        Ok(Scenario::new(grid)
            .marginal(marginal(self.scenario[0]))
            .noise(noise)
            .snr(self.tau)
            .covariance()?)
    }

    pub fn draw(&self, seed: u64) -> Result<(Covariance, Surfaces)> {
        let truth = self.truth()?;
        let surfaces = Sampler::new(&truth)?.seed(seed).sample(0..self.n)?;
        Ok((truth, surfaces))
    }
}

/// The sets in `datasets/`, and the paper's mortality data if the user has it.
pub fn real_sets(context: &Context) -> Result<Vec<(&'static str, Surfaces)>> {
    let mut sets = Vec::new();
    for name in ["death-rates", "sea-temperature", "pullovers"] {
        sets.push((
            name,
            Dataset::open(&[in_workspace(&format!("datasets/{name}.npy"))], &Selection::new())?
                .load()?,
        ));
    }
    if let Some(folder) = &context.hmd {
        sets.push(("mortality", complete_window(folder)?.load()?));
    }
    Ok(sets)
}
