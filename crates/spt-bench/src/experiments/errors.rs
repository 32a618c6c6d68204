//! The error against the bandwidth, the signal-to-noise ratio and the sample size.

use anyhow::Result;
use spt::{
    Estimator, Method,
    estimate::{EmpiricalCovariance, nearest_separable},
};
use spt_report::{LinePlot, Series};

use super::design::{SCENARIOS, Setting, fixed};
use crate::{
    context::Context,
    published::Published,
    section::{Section, record},
    study::Case,
    table::{Measures, Table},
};

pub const METHODS: [&str; 5] = ["spt", "spt-cv", "pt", "nkp", "ece"];
const SWEEPS: [(&str, &str); 3] =
    [("d", "bandwidth d"), ("tau", "signal-to-noise ratio tau"), ("n", "surfaces N")];

/// The authors divide by the norm of the estimate, for every method but the empirical covariance.
fn as_published(method: &str) -> String {
    if method == "ece" { method.into() } else { format!("{method} over own norm") }
}

/// Every method's error on one sample.
pub fn compare(setting: &Setting, seed: u64) -> Result<Measures> {
    let (truth, surfaces) = setting.draw(seed)?;
    // Each round cuts the change about tenfold, so this leaves the error right to three digits.
    let kronecker = Estimator::new().method(Method::Nkp).tolerance(5e-3);
    let mut measures = Measures::new();
    for (method, estimator) in
        METHODS.into_iter().zip([fixed(setting.d), Estimator::new(), fixed(0), kronecker])
    {
        let estimate = estimator.fit(&surfaces)?;
        let distance = estimate.covariance.distance(&truth)?;
        measures.insert(method.into(), distance / truth.norm());
        measures.insert(as_published(method), distance / estimate.covariance.norm());
        measures.extend(estimate.cv.map(|_| ("chosen d".into(), estimate.bandwidth as f64)));
    }
    measures.insert(
        "ece".into(),
        EmpiricalCovariance::new(surfaces.view())?.distance(&truth)? / truth.norm(),
    );
    Ok(measures)
}

pub fn bias(setting: &Setting) -> Result<f64> {
    let truth = setting.truth()?;
    Ok(nearest_separable(&truth)?.relative_distance(&truth)?)
}

pub fn with_methods(plot: LinePlot, points: impl Fn(&str) -> Vec<(f64, f64)>) -> LinePlot {
    METHODS
        .iter()
        .fold(plot, |plot, method| plot.series(Series::line(method.to_uppercase(), points(method))))
}

