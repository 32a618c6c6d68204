use spt_estimate::{Criterion, Data, Estimate, Estimator};
use spt_model::{Axis, BandKind, Model};

use spt_solve::Pattern;

use crate::{Error, FitRecord, Fitted, Score, select::ByPrediction};

/// From surfaces to a model that is ready for use: estimate, project, label and keep a record.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Fit {
    estimator: Estimator,
    by_prediction: Option<Pattern>,
    raw: bool,
    axes: [Axis; 2],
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

    /// Names and labels the rows and the columns.
    pub fn axes(self, rows: Axis, columns: Axis) -> Self {
        Self { axes: [rows, columns], ..self }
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
        let mut covariance = estimate.covariance;
        if !self.raw {
            let (projected, clipped) = covariance.projected()?;
            if clipped.total_change > 0.25 {
                record.warnings.push(format!(
                    "Making the estimate positive semi-definite moved it by {:.0} % of its norm. The \
                     surfaces may be too few for this kind of band and this bandwidth.",
                    100.0 * clipped.total_change
                ));
            }
            (covariance, record.projection) = (projected, Some(clipped.into()));
        }
        let [rows, columns] = self.axes.clone();
        Ok(Fitted {
            model: Model::new(estimate.mean, covariance)?.with_axes(rows, columns)?,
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
    record.select =
        Some(if cv.criterion == Criterion::Fit { "fit" } else { "off-diagonal" }.into());
    record.folds = Some(cv.folds);
    record.cv = cv
        .curve
        .iter()
        .map(|point| Score { bandwidth: point.bandwidth, score: point.score })
        .collect();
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
            "These bandwidths could not be estimated, and were skipped: {}.",
            skipped.join(", ")
        ));
    }
    record
}
