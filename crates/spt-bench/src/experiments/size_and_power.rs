//! How often the goodness-of-fit tests reject, under true hypotheses and under departures.

use anyhow::Result;
use spt::{
    BandKind, GoodnessOfFit, Grid, Surfaces,
    linalg::vector,
    sim::{Filter, Marginal, Noise, Sampler, Scenario},
};
use spt_report::{LinePlot, Series};

use super::design::{filter, marginal};
use crate::{
    context::Context,
    section::Section,
    study::{Case, measures},
    table::Measures,
};

pub const LEVEL: f64 = 0.05;
pub const NULLS: [&str; 5] = ["separable", "stationary", "directional", "diagonal", "general"];

/// Data to test, and the hypothesis that it follows but for the departure.
pub struct Trial<'a> {
    pub null: &'a str,
    pub factors: &'a str,
    /// The norm of a second separable component, which no band can absorb.
    pub departure: f64,
}

impl Trial<'_> {
    fn bandwidth(&self) -> usize {
        match self.null {
            "separable" => 0,
            "diagonal" => 1,
            "general" => 2,
            _ => 3,
        }
    }

    pub fn test(&self, seed: u64) -> GoodnessOfFit {
        let band = self.null.parse().unwrap_or(BandKind::Stationary);
        GoodnessOfFit::new(self.bandwidth()).band(band).seed(seed)
    }

    pub fn draw(&self, grid: Grid, count: usize, seed: u64) -> Result<Surfaces> {
        let rising = |cell: usize| 1.0 + (cell % grid.columns()) as f64;
        let noise = match self.null {
            "separable" => Noise::None,
            "diagonal" => Noise::Heteroscedastic((0..grid.cells()).map(rising).collect()),
            "directional" => Noise::MovingAverage(Filter::diagonal(self.bandwidth())?),
            _ => Noise::MovingAverage(filter("signed", self.bandwidth())?),
        };
        let truth =
            Scenario::new(grid).marginal(marginal(self.factors)).noise(noise).covariance()?;
        let mut surfaces = Sampler::new(&truth)?.seed(seed).sample(0..count)?;
        let other = Scenario::new(grid).marginal(Marginal::Legendre).covariance()?;
        let second = Sampler::new(&other)?.seed(!seed).sample(0..count)?;
        vector::add_scaled(surfaces.values_mut(), self.departure.sqrt(), second.values());
        Ok(surfaces)
    }
}

fn rejections(null: &str, factors: &str, departure: f64, seed: u64) -> Result<Measures> {
    let trial = Trial { null, factors, departure };
    let surfaces = trial.draw(Grid::new(16, 20)?, 300, seed)?;
    let test = trial.test(seed).replicates(99);
    let mut rejected =
        measures([("bootstrap", f64::from(test.bootstrap(surfaces.view())?.p_value <= LEVEL))]);
    if trial.bandwidth() == 0 {
        rejected.insert(
            "chi-square".into(),
            f64::from(test.asymptotic(surfaces.view())?.p_value <= LEVEL),
        );
    }
    Ok(rejected)
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "The test's size and power",
        "The share of runs rejected at level 5 %, with N = 300, a 16 x 20 grid, 2 x 2 components and 99 replicates. The \
         departure adds a Legendre component of the given norm to Wiener factors of norm one.",
    );
    let nulls =
        ["wiener", "legendre"].into_iter().flat_map(|factors| NULLS.map(|null| (factors, null)));
    let runs = context.pick(100, 500);
    let cases: Vec<_> = nulls
        .map(|(factors, null)| {
            Case::new(&[&factors, &null], runs, move |seed| rejections(null, factors, 0.0, seed))
        })
        .collect();
    let size = section.study("size", &["marginal", "hypothesis"], &cases)?;
    section.table("size-means", size.wide(&["bootstrap", "chi-square"]))?;

    let departures =
        NULLS[..2].iter().flat_map(|null| [0.02, 0.05, 0.1, 0.2, 0.5].map(|norm| (null, norm)));
    let cases: Vec<_> = departures
        .map(|(null, norm)| {
            Case::new(&[null, &norm], runs / 5, move |seed| rejections(null, "wiener", norm, seed))
        })
        .collect();
    let power = section.study("power", &["hypothesis", "departure"], &cases)?;
    let mut plot =
        LinePlot::new("Power at level 5 %", "norm of the second component", "share rejected")
            .logarithmic(true, false);
    for (null, test) in [(NULLS[0], "bootstrap"), (NULLS[0], "chi-square"), (NULLS[1], "bootstrap")]
    {
        plot = plot.series(Series::line(format!("{null}, {test}"), power.points(&[null], test)));
    }
    section.figures([("power".into(), plot.draw())])?;
    section.table("power-means", power.wide(&["bootstrap", "chi-square"]))
}
