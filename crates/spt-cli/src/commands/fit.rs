use std::{path::PathBuf, time::Instant};

use serde_json::json;
use spt::{
    BandKind, Method, Monitor, Pattern, Surfaces,
    options::{FitOptions, Select},
};

use super::info;
use crate::{
    failure::{About, Failure, Outcome},
    files,
    input::{self, Choice, Scale},
    terminal::Report,
    values::{self, OrAuto},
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
    bandwidth: OrAuto<usize>,
    /// Try every bandwidth up to this one [default: a fifth of the shorter side, at least 2]
    #[arg(long, value_name = "D")]
    max_bandwidth: Option<usize>,
    /// The structure of the banded part
    #[arg(long, value_name = "KIND", default_value = "stationary", value_parser = values::names::<BandKind>())]
    band: String,
    /// The estimator: shifted partial tracing, our refinement of it, or a separable model by partial
    /// tracing or as the nearest Kronecker product; refined and nkp need complete surfaces
    #[arg(long, value_name = "NAME", default_value = "spt", value_parser = values::names::<Method>())]
    method: String,
    /// What cross-validation compares
    #[arg(long, value_name = "SCORE", default_value = "fit", value_parser = values::names::<Select>())]
    select: String,
    /// The cells that --select prediction hides [default: trailing]
    #[arg(long, value_name = "PATTERN", value_parser = values::names::<Pattern>())]
    hide: Option<String>,
    /// The number of folds; fewer if the surfaces are fewer
    #[arg(long, value_name = "F", default_value_t = 10, value_parser = clap::value_parser!(u32).range(i64::from(FitOptions::LEAST_FOLDS)..))]
    folds: u32,
    /// Raise each score by P d / K times the size of the lowest, to favour small bandwidths
    #[arg(long, value_name = "P", default_value_t = 0.0)]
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

impl Arguments {
    pub fn run(self, monitor: &Monitor) -> Outcome<Report> {
        let options = self.options().check().map_err(Failure::usage)?;
        files::check(self.output.iter().chain(&self.report), self.data.iter().chain(&self.mean))?;
        let scale = if self.log { Scale::Log } else { Scale::Linear };
        let data = self.choice.open(&self.data, scale)?;
        let mean =
            self.mean.as_ref().map(|path| self.choice.open_beside(&data, path)).transpose()?;
        let fit = options
            .prepare(mean.map(Surfaces::into_values), monitor.clone())
            .describing(&data)
            .compare_with_plain(self.report.is_some());

        let opening = data.reading_time();
        let start = Instant::now();
        let fitted = fit.run(&data).about(input::name(&self.data))?;
        let compute = start.elapsed().saturating_sub(data.reading_time() - opening);

        let mut report = info::describe(&fitted)?;
        report.json["seconds"] =
            json!({ "read": data.reading_time().as_secs_f64(), "compute": compute.as_secs_f64() });
        let page = match self.report {
            Some(_) => info::page(&fitted, &self.data)?,
            None => String::new(),
        };
        files::write(&[
            (self.output.as_ref(), &|out| fitted.encode(out)),
            (self.report.as_ref(), &|out| out.write_all(page.as_bytes())),
        ])?;
        Ok(report)
    }

    fn options(&self) -> FitOptions {
        FitOptions {
            method: self.method.clone(),
            band: self.band.clone(),
            bandwidth: self.bandwidth.0,
            max_bandwidth: self.max_bandwidth,
            select: self.select.clone(),
            hide: self.hide.clone(),
            folds: self.folds as usize,
            penalty: self.penalty,
            raw: self.raw,
        }
    }
}
