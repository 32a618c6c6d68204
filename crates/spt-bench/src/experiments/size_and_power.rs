//! How often the goodness-of-fit tests reject, under true hypotheses and under departures.

use anyhow::Result;
use spt::{
    BandKind, GoodnessOfFit, Grid,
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

const LEVEL: f64 = 0.05;
const SIDES: [usize; 2] = [16, 20];
const NULLS: [&str; 5] = ["separable", "stationary", "directional", "diagonal", "general"];

/// `departure` is the norm of a second separable component, which no band can absorb.
fn rejections(null: &str, factors: &str, departure: f64, seed: u64) -> Result<Measures> {
    let grid = Grid::new(SIDES[0], SIDES[1])?;
    let (d, noise) = match null {
        "separable" => (0, Noise::None),
        "diagonal" => (
            1,
            Noise::Heteroscedastic(
                (0..grid.cells()).map(|cell| 1.0 + (cell % SIDES[1]) as f64).collect(),
            ),
        ),
        "directional" => (3, Noise::MovingAverage(Filter::diagonal(3)?)),
        _ => (
            if null == "general" { 2 } else { 3 },
            Noise::MovingAverage(filter("signed", if null == "general" { 2 } else { 3 })?),
        ),
    };
    let truth = Scenario::new(grid).marginal(marginal(factors)).noise(noise).covariance()?;
    let mut surfaces = Sampler::new(&truth)?.seed(seed).sample(0..300)?;
    let second = Sampler::new(&Scenario::new(grid).marginal(Marginal::Legendre).covariance()?)?
        .seed(!seed)
        .sample(0..300)?;
    vector::add_scaled(surfaces.values_mut(), departure.sqrt(), second.values());

    let test = GoodnessOfFit::new(d)
        .band(null.parse().unwrap_or(BandKind::Stationary))
        .replicates(99)
        .seed(seed);
    let mut rejected =
        measures([("bootstrap", f64::from(test.bootstrap(surfaces.view())?.p_value <= LEVEL))]);
    if d == 0 {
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
