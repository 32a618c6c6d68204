use std::{path::PathBuf, time::Instant};

use serde_json::json;
use spt::{BandKind, Bandwidth, Criterion, Estimator, Fit, Method, Monitor, Pattern};

use super::info;
use crate::{
    failure::{About, Failure, Outcome},
    files,
    input::{self, Choice},
    terminal::Report,
    values,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files or folders of surfaces
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// Where to write the model
    #[arg(short, long, value_name = "MODEL.npz", value_parser = values::output(&["npz"]))]
    output: Option<PathBuf>,
    /// Where to write a page of pictures
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Fit the natural logarithms of the data
    #[arg(long)]
    log: bool,
    /// Cells this many rows or columns apart are outside the band; 0 is a separable model
    #[arg(long, value_name = "auto|D", default_value = "auto", value_parser = values::bandwidth)]
    bandwidth: Bandwidth,
    /// Try every bandwidth up to this one [default: a fifth of the shorter side, at least 2]
    #[arg(long, value_name = "D")]
    max_bandwidth: Option<usize>,
    /// The structure of the banded part
    #[arg(long, value_name = "KIND", default_value = "stationary", value_parser = values::band())]
    band: BandKind,
    /// The estimator: shifted partial tracing, our refinement of it, or a separable model by partial
    /// tracing or as the nearest Kronecker product; refined and nkp need complete surfaces
    #[arg(long, value_name = "NAME", default_value = "spt", value_parser = values::method())]
    method: Method,
    /// What cross-validation compares
    #[arg(long, value_enum, value_name = "SCORE", default_value = "fit")]
    select: Select,
    /// The cells that --select prediction hides [default: trailing]
    #[arg(long, value_enum, value_name = "PATTERN")]
    hide: Option<Hide>,
    /// The number of folds; fewer if the surfaces are fewer
    #[arg(long, value_name = "F", default_value_t = 10, value_parser = clap::value_parser!(u32).range(2..))]
    folds: u32,
    /// Raise each score by P d / K times the size of the lowest, to favour small bandwidths
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = values::nonnegative)]
    penalty: f64,
    /// A known mean surface, in place of the data's; with --log, the mean of the logarithms
    #[arg(long, value_name = "FILE")]
    mean: Option<PathBuf>,
    /// Keep the estimate as it is, not positive semi-definite
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    choice: Choice,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Select {
    /// All entries of the covariance
    Fit,
    /// All entries but the variances, so that white noise is not seen
    OffDiagonal,
    /// The error in predicting hidden cells of held-out surfaces
    Prediction,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Hide {
    /// The last fifth of the rows: a forecast
    Trailing,
    /// A fifth of the cells, anywhere
    Scattered,
}

impl Arguments {
    pub fn run(self, monitor: &Monitor) -> Outcome<Report> {
        let mut estimator = self.estimator()?.monitor(monitor.clone());
        files::check(self.output.iter().chain(&self.report), self.data.iter().chain(&self.mean))?;
        let data = self.choice.open(&self.data, self.log)?;
        if let Some(path) = &self.mean {
            estimator = estimator.mean(self.choice.open_beside(&data, path)?.into_values());
        }
        let mut fit = Fit::new(estimator)
            .raw(self.raw)
            .describing(&data)
            .compare_with_plain(self.report.is_some());
        if self.select == Select::Prediction {
            fit = fit.select_by_prediction(if let Some(Hide::Scattered) = self.hide {
                Pattern::Scattered
            } else {
                Pattern::Trailing
            });
        }

        let (start, opening) = (Instant::now(), data.reading_time());
        let fitted = fit.run(&data).about(input::name(&self.data))?;
        let compute = start.elapsed().saturating_sub(data.reading_time() - opening);

        let mut report = info::describe(&fitted)?;
        report.json["seconds"] =
            json!({ "read": data.reading_time().as_secs_f64(), "compute": compute.as_secs_f64() });
        let page = info::page(&fitted, &self.data, self.report.is_some())?;
        files::write(&[
            (self.output.as_ref(), &|out| fitted.encode(out)),
            (self.report.as_ref(), &|out| out.write_all(page.as_bytes())),
        ])?;
        Ok(report)
    }

    fn estimator(&self) -> Outcome<Estimator> {
        let searches =
            self.max_bandwidth.is_some() || self.select != Select::Fit || self.penalty > 0.0;
        if searches && self.bandwidth != Bandwidth::Auto {
            return Err(Failure::Usage("--max-bandwidth, --select and --penalty steer the search, so they need --bandwidth auto".into()));
        }
        if searches && matches!(self.method, Method::Pt | Method::Nkp) {
            return Err(Failure::Usage(format!(
                "--method {} fits no band, so there is no bandwidth to search for",
                self.method
            )));
        }
        match (self.bandwidth, self.band, self.method) {
            (Bandwidth::Fixed(1..), _, Method::Pt | Method::Nkp) => {
                return Err(Failure::Usage(format!(
                    "--method {} fits no band, so leave out --bandwidth",
                    self.method
                )));
            }
            (Bandwidth::Fixed(2..), BandKind::Diagonal, _) => {
                return Err(Failure::Usage(
                    "--band diagonal has bandwidth 1; use 0, 1 or another kind of band".into(),
                ));
            }
            _ => {}
        }
        if self.hide.is_some() && self.select != Select::Prediction {
            return Err(Failure::Usage("--hide needs --select prediction".into()));
        }
        let criterion = if self.select == Select::OffDiagonal {
            Criterion::OffDiagonal
        } else {
            Criterion::Fit
        };
        let estimator =
            Estimator::new().method(self.method).band(self.band).bandwidth(self.bandwidth);
        let estimator =
            estimator.folds(self.folds as usize).select(criterion).penalty(self.penalty);
        Ok(self.max_bandwidth.into_iter().fold(estimator, Estimator::max_bandwidth))
    }
}
