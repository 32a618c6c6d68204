//! The paper's study of death rates.

use anyhow::Result;
use spt::{Axis, BandKind, Dataset, Estimator, Fit, GoodnessOfFit, Leading, Selection, Side};
use spt_report::{Heatmap, model_figures};

use super::{design::fixed, hmd::complete_window};
use crate::{
    context::{Context, in_workspace},
    section::{Section, record},
};

const HOW_TO_GET: &str = "This is not the paper's data, but the United Nations' female death rates from datasets/. For the \
    paper's, register at mortality.org, download the period death rates 1x1 for all countries (files like \
    AUS.Mx_1x1.txt), and pass their folder as --hmd DIR.";

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    let (data, source) = match &context.hmd {
        Some(folder) => (complete_window(folder)?, "Human Mortality Database"),
        None => (
            Dataset::open(&[in_workspace("datasets/death-rates.csv")], &Selection::new())?,
            "United Nations",
        ),
    };
    let (surfaces, names) = (data.load()?, data.surface_axis());
    let (grid, [rows, columns]) = (surfaces.grid(), Side::BOTH.map(|side| data.axis(side)));
    section.introduce(
        &format!("Death rates ({source})"),
        &format!("{} countries on a grid of {grid}, by year and age.", surfaces.count()),
    );
    if context.hmd.is_none() {
        eprintln!("mortality: {HOW_TO_GET}");
        section.page.warning(HOW_TO_GET);
    }
    let fit =
        |estimator| Fit::new(estimator).with_axes(rows.clone(), columns.clone()).run(&surfaces);
    let (shifted, plain) = (fit(fixed(1).band(BandKind::Diagonal))?, fit(fixed(0))?);
    let search = fit(Estimator::new().band(BandKind::General).max_bandwidth(5))?.summary()?;

    let mut figures = Vec::new();
    for (slot, wanted) in ["CZE", "CHE"].into_iter().enumerate() {
        let n = (0..surfaces.count())
            .find(|&n| {
                names.label(n).starts_with(wanted)
                    || names.label(n).starts_with(["Czech", "Switz"][slot])
            })
            .unwrap_or(slot);
        let map = Heatmap::new(
            format!("{} ({source})", country(&names, n)),
            "death rate",
            grid.matrix(surfaces.view().surface(n)),
        );
        figures.push((format!("raw-{slot}"), map.axes(rows, columns).logarithmic(true).draw()));
    }
    figures.push(("cv".into(), model_figures::cross_validation(&search.fit)));
    figures.extend(model_figures::band(&shifted).map(|figure| ("noise".into(), figure)));
    let components =
        [shifted.model.covariance().components()?, plain.model.covariance().components()?];
    let [own, rival] = components.each_ref().map(Leading::both);
    for side in Side::BOTH {
        figures.push((
            format!("{side}-eigenfunctions"),
            model_figures::eigenfunctions(
                &shifted.model,
                side,
                &own[side as usize],
                Some(&rival[side as usize]),
            ),
        ));
    }
    section.figures(figures)?;

    let mut records = vec![record([
        &"model",
        &"components for 90 %",
        &"share of the first two",
        &"statistic",
        &"p-value",
    ])];
    for (d, name, parts) in
        [(0, "separable", &components[1]), (1, "separable plus diagonal", &components[0])]
    {
        let verdict = GoodnessOfFit::new(d)
            .band(BandKind::Diagonal)
            .components([2, 4])
            .replicates(context.pick(1000, 10_000))
            .bootstrap(surfaces.view())?;
        let ([i, j], [first, second]) = (
            parts.needed_for(0.9),
            Side::BOTH.map(|side| 100.0 * parts.shares(side)[..2].iter().sum::<f64>()),
        );
        let (statistic, p_value) =
            (format!("{:.6}", verdict.statistic), format!("{:.3}", verdict.p_value));
        records.push(record([
            &name,
            &format!("{i} and {j}"),
            &format!("{first:.0} % and {second:.0} %"),
            &statistic,
            &p_value,
        ]));
    }
    section.page.paragraph(&format!(
        "Grey marks a noise variance that was negative, and is clipped to zero. With a general band, \
         cross-validation chooses d = {}. The tests use 2 x 4 components.",
        search.fit.bandwidth
    ));
    section.table("results", records)
}

fn country(names: &Axis, n: usize) -> String {
    names.label(n).trim_end_matches(".Mx_1x1").into()
}
