//! The refined estimator against the paper's.

use anyhow::Result;
use spt::{Estimator, Method, Surfaces, estimate::EmpiricalCovariance};
use spt_report::{LinePlot, Series};

use super::design::{SCENARIOS, Setting, error, fixed, real_sets};
use crate::{
    context::Context,
    section::{Section, record},
    study::{Case, measures},
    table::{Measures, Table},
};

const FOLDS: usize = 4;

fn errors(setting: &Setting, with_search: bool, seed: u64) -> Result<Measures> {
    let (truth, surfaces) = setting.draw(seed)?;
    let mut errors = Measures::new();
    let estimators = [("", fixed(setting.d)), (", d chosen", Estimator::new())];
    for (suffix, estimator) in estimators.into_iter().take(1 + usize::from(with_search)) {
        errors.insert(format!("paper{suffix}"), error(&estimator, &surfaces, &truth)?);
        errors.insert(
            format!("refined{suffix}"),
            error(&estimator.method(Method::Refined), &surfaces, &truth)?,
        );
    }
    Ok(errors)
}

/// The distance from each fold's empirical covariance to the fit of the others, over its norm.
fn held_out(surfaces: &Surfaces) -> Result<Measures> {
    let mut squares = [0.0; 3];
    for fold in 0..FOLDS {
        let (training, rest) = (
            surfaces.view().select(|n| n % FOLDS != fold),
            surfaces.view().select(|n| n % FOLDS == fold),
        );
        let empirical = EmpiricalCovariance::new(rest.view())?;
        for (sum, method) in squares.iter_mut().zip([Method::Spt, Method::Refined]) {
            *sum += empirical
                .distance(&Estimator::new().method(method).fit(&training)?.covariance)?
                .powi(2);
        }
        squares[2] += empirical.norm().powi(2);
    }
    Ok(measures([
        ("paper", (squares[0] / squares[2]).sqrt()),
        ("refined", (squares[1] / squares[2]).sqrt()),
    ]))
}

/// The geometric mean and the largest of the refined error over the paper's.
fn ratios(name: &str, table: &Table, suffix: &str) -> Vec<String> {
    let refined = format!("refined{suffix}");
    let all: Vec<f64> = table
        .rows(&[], &refined)
        .map(|row| row.mean / table.mean(&row.key, &format!("paper{suffix}")))
        .collect();
    let mean = (all.iter().map(|ratio| ratio.ln()).sum::<f64>() / all.len() as f64).exp();
    record([
        &name,
        &all.len(),
        &format!("{mean:.3}"),
        &format!("{:.3}", all.iter().copied().fold(0.0, f64::max)),
    ])
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "Our addition: the refined estimator",
        "Relative errors of the paper's estimator and of its refinement, on the same samples.",
    );
    let (runs, widths) = (context.pick(3, 10), context.pick([1, 3, 7], [1, 9, 19]));
    let (mut main, mut stress) = (Vec::new(), Vec::new());
    for scenario @ [marginal, filter] in SCENARIOS {
        let centre = Setting::centre(context, scenario);
        main.extend(widths.map(|d| {
            Case::new(&[&marginal, &filter, &d], runs, move |seed| {
                errors(&Setting { d, ..centre }, true, seed)
            })
        }));
        let k = centre.sides[0];
        let changes = [
            ("N = 32", Setting { n: 32, ..centre }),
            ("tau = 1", Setting { tau: 1.0, ..centre }),
            ("tau = 256", Setting { tau: 256.0, ..centre }),
            ("d = 0", Setting { d: 0, ..centre }),
            ("wide grid", Setting { sides: [k / 2, k * 6 / 5], ..centre }),
            ("tall grid", Setting { sides: [k * 6 / 5, k / 2], ..centre }),
        ];
        stress.extend(changes.map(|(name, setting)| {
            Case::new(&[&marginal, &filter, &name], runs, move |seed| errors(&setting, false, seed))
        }));
    }
    let main = section.study("main", &["marginal", "filter", "d"], &main)?;
    let stress = section.study("stress", &["marginal", "filter", "change"], &stress)?;
    let sets = real_sets(context)?;
    let real: Vec<_> =
        sets.iter().map(|(name, surfaces)| Case::new(&[name], 1, |_| held_out(surfaces))).collect();
    let real = section.study("real", &["data"], &real)?;

    let names = ["paper", "refined", "paper, d chosen", "refined, d chosen"];
    section.figures(SCENARIOS.map(|[marginal, filter]| {
        let plot = LinePlot::new(
            format!("{marginal} factors, {filter} filter"),
            "bandwidth d",
            "relative error",
        );
        let plot = names.iter().fold(plot, |plot, &name| {
            plot.series(Series::line(name, main.points(&[marginal, filter], name)))
        });
        (format!("{marginal}-{filter}"), plot.draw())
    }))?;
    let header = record([&"refined over the paper's", &"settings", &"geometric mean", &"worst"]);
    section.table(
        "ratios",
        vec![
            header,
            ratios("d known", &main, ""),
            ratios("d chosen", &main, ", d chosen"),
            ratios("stressed", &stress, ""),
        ],
    )?;
    section.table("main-means", main.wide(&names))?;
    section.table("stress-means", stress.wide(&names[..2]))?;
    section.page.paragraph("On real data: the distance from the fit of three folds to the empirical covariance of the fourth, over its norm.");
    section.table("real-means", real.wide(&names[..2]))
}
