//! The pictures of a fitted model.

use spt::{
    BandKind, FitRecord, Fitted, Model, Side,
    linalg::dense,
    model::{Band, Components},
};

use crate::{Figure, Heatmap, LinePlot, Series};

/// The eigenfunctions that are drawn for each side.
const LEADING: usize = 2;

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
    map.logarithmic(spans_decades && !masked.iter().any(|value| *value < 0.0))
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
    let (model, covariance) = (&fitted.model, fitted.model.covariance());
    let map = match covariance.band() {
        Band::Toeplitz(symbol) => {
            let bandwidth =
                fitted.record.as_ref().map_or(covariance.band().reach(), |record| record.bandwidth);
            let titles =
                Side::BOTH.map(|side| format!("{} lag, in cells", axis_title(model, side)));
            Heatmap::symbol("The band's covariance by lag", symbol, bandwidth + 1).titled(titles)
        }
        band if band.kind()? == BandKind::Diagonal => {
            on_grid(model, "Noise variance", "variance", &covariance.band_variances())
        }
        _ => {
            on_grid(model, "Variance of the banded part", "variance", &covariance.band_variances())
        }
    };
    Some(map.draw())
}

/// One side's leading eigenfunctions, beside those of `plain` partial tracing.
pub fn eigenfunctions(
    model: &Model,
    side: Side,
    components: &Components,
    plain: Option<&Components>,
) -> Figure {
    let (size, title) = (model.grid().size(side), axis_title(model, side));
    let mut plot = LinePlot::new(format!("Eigenfunctions along {title}"), title, "weight")
        .along(model.axis(side), size);
    for k in 0..LEADING.min(size) {
        let own = components.eigenvectors(side).subcols(k, 1);
        let line = |parts: &Components, name: &str| {
            let vector = parts.eigenvectors(side).subcols(k, 1);
            let sign = dense::inner(vector, own).signum();
            let name = format!("{}{name} ({:.0} %)", k + 1, 100.0 * parts.shares(side)[k]);
            Series::line(name, (0..size).map(|i| (i as f64, sign * vector[(i, 0)]))).colour(k)
        };
        plot = plot.series(line(components, ""));
        plot = plain
            .into_iter()
            .fold(plot, |plot, plain| plot.series(line(plain, ", plain tracing").dashed()));
    }
    plot.draw()
}
