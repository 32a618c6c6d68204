//! The size and power of the studentised, Gaussian and Hilbert-Schmidt tests.

use anyhow::Result;
use spt::{
    Grid, Surfaces,
    estimate::{Bootstrap, Error, Statistic, Studentise},
    linalg::vector,
};

use super::size_and_power::{LEVEL, NULLS, Trial};
use crate::{context::Context, section::Section, study::Case, table::Measures};

/// Each with the name that its column has after the bootstrap's.
const STATISTICS: [(&str, Statistic, Studentise); 4] = [
    ("plain", Statistic::Projection, Studentise::No),
    ("Hilbert-Schmidt", Statistic::HilbertSchmidt, Studentise::No),
    ("diagonal", Statistic::Projection, Studentise::Diagonal),
    ("full", Statistic::Projection, Studentise::Full),
];

fn column(bootstrap: Bootstrap, statistic: &str) -> String {
    format!("{} {statistic}", bootstrap.name())
}

/// The grid's sides and `N`. The size needs many runs, and the power enough data to find a band's edge.
type Design = ([usize; 2], usize);
const FOR_SIZE: Design = ([8, 10], 100);
const FOR_POWER: Design = ([16, 20], 300);

fn draw(trial: &Trial<'_>, ([rows, columns], count): Design, seed: u64) -> Result<Surfaces> {
    trial.draw(Grid::new(rows, columns)?, count, seed)
}

fn rejections(trial: &Trial<'_>, surfaces: &Surfaces, seed: u64) -> Result<Measures> {
    // Only the test of separability can be studentised.
    let statistics = if trial.null == NULLS[0] { &STATISTICS[..] } else { &STATISTICS[..2] };
    let mut rejected = Measures::new();
    for &bootstrap in Bootstrap::ALL {
        for &(name, statistic, studentise) in statistics {
            let test = trial.test(seed).statistic(statistic).studentise(studentise);
            let verdict = match test.resampling(bootstrap).replicates(39).bootstrap(surfaces.view())
            {
                Err(Error::PowerlessTest) => continue,
                verdict => verdict?,
            };
            rejected.insert(column(bootstrap, name), f64::from(verdict.p_value <= LEVEL));
        }
    }
    Ok(rejected)
}

fn case<'a>(trial: Trial<'a>, design: Design, runs: usize) -> Case<'a> {
    let Trial { null, factors, departure } = trial;
    let job = move |seed| rejections(&trial, &draw(&trial, design, seed)?, seed);
    Case::new(&[&factors, &null, &departure], runs, job)
}

/// Separable, but not Gaussian: every tenth surface is three times as large.
fn heavy_tailed(runs: usize) -> Case<'static> {
    let trial = Trial { null: NULLS[0], factors: "wiener", departure: 0.0 };
    Case::new(&[&"wiener, heavy tails", &NULLS[0], &0], runs, move |seed| {
        let mut surfaces = draw(&trial, FOR_SIZE, seed)?;
        let cells = surfaces.grid().cells();
        surfaces.values_mut().chunks_mut(cells).step_by(10).for_each(|x| vector::scale(x, 3.0));
        rejections(&trial, &surfaces, seed)
    })
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "The other tests' size and power",
        "The share of runs rejected at level 5 %, with 2 x 2 components and 39 replicates. Without a departure the \
         hypothesis is true, and N = 100 on an 8 x 10 grid. With one, N = 300 on a 16 x 20 grid.",
    );
    let runs = context.pick(40, 400);
    let mut cases = Vec::new();
    for factors in ["wiener", "legendre"] {
        cases.extend(
            NULLS.map(|null| case(Trial { null, factors, departure: 0.0 }, FOR_SIZE, runs)),
        );
    }
    cases.push(heavy_tailed(runs));
    let departures =
        [("separable", 0.005), ("stationary", 0.2), ("diagonal", 0.2), ("general", 0.5)];
    for (null, departure) in departures {
        cases.push(case(Trial { null, factors: "wiener", departure }, FOR_POWER, runs / 8));
    }
    let table = section.study("runs", &["marginal", "hypothesis", "departure"], &cases)?;
    let columns =
        Bootstrap::ALL.iter().flat_map(|&own| STATISTICS.map(|(name, ..)| column(own, name)));
    let columns: Vec<String> = columns.collect();
    section.table("means", table.wide(&columns.iter().map(String::as_str).collect::<Vec<_>>()))
}
