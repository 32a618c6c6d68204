//! The error with a fifth of the cells missing.

use anyhow::Result;
use spt_report::{LinePlot, Series};

use super::{
    design::{SCENARIOS, Setting, error, fixed},
    prediction::scatter_gaps,
};
use crate::{
    context::Context,
    section::{Section, record},
    study::{Case, measures},
    table::{Measures, exponent},
};

const PATTERNS: [&str; 3] = ["complete", "scattered", "blocks"];

fn errors(setting: &Setting, seed: u64) -> Result<Measures> {
    let (truth, complete) = setting.draw(seed)?;
    let (mut scattered, mut blocks, grid) = (complete.clone(), complete.clone(), complete.grid());
    scatter_gaps(&mut scattered, seed)?;
    // Every second surface loses a corner of two fifths of its cells; the corner goes round.
    let [height, width] = setting.sides.map(|size| (size as f64 * 0.4_f64.sqrt()).round() as usize);
    for (n, surface) in blocks.values_mut().chunks_mut(2 * grid.cells()).enumerate() {
        let (top, left) = (n % 2 * (grid.rows() - height), n / 2 % 2 * (grid.columns() - width));
        grid.matrix_mut(&mut surface[..grid.cells()])
            .submatrix_mut(top, left, height, width)
            .fill(f64::NAN);
    }
    let [complete, scattered, blocks] =
        [complete, scattered, blocks].map(|surfaces| error(&fixed(setting.d), &surfaces, &truth));
    Ok(measures([(PATTERNS[0], complete?), (PATTERNS[1], scattered?), (PATTERNS[2], blocks?)]))
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "Our addition: gaps in the training data",
        "A 40 x 50 grid with d = 5 and tau = 3. A fifth of the cells are missing: at random, or as a large corner of every second surface.",
    );
    let mut cases = Vec::new();
    for scenario @ [marginal, filter] in SCENARIOS {
        let setting = move |n| Setting { scenario, sides: [40, 50], d: 5, tau: 3.0, n };
        cases.extend([75, 300, 1200, 4800].map(|n| {
            Case::new(&[&marginal, &filter, &n], context.pick(2, 10), move |seed| {
                errors(&setting(n), seed)
            })
        }));
    }
    let table = section.study("all", &["marginal", "filter", "n"], &cases)?;
    section.figures(SCENARIOS.map(|scenario @ [marginal, filter]| {
        let plot = LinePlot::new(
            format!("{marginal} factors, {filter} filter"),
            "surfaces N",
            "relative error",
        )
        .logarithmic(true, true);
        (
            format!("{marginal}-{filter}"),
            PATTERNS
                .iter()
                .fold(plot, |plot, &name| {
                    plot.series(Series::line(name, table.points(&scenario, name)))
                })
                .draw(),
        )
    }))?;
    let mut records = vec![record([
        &"marginal",
        &"filter",
        &"gaps",
        &"worst ratio to complete data",
        &"exponent of N",
    ])];
    for (scenario, pattern) in
        SCENARIOS.iter().flat_map(|scenario| PATTERNS.map(|pattern| (scenario, pattern)))
    {
        let worst = table
            .rows(scenario, pattern)
            .map(|row| row.mean / table.mean(&row.key, PATTERNS[0]))
            .fold(0.0, f64::max);
        let slope = exponent(&table.points(scenario, pattern));
        records.push(record([
            &scenario[0],
            &scenario[1],
            &pattern,
            &format!("{worst:.2}"),
            &format!("{slope:.2}"),
        ]));
    }
    section.table("ratios", records)
}
