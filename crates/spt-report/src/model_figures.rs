//! The pictures of a fitted model.

use spt::{
    FitRecord, Fitted, Leading, Model, Side,
    linalg::vector,
    model::{Components, Term},
    toeplitz::Symbol,
};

use crate::{
    canvas::Figure,
    heatmap::Heatmap,
    line_plot::{LinePlot, Series},
};

/// The axis's name, or else "row" or "column".
pub(crate) fn axis_title(model: &Model, side: Side) -> String {
    model.axis(side).name().map_or_else(|| side.to_string(), String::from)
}

/// One value for each cell, on the model's axes. Cells that were never observed are grey.
pub(crate) fn on_grid(model: &Model, title: &str, quantity: &str, values: &[f64]) -> Heatmap {
    let masked: Vec<f64> = values
        .iter()
        .zip(model.mean())
        .map(|(&value, mean)| if mean.is_nan() { f64::NAN } else { value })
        .collect();
    let mut positive: Vec<f64> = masked.iter().copied().filter(|value| *value > 0.0).collect();
    positive.sort_by(f64::total_cmp);
    // On a linear scale, values that span decades would show as one colour.
    let spans_decades =
        positive.last().is_some_and(|top| *top > 30.0 * positive[positive.len() / 4]);
    let map = Heatmap::new(title, quantity, model.grid().matrix(&masked))
        .axes(model.axis(Side::Rows), model.axis(Side::Columns));
    map.north_up().logarithmic(spans_decades && !masked.iter().any(|value| *value < 0.0))
}

/// The cross-validation curve, with a ring on the chosen bandwidth.
pub fn cross_validation(record: &FitRecord) -> Figure {
    let points = || record.cv.iter().map(|point| (point.bandwidth as f64, point.score));
    let chosen = points().filter(|(d, _)| *d == record.bandwidth as f64);
    LinePlot::new("Cross-validation", "bandwidth d", "score (lower is better)")
        .series(Series::line("score", points()))
        .series(Series::line(format!("chosen: d = {}", record.bandwidth), chosen).rings())
        .draw()
}

/// The band's symbol, or its map of variances; `None` for a separable model.
pub fn band(fitted: &Fitted) -> Option<Figure> {
    let model = &fitted.model;
    let variances = |title, term: Term<'_>| on_grid(model, title, "variance", &term.variances());
    let map = model.covariance().terms().find_map(|term| match term {
        Term::Separable(_) | Term::LowRank(_) => None,
        Term::Toeplitz(band) => Some(by_lag(fitted, band.symbol)),
        Term::Cellwise(band) if band.bandwidth() == 1 => Some(variances("Noise variance", term)),
        Term::Cellwise(_) => Some(variances("Variance of the banded part", term)),
    });
    Some(map?.draw())
}

fn by_lag(fitted: &Fitted, symbol: &Symbol) -> Heatmap {
    let model = &fitted.model;
    let reach = model.covariance().band().reach();
    let bandwidth = fitted.record.as_ref().map_or(reach, |record| record.bandwidth);
    let titles = Side::BOTH.map(|side| format!("{} lag, in cells", axis_title(model, side)));
    Heatmap::symbol("The band's covariance by lag", symbol, bandwidth + 1).titled(titles)
}

/// One side's leading eigenfunctions, beside those of `plain` partial tracing.
pub fn eigenfunctions(model: &Model, side: Side, own: &Leading, plain: Option<&Leading>) -> Figure {
    let (size, title) = (model.grid().size(side), axis_title(model, side));
    let mut plot = LinePlot::new(format!("Eigenfunctions by {title}"), title, "weight")
        .along(model.axis(side), size);
    for (k, reference) in own.eigenvectors.iter().enumerate() {
        let line = |leading: &Leading, name: &str| {
            let (values, share) = (leading.eigenvectors.get(k)?, leading.shares.get(k)?);
            let sign = vector::dot(values, reference).signum();
            let points =
                values.iter().take(size).enumerate().map(|(i, value)| (i as f64, sign * value));
            Some(
                Series::line(
                    format!("{}{name} ({:.0} %)", ["first", "second"][k.min(1)], 100.0 * share),
                    points,
                )
                .colour(k),
            )
        };
        let dashed = plain.and_then(|plain| line(plain, ", plain tracing")).map(Series::dashed);
        plot = line(own, "").into_iter().chain(dashed).fold(plot, LinePlot::series);
    }
    plot.draw()
}

/// Each leading component's share of one factor's variance, and their running total.
pub(crate) fn scree(model: &Model, side: Side, components: &Components) -> Figure {
    scree_of(&format!("Components by {}", axis_title(model, side)), &components.shares(side))
}

pub(crate) fn scree_of(title: &str, shares: &[f64]) -> Figure {
    let shares: Vec<f64> = shares.iter().take(12).map(|share| 100.0 * share).collect();
    let points = |value: &dyn Fn(usize) -> f64| {
        (0..shares.len()).map(|k| (k as f64 + 1.0, value(k))).collect::<Vec<_>>()
    };
    LinePlot::new(title, "component", "share of the variance (%)")
        .series(Series::line("each", points(&|k| shares[k])))
        .series(Series::line("running total", points(&|k| shares[..=k].iter().sum())))
        .draw()
}
