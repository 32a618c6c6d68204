use spt_estimate::{Bandwidth, Criterion, Data, Estimate, Estimator, Method};
use spt_io::Dataset;
use spt_linalg::Side;
use spt_model::{Axis, BandKind, Model};

use spt_solve::Pattern;

use crate::{Error, FitRecord, Fitted, Leading, select::ByPrediction};

/// From surfaces to a model that is ready for use: estimate, project, label and keep a record.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Fit {
    estimator: Estimator,
    by_prediction: Option<Pattern>,
    raw: bool,
    axes: [Axis; 2],
    log: bool,
    compare: bool,
    warnings: Vec<String>,
}

impl Fit {
    /// A fit by this estimator.
    pub fn new(estimator: Estimator) -> Self {
        Self { estimator, ..Self::default() }
    }

    /// Chooses the bandwidth by the error in predicting cells hidden in this pattern, in place of the
    /// estimator's criterion. The first 60 surfaces are predicted, each by the model of the other folds.
    pub fn select_by_prediction(self, pattern: Pattern) -> Self {
        Self { by_prediction: Some(pattern), ..self }
    }

    /// Keeps the estimate as it is, which need not be positive semi-definite.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Names and labels the rows and the columns. Uneven labels give a warning.
    pub fn with_axes(self, rows: Axis, columns: Axis) -> Self {
        Self { axes: [rows, columns], ..self }
    }

    /// Records that the surfaces given are the logarithms of the data, so that predictions undo that.
    pub fn log(self, log: bool) -> Self {
        Self { log, ..self }
    }

    /// Takes the labels, the scale and the warnings of the data set that will be fitted.
    pub fn describing(self, data: &Dataset) -> Self {
        let axes = Side::BOTH.map(|side| data.axis(side).clone());
        Self { axes, log: data.is_log(), warnings: data.warnings(), ..self }
    }

    /// Also records the leading eigenfunctions of plain partial tracing, at the cost of one more fit.
    pub fn compare_with_plain(self, compare: bool) -> Self {
        Self { compare, ..self }
    }

    /// Fits.
    pub fn run(&self, data: &dyn Data) -> Result<Fitted, Error> {
        let estimate = match self.by_prediction.map(ByPrediction::new) {
            Some(selector) => {
                self.estimator.fit_by(data, |sums, bandwidths| selector.scores(sums, bandwidths))?
            }
            None => self.estimator.fit(data)?,
        };
        let mut record = record(&estimate, data.shape().1);
        if self.by_prediction.is_some() && estimate.cv.is_some() {
            record.select = Some("prediction".into());
        }
        let uneven = Side::BOTH
            .into_iter()
            .filter_map(|side| spt_io::spacing_warning(side, &self.axes[side as usize]));
        record.warnings.splice(
            ..0,
            self.warnings
                .iter()
                .cloned()
                .chain(uneven.filter(|warning| !self.warnings.contains(warning))),
        );
        if self.compare {
            let plain = self
                .estimator
                .clone()
                .method(Method::Pt)
                .bandwidth(Bandwidth::Fixed(0))
                .fit(data)?;
            record.plain = Some(Leading::both(&plain.covariance.components()?));
        }
        let mut covariance = estimate.covariance;
        if !self.raw {
            let (projected, clipped) = covariance.projected()?;
            if clipped.total_change > 0.25 {
                record.warnings.push(format!(
                    "Making the estimate positive semi-definite moved it by {:.0} % of its norm. This \
                     kind of band and this bandwidth may not suit the data, or the surfaces may be too few.",
                    100.0 * clipped.total_change
                ));
            }
            (covariance, record.projection) = (projected, Some(clipped));
        }
        let [rows, columns] = self.axes.clone();
        Ok(Fitted {
            model: Model::new(estimate.mean, covariance)?.with_axes(rows, columns)?.log(self.log),
            record: Some(record),
        })
    }
}

fn record(estimate: &Estimate, surfaces: usize) -> FitRecord {
    let mut record = FitRecord {
        surfaces,
        missing: estimate.missing,
        method: estimate.method.name().into(),
        rounds: estimate.rounds,
        band: estimate.band.name().into(),
        bandwidth: estimate.bandwidth,
        ..FitRecord::default()
    };
    if !estimate.converged {
        record.warnings.push(format!(
            "The iteration was still moving when it stopped after {} rounds.",
            estimate.rounds
        ));
    }
    let Some(cv) = &estimate.cv else { return record };
    record.select = Some(if cv.select == Criterion::Fit { "fit" } else { "off-diagonal" }.into());
    record.folds = Some(cv.folds);
    record.cv = cv.curve.clone();
    if estimate.bandwidth == cv.largest && cv.largest > 0 && estimate.band != BandKind::Diagonal {
        let advice = if cv.largest + 1 < estimate.covariance.grid().shorter_side() {
            "A wider band may fit better: raise the maximum bandwidth."
        } else {
            "The grid holds no wider band, so the model may not suit the data."
        };
        record.warnings.push(format!(
            "The chosen bandwidth, {}, is the largest candidate. {advice}",
            cv.largest
        ));
    }
    if !cv.skipped.is_empty() {
        let skipped: Vec<String> = cv.skipped.iter().map(usize::to_string).collect();
        record.warnings.push(format!(
            "These bandwidths could not be estimated, and were skipped: {}. Fixing the bandwidth at one shows why.",
            skipped.join(", ")
        ));
    }
    record
}
