//! Prediction on the real sets: the chosen ridge, and the coverage of the intervals.

use anyhow::Result;
use spt::{
    Fit, Pattern, Predict, Ridge, Surfaces,
    linalg::{Separable, faer::Mat},
    sim::Sampler,
};

use super::design::real_sets;
use crate::{
    context::Context,
    section::Section,
    study::{Case, measures},
    table::Measures,
};

/// The standard normal's 0.2 quantile.
const FIFTH: f64 = -0.8416;

/// Sets about a fifth of the cells to NaN, each with the same chance.
pub fn scatter_gaps(surfaces: &mut Surfaces, seed: u64) -> Result<()> {
    let [a1, a2] =
        [surfaces.grid().rows(), surfaces.grid().columns()].map(|size| Mat::identity(size, size));
    let coins =
        Sampler::new(&Separable::new(a1, a2)?.into())?.seed(!seed).sample(0..surfaces.count())?;
    surfaces
        .values_mut()
        .iter_mut()
        .zip(coins.values())
        .filter(|(_, coin)| **coin < FIFTH)
        .for_each(|(value, _)| *value = f64::NAN);
    Ok(())
}

fn trial(surfaces: &Surfaces, pattern: &str, seed: u64) -> Result<Measures> {
    let fit = if pattern == "forecast, d by prediction" {
        Fit::default().select_by_prediction(Pattern::Trailing)
    } else {
        Fit::default()
    };
    let model = fit.run(&surfaces.view().select(|n| n % 4 != 0))?.model;
    let (truth, grid) = (surfaces.view().select(|n| n % 4 == 0), surfaces.grid());
    let mut hidden = truth.clone();
    if pattern == "scatter" {
        scatter_gaps(&mut hidden, seed)?;
    } else {
        hidden.values_mut().chunks_mut(grid.cells()).for_each(|surface| {
            surface[grid.cells() - (grid.rows() + 2) / 5 * grid.columns()..].fill(f64::NAN)
        });
    }
    let gaps: Vec<usize> =
        (0..hidden.values().len()).filter(|&k| hidden.values()[k].is_nan()).collect();
    let miss = |guess: &[f64], k: usize| guess[k % guess.len()] - truth.values()[k];
    let size = |guess: &[f64]| gaps.iter().map(|&k| miss(guess, k).powi(2)).sum::<f64>().sqrt();

    let chosen = Predict::new().sd(true).run(&model, hidden.view())?;
    let variance = model.covariance().mean_variance();
    let error = size(chosen.surfaces.values());
    let mut best = error;
    for step in -10..=6 {
        let ridge = Ridge::Fixed(variance * 10_f64.powf(f64::from(step) / 2.0));
        best = best
            .min(size(Predict::new().ridge(ridge).run(&model, hidden.view())?.surfaces.values()));
    }
    let deviations = chosen.sd.as_ref().map_or(&[][..], Surfaces::values);
    let covered = gaps
        .iter()
        .filter(|&&k| miss(chosen.surfaces.values(), k).abs() <= 1.96 * deviations[k])
        .count();
    Ok(measures([
        ("error", error / size(model.mean())),
        ("over the best ridge", error / best),
        ("coverage", covered as f64 / gaps.len() as f64),
    ]))
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "Prediction on real data",
        "Every fourth surface is held out, and the rest are fitted with the defaults. Scatter hides a random fifth of the \
         cells, and forecast the last fifth of the rows. The error is relative to that of the mean; the best ridge is \
         known only in hindsight. Coverage is that of 95 % intervals.",
    );
    let sets = real_sets(context)?;
    let mut cases = Vec::new();
    for (name, surfaces) in &sets {
        let masks = context.pick(1, if *name == "mortality" { 20 } else { 2 });
        for (pattern, runs) in
            [("scatter", masks), ("forecast", 1), ("forecast, d by prediction", 1)]
        {
            cases.push(Case::new(&[name, &pattern], runs, move |seed| {
                trial(surfaces, pattern, seed)
            }));
        }
    }
    let table = section.study("all", &["data", "pattern"], &cases)?;
    section.table("means", table.wide(&["error", "over the best ridge", "coverage"]))
}
