use std::fmt::{self, Formatter};

use serde::{Serialize, Serializer};
use spt_linalg::Side;
use spt_model::{Axis, Model, Projection};

use crate::{error::Error, record::FitRecord};

/// A model in brief: as text through `Display`, and as JSON with these keys and the record's.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// `K1` and `K2`.
    pub grid: [usize; 2],
    /// How the model was fitted. If it was not, only `band` and `bandwidth` are set.
    #[serde(flatten, serialize_with = "known_part")]
    pub fit: FitRecord,
    /// Whether the model is that of the data's logarithms.
    pub log: bool,
    /// The trace of the covariance.
    pub total_variance: f64,
    /// The banded part's share of it.
    pub band_share: f64,
    /// For rows and columns, the components that hold 90 % of the separable part's variance.
    pub components_90: [usize; 2],
    /// The number of cells that were never observed.
    pub unobserved_cells: usize,
    #[serde(skip)]
    axes: [Option<String>; 2],
}

fn known_part<S: Serializer>(fit: &FitRecord, serializer: S) -> Result<S::Ok, S::Error> {
    if fit.surfaces > 0 {
        return fit.serialize(serializer);
    }
    serde_json::json!({ "band": fit.band, "bandwidth": fit.bandwidth }).serialize(serializer)
}

impl Summary {
    pub(crate) fn new(model: &Model, record: Option<&FitRecord>) -> Result<Self, Error> {
        let covariance = model.covariance();
        let fit = record.cloned().unwrap_or_else(|| FitRecord {
            band: covariance.band().kind().unwrap_or_default().name().into(),
            bandwidth: covariance.band().reach(),
            ..FitRecord::default()
        });
        let axes = Side::BOTH.map(|side| describe_axis(model.axis(side)));
        // Cells that were never observed have no variance to speak of.
        let seen = |variances: Vec<f64>| {
            variances
                .iter()
                .zip(model.mean())
                .filter(|(_, mean)| !mean.is_nan())
                .fold(0.0, |sum, (variance, _)| sum + variance)
        };
        let total_variance = seen(covariance.variances());
        let banded = seen(covariance.band_variances());
        Ok(Self {
            grid: Side::BOTH.map(|side| model.grid().size(side)),
            fit: FitRecord { plain: None, ..fit },
            log: model.is_log(),
            total_variance,
            band_share: if total_variance == 0.0 { 0.0 } else { banded / total_variance },
            components_90: covariance.components()?.needed_for(0.9),
            unobserved_cells: model.mean().iter().filter(|mean| mean.is_nan()).count(),
            axes,
        })
    }

    /// Each line of the text, as a heading and what follows it.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let fit = &self.fit;
        let [k1, k2] = self.grid;
        let mut lines = vec![match fit.surfaces {
            0 => ("Grid", format!("{k1} x {k2}; this model was not fitted to data")),
            surfaces => ("Data", format!("{surfaces} surfaces of {k1} x {k2}")),
        }];
        for (heading, axis) in ["Rows", "Columns"].into_iter().zip(&self.axes) {
            if let Some(text) = axis {
                lines.push((heading, text.clone()));
            }
        }
        if self.log {
            lines.push(("Scale", "natural logarithms".into()));
        }
        if fit.missing > 0 {
            let share = percent(fit.missing as f64 / (fit.surfaces as f64 * (k1 * k2) as f64));
            let never = self.unobserved_cells;
            lines.push((
                "Missing",
                format!("{} values ({share}); {never} cells were never observed", fit.missing),
            ));
        }
        let structure = match fit.bandwidth {
            0 => "separable (d = 0)".into(),
            d => format!("separable plus a {} band, d = {d}", fit.band),
        };
        lines.push((
            "Model",
            if fit.surfaces > 0 {
                format!("{structure}; method {}", fit.method)
            } else {
                structure
            },
        ));
        if let (Some(select), Some(folds)) = (&fit.select, fit.folds) {
            lines
                .push(("Bandwidth", format!("chosen by {folds}-fold cross-validation ({select})")));
        }
        lines.push((
            "Variance",
            format!(
                "{:.4e} in all, {} of it in the banded part",
                self.total_variance,
                percent(self.band_share)
            ),
        ));
        let [rows, columns] = self.components_90;
        lines.push(("Components", format!("{rows} of {k1} for the rows and {columns} of {k2} for the columns hold 90 % of the separable part")));
        if fit.surfaces > 0 {
            let raw = || "none: this raw estimate need not be positive semi-definite".into();
            lines.push(("Projection", fit.projection.as_ref().map_or_else(raw, describe)));
        }
        lines
    }

    fn write_curve(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const BAR: f64 = 24.0;
        let scores = || self.fit.cv.iter().map(|point| point.score);
        let lowest = scores().fold(f64::INFINITY, f64::min);
        let highest = scores().fold(f64::NEG_INFINITY, f64::max);
        writeln!(f, "\n{:>4}  {:>12}  above the lowest", "d", "score")?;
        for point in &self.fit.cv {
            let bar =
                "#".repeat((BAR * (point.score - lowest) / (highest - lowest)).ceil() as usize);
            let mark = if point.bandwidth == self.fit.bandwidth { "<- chosen" } else { &bar };
            let line = format!("{:>4}  {:>12.5e}  {mark}", point.bandwidth, point.score);
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (heading, text) in self.lines() {
            writeln!(f, "{heading:<12}{text}")?;
        }
        if self.fit.cv.is_empty() { Ok(()) } else { self.write_curve(f) }
    }
}

/// "Year, 1964 to 2010", or as much of that as the axis has.
fn describe_axis(axis: &Axis) -> Option<String> {
    let span = axis.labels().map(|labels| format!("{} to {}", labels[0], labels[labels.len() - 1]));
    match (axis.name(), span) {
        (Some(name), Some(span)) => Some(format!("{name}, {span}")),
        (Some(name), None) => Some(name.into()),
        (None, span) => span,
    }
}

fn percent(share: f64) -> String {
    format!("{:.1} %", 100.0 * share)
}

fn describe(projection: &Projection) -> String {
    let mut changes = Vec::new();
    if let [rows, columns] = projection.eigenvalues
        && rows + columns > 0
    {
        changes.push(format!("{rows} row and {columns} column eigenvalues"));
    }
    if projection.variances > 0 {
        changes.push(format!("{} variances", projection.variances));
    } else if projection.band_change > 1e-6 {
        changes.push("the band's negative part".into());
    }
    if changes.is_empty() {
        return "nothing was negative".into();
    }
    format!(
        "moved the estimate by {}, clipping {}",
        percent(projection.total_change),
        changes.join(" and ")
    )
}
