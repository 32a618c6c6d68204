use spt_estimate::{Bandwidth, Criterion, Data, Estimate, Estimator, Method};
use spt_io::Dataset;
use spt_linalg::Side;
use spt_model::{Axis, BandKind, Model};
use spt_solve::Pattern;

use crate::{
    cell_warnings::CellWarnings,
    error::Error,
    fitted::Fitted,
    record::{FitRecord, Leading},
    select::{ByPrediction, Select},
};

/// A projection that moves the estimate by more than this share of its norm gets a warning.
const LARGE_PROJECTION: f64 = 0.25;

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
        let (_, surfaces) = data.shape();
        let mut record = self.record(&estimate, surfaces);
        if self.compare {
            record.plain = Some(self.plainly_traced(data)?);
        }
        let about_cells = CellWarnings::of(&estimate);
        let mut covariance = estimate.covariance;
        if !self.raw {
            let (projected, clipped) = covariance.projected()?;
            if clipped.total_change > LARGE_PROJECTION {
                record.warnings.push(format!(
                    "Making the estimate positive semi-definite moved it by {:.0} % of its norm. This \
                     kind of band and this bandwidth may not suit the data, or the surfaces may be too few.",
                    100.0 * clipped.total_change
                ));
            }
            covariance = projected;
            record.projection = Some(clipped);
        }
        let [rows, columns] = self.axes.clone();
        let model = Model::new(estimate.mean, covariance)?.with_axes(rows, columns)?.log(self.log);
        record.warnings.splice(0..0, about_cells.worded(&model));
        Ok(Fitted { model, record: Some(record) })
    }

    fn record(&self, estimate: &Estimate, surfaces: usize) -> FitRecord {
        let mut record = FitRecord {
            surfaces,
            missing: estimate.missing,
            method: estimate.method.name().into(),
            rounds: estimate.rounds,
            band: estimate.band.name().into(),
            bandwidth: estimate.bandwidth,
            warnings: [self.data_warnings(), estimate_warnings(estimate)].concat(),
            ..FitRecord::default()
        };
        if let Some(cv) = &estimate.cv {
            let select = match (self.by_prediction, cv.select) {
                (Some(_), _) => Select::Prediction,
                (None, Criterion::Fit) => Select::Fit,
                (None, _) => Select::OffDiagonal,
            };
            record.select = Some(select.name().into());
            record.folds = Some(cv.folds);
            record.cv = cv.curve.clone();
        }
        record
    }

    /// Those of the data set, and any about uneven labels that it did not give itself.
    fn data_warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        for (side, axis) in Side::BOTH.into_iter().zip(&self.axes) {
            let uneven = spt_io::spacing_warning(side, axis);
            warnings.extend(uneven.filter(|warning| !self.warnings.contains(warning)));
        }
        warnings
    }

    fn plainly_traced(&self, data: &dyn Data) -> Result<[Leading; 2], Error> {
        let plain = self.estimator.clone().method(Method::Pt).bandwidth(Bandwidth::Fixed(0));
        let components = plain.fit(data)?.covariance.components()?;
        Ok(Leading::both(&components))
    }
}

fn estimate_warnings(estimate: &Estimate) -> Vec<String> {
    let mut warnings = Vec::new();
    if !estimate.converged {
        warnings.push(format!(
            "The iteration was still moving when it stopped after {} rounds.",
            estimate.rounds
        ));
    }
    let Some(cv) = &estimate.cv else { return warnings };
    if estimate.bandwidth == cv.largest && cv.largest > 0 && estimate.band != BandKind::Diagonal {
        let advice = if cv.largest + 1 < estimate.covariance.grid().shorter_side() {
            "A wider band may fit better: raise the maximum bandwidth."
        } else {
            "The grid holds no wider band, so the model may not suit the data."
        };
        warnings.push(format!(
            "The chosen bandwidth, {}, is the largest candidate. {advice}",
            cv.largest
        ));
    }
    if !cv.skipped.is_empty() {
        let skipped: Vec<String> = cv.skipped.iter().map(usize::to_string).collect();
        warnings.push(format!(
            "These bandwidths could not be estimated, and were skipped: {}. Fixing the bandwidth at one shows why.",
            skipped.join(", ")
        ));
    }
    warnings
}
