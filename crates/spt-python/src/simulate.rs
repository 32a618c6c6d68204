use pyo3::prelude::*;
use spt::{
    Grid, Model,
    sim::{self, Filter, Marginal, Noise, Sampling, Scenario},
};

use crate::{
    convert::{self, Stack, named, raise},
    model::Handle,
};

type Named = fn(usize) -> Result<Filter, sim::Error>;

/// A filter by its name and size, or by its weights.
#[derive(FromPyObject)]
pub enum FilterChoice<'py> {
    Named(String, usize),
    Weights(Stack<'py>),
}

#[pyfunction]
pub fn scenario(
    grid: [usize; 2],
    marginal: &str,
    filter: FilterChoice<'_>,
    snr: f64,
    pixel_average: bool,
) -> PyResult<Handle> {
    let filter = match filter {
        FilterChoice::Named(name, size) => {
            let build = named::<Named>(
                "filter",
                &name,
                &[
                    ("signed", Filter::signed),
                    ("triangular", Filter::triangular),
                    ("diagonal", Filter::diagonal),
                ],
            )?;
            (size > 0).then(|| build(size))
        }
        FilterChoice::Weights(weights) => {
            let weights = convert::surfaces(&weights)?;
            weights.iter().next().map(|first| Filter::new(weights.grid().matrix(first).to_owned()))
        }
    };
    let scenario = Scenario::new(Grid::new(grid[0], grid[1]).map_err(raise)?)
        .marginal(named(
            "marginal",
            marginal,
            &[("legendre", Marginal::Legendre), ("wiener", Marginal::Wiener)],
        )?)
        .sampling(if pixel_average { Sampling::PixelAverage } else { Sampling::Pointwise })
        .noise(filter.transpose().map_err(raise)?.map_or(Noise::None, Noise::MovingAverage));
    Ok(Handle(Model::from(scenario.snr(snr).covariance().map_err(raise)?).into()))
}