fn sweep(context: &Context, scenario: [&'static str; 2], name: &str) -> Vec<(f64, Setting)> {
    let centre = Setting::centre(context, scenario);
    match name {
        "d" => [0]
            .into_iter()
            .chain((1..=context.pick(7, 19)).step_by(2))
            .map(|d| (d as f64, Setting { d, ..centre }))
            .collect(),
        "tau" => (0..=8)
            .step_by(context.pick(2, 1))
            .map(|k| f64::from(1 << k))
            .map(|tau| (tau, Setting { tau, ..centre }))
            .collect(),
        _ => (5..=11)
            .step_by(context.pick(2, 1))
            .map(|k| 1 << k)
            .map(|n| (n as f64, Setting { n, ..centre }))
            .collect(),
    }
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    let Setting { sides: [k, _], d, .. } = Setting::centre(context, SCENARIOS[0]);
    section.introduce(
        "Estimation error",
        &format!(
            "The Frobenius distance to the true covariance, over its norm, around K = {k}, N = 300, d = {d} and \
             tau = 3. SPT knows d, and SPT-CV chooses it. PT is partial tracing, NKP the nearest Kronecker product \
             and ECE the empirical covariance. The bias is the error of the best separable covariance."
        ),
    );
    let panels =
        || SCENARIOS.into_iter().flat_map(|scenario| SWEEPS.map(|sweep| (scenario, sweep)));
    let mut cases = Vec::new();
    for (scenario @ [marginal, filter], (name, _)) in panels() {
        for (value, setting) in sweep(context, scenario, name) {
            cases.push(Case::new(
                &[&marginal, &filter, &name, &value],
                context.pick(4, 25),
                move |seed| compare(&setting, seed),
            ));
        }
    }
    let table = section.study("all", &["marginal", "filter", "sweep", "value"], &cases)?;

    let (mut ours, mut overlays) = (Vec::new(), Vec::new());
    for (scenario @ [marginal, filter], (name, axis)) in panels() {
        let plot = |y| {
            LinePlot::new(format!("{marginal} factors, {filter} filter"), axis, y)
                .logarithmic(name != "d", true)
        };
        let biases = sweep(context, scenario, name)
            .into_iter()
            .filter(|(_, setting)| setting.d > 0)
            .map(|(value, setting)| Ok((value, bias(&setting)?)));
        let biases =
            biases.collect::<Result<Vec<_>>>()?.into_iter().filter(|(_, bias)| *bias > 0.02);
        let errors = with_methods(plot("relative error"), |method| {
            table.points(&[marginal, filter, name], method)
        });
        ours.push((
            format!("{marginal}-{filter}-{name}"),
            errors.series(Series::line("bias", biases).dashed()).draw(),
        ));
        if let Some(published) = &context.published {
            let mut overlay = with_methods(plot("error, with the authors' divisor"), |method| {
                table.points(&[marginal, filter, name], &as_published(method))
            });
            for (colour, method) in METHODS.into_iter().enumerate() {
                let points = published
                    .entries([marginal, filter, name, method])
                    .map(|entry| (entry.value, entry.mean));
                overlay = overlay.series(
                    Series::line(if colour == 0 { "published" } else { "" }, points)
                        .rings()
                        .colour(colour),
                );
            }
            overlays.push((format!("published-{marginal}-{filter}-{name}"), overlay.draw()));
        }
    }
    section.figures(ours)?;
    let Some(published) = &context.published else { return Ok(()) };
    section.introduce("Beside the published errors", "Lines are ours and rings are published. All but ECE are divided by the norm of the estimate, as the authors did.");
    if !context.full {
        section.page.warning("The reduced design has a smaller grid and bandwidth than the paper's. Compare with --full.");
    }
    section.figures(overlays)?;
    agreement(section, &table, published)
}

/// For `N >= 128`: SPT and SPT-CV at most 10 % above the published mean, PT and ECE within 10 % of it;
/// or within three standard errors of the difference.
fn agreement(section: &mut Section<'_>, table: &Table, published: &Published) -> Result<()> {
    let mut counts = vec![record([
        &"method",
        &"settings",
        &"agree",
        &"lowest ratio",
        &"median ratio",
        &"highest ratio",
    ])];
    let mut misses =
        vec![record([&"method", &"setting", &"ours", &"published", &"standard errors apart"])];
    for method in ["spt", "spt-cv", "pt", "ece"] {
        let (mut ratios, missed) = (Vec::new(), misses.len());
        for row in table.rows(&[], &as_published(method)) {
            let value: f64 = row.key[3].parse()?;
            let entry = published
                .entries([&row.key[0], &row.key[1], &row.key[2], method])
                .find(|entry| entry.value == value);
            let Some(entry) = entry.filter(|_| row.key[2] != "n" || value >= 128.0) else {
                continue;
            };
            let ratio = row.mean / entry.mean;
            let apart = (row.mean - entry.mean)
                / (row.sd.powi(2) / row.runs as f64 + entry.sd.powi(2) / entry.runs).sqrt();
            if apart.abs() > 3.0 && (ratio > 1.1 || ratio < 0.9 && !method.starts_with("spt")) {
                misses.push(record([
                    &method,
                    &row.key.join(" "),
                    &format!("{:.3}", row.mean),
                    &entry.mean,
                    &format!("{apart:.1}"),
                ]));
            }
            ratios.push(ratio);
        }
        ratios.sort_by(f64::total_cmp);
        let at = |share: f64| {
            ratios
                .get(((ratios.len() as f64 - 1.0) * share) as usize)
                .map_or(String::new(), |ratio| format!("{ratio:.2}"))
        };
        counts.push(record([
            &method,
            &ratios.len(),
            &(ratios.len() + missed - misses.len()),
            &at(0.0),
            &at(0.5),
            &at(1.0),
        ]));
    }
    section.page.paragraph(
        "For N of 128 and more, a setting agrees if SPT or SPT-CV is at most 10 % above the published mean, if PT or \
         ECE is within 10 % of it, or if the two are within three standard errors.",
    );
    section.table("agreement", counts)?;
    section.table("misses", misses)
}
