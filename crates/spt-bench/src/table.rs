//! Means over runs, by case and measure.

use std::collections::BTreeMap;

/// What one run measured, by name.
pub type Measures = BTreeMap<String, f64>;

pub struct Table {
    columns: Vec<String>,
    rows: Vec<Row>,
}

pub struct Row {
    pub key: Vec<String>,
    pub measure: String,
    pub mean: f64,
    pub sd: f64,
    pub max: f64,
    pub runs: usize,
}

impl Table {
    pub fn new(columns: &[&str]) -> Self {
        Self {
            columns: columns.iter().map(|column| column.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    pub fn add(&mut self, key: &[String], runs: &[Measures]) {
        for measure in runs.first().into_iter().flat_map(Measures::keys) {
            let values: Vec<f64> =
                runs.iter().filter_map(|run| run.get(measure).copied()).collect();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let sd = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
                / (values.len() - 1).max(1) as f64)
                .sqrt();
            let max = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            self.rows.push(Row {
                key: key.to_vec(),
                measure: measure.clone(),
                mean,
                sd,
                max,
                runs: values.len(),
            });
        }
    }

    /// The rows of one measure whose keys start with `prefix`.
    pub fn rows(&self, prefix: &[&str], measure: &str) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| {
            row.measure == measure && row.key.iter().zip(prefix).all(|(own, wanted)| own == wanted)
        })
    }

    /// The mean of one measure for one case; NaN if there is none.
    pub fn mean(&self, key: &[String], measure: &str) -> f64 {
        self.rows
            .iter()
            .find(|row| row.key == key && row.measure == measure)
            .map_or(f64::NAN, |row| row.mean)
    }

    /// The means of [`Table::rows`] against the last part of the key.
    pub fn points(&self, prefix: &[&str], measure: &str) -> Vec<(f64, f64)> {
        self.rows(prefix, measure)
            .filter_map(|row| Some((row.key.last()?.parse().ok()?, row.mean)))
            .collect()
    }

    /// The header, then one record for each case and measure.
    pub fn records(&self) -> Vec<Vec<String>> {
        let header = self
            .columns
            .iter()
            .cloned()
            .chain(["measure", "mean", "sd", "max", "runs"].map(String::from));
        let record = |row: &Row| {
            let numbers = [row.mean, row.sd, row.max].map(|value| format!("{value:.6e}"));
            row.key
                .iter()
                .cloned()
                .chain([row.measure.clone()])
                .chain(numbers)
                .chain([row.runs.to_string()])
                .collect()
        };
        std::iter::once(header.collect()).chain(self.rows.iter().map(record)).collect()
    }

    /// The header, then one record for each case, with the means of these measures.
    pub fn wide(&self, measures: &[&str]) -> Vec<Vec<String>> {
        let header =
            self.columns.iter().cloned().chain(measures.iter().map(|measure| measure.to_string()));
        let number = |value: f64| match value.abs() {
            size if size.is_nan() => String::new(),
            size if size.fract() == 0.0 => value.to_string(),
            1e-3..1e4 => format!("{value:.3}"),
            _ => format!("{value:.3e}"),
        };
        let record = |row: &Row| {
            row.key
                .iter()
                .cloned()
                .chain(measures.iter().map(|measure| number(self.mean(&row.key, measure))))
                .collect()
        };
        std::iter::once(header.collect()).chain(self.rows(&[], measures[0]).map(record)).collect()
    }
}

/// The least-squares slope of `log y` against `log x`.
pub fn exponent(points: &[(f64, f64)]) -> f64 {
    let logs = || points.iter().map(|(x, y)| (x.ln(), y.ln()));
    let centre = logs().map(|(x, _)| x).sum::<f64>() / points.len() as f64;
    logs().map(|(x, y)| (x - centre) * y).sum::<f64>()
        / logs().map(|(x, _)| (x - centre).powi(2)).sum::<f64>()
}
