use std::{path::PathBuf, time::Instant};

use serde_json::json;
use spt::{
    BandKind, Monitor, Surfaces,
    estimate::Verdict,
    options::{CheckedTest, TestOptions},
};

use crate::{
    failure::{About, Failure, Flags, Outcome},
    input::{self, Choice, Scale},
    terminal::Report,
    values,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files or folders of complete surfaces
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// The bandwidth under the hypothesis; 0 tests separability
    #[arg(long, value_name = "D")]
    bandwidth: usize,
    /// The structure of the band under the hypothesis
    #[arg(long, value_name = "KIND", default_value = "stationary", value_parser = values::names::<BandKind>())]
    band: String,
    /// The leading components to test in, for rows and for columns [default: 2,2]
    #[arg(long, value_name = "I,J", value_parser = values::components)]
    components: Option<[usize; 2]>,
    /// The number of bootstrap replicates [default: 1000]
    #[arg(long, value_name = "B", value_parser = values::whole)]
    replicates: Option<usize>,
    /// The chi-square test in place of the bootstrap; it needs --bandwidth 0 and Gaussian data
    #[arg(long)]
    asymptotic: bool,
    /// Test the natural logarithms of the data
    #[arg(long)]
    log: bool,
    /// Chooses the resamples
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    choice: Choice,
}

impl Arguments {
    pub fn run(self, monitor: &Monitor) -> Outcome<Report> {
        let test = self.checked()?;
        let scale = if self.log { Scale::Log } else { Scale::Linear };
        let data = self.choice.open(&self.data, scale)?;
        let surfaces = data.load()?;

        let start = Instant::now();
        let verdict = test.run(surfaces.view(), monitor.clone()).about(input::name(&self.data))?;
        let seconds = start.elapsed().as_secs_f64();

        let text = self.describe(&surfaces, &verdict);
        let json = json!({
            "statistic": verdict.statistic,
            "p_value": verdict.p_value,
            "bandwidth": self.bandwidth,
            "band": self.band,
            "components": verdict.components,
            "replicates": verdict.replicates,
            "seconds": { "compute": seconds },
        });
        Ok(Report { text, json, warnings: [data.warnings(), verdict.warnings].concat() })
    }

    fn checked(&self) -> Outcome<CheckedTest> {
        let options = TestOptions {
            bandwidth: self.bandwidth,
            band: self.band.clone(),
            components: self.components,
            replicates: self.replicates,
            asymptotic: self.asymptotic,
            seed: self.seed,
        };
        options.ensure_all_used().map_err(Failure::usage)?;
        options.check().map_err(|refusal| match refusal.option() {
            // Scripts get status 1 for any bandwidth that is too wide, for the band as for the grid.
            "bandwidth" => Failure::Data(refusal.worded(&Flags)),
            _ => Failure::usage(refusal),
        })
    }

    fn describe(&self, surfaces: &Surfaces, verdict: &Verdict) -> String {
        let hypothesis = match self.bandwidth {
            0 => "separable".into(),
            d => format!("separable plus a {} band, d = {d}", self.band),
        };
        let [rows, columns] = verdict.components;
        let reference = match verdict.replicates {
            0 => format!("chi-square with {} degrees of freedom", rows * columns),
            replicates => format!("{replicates} bootstrap replicates"),
        };
        let p_value = if verdict.p_value < 1e-3 {
            format!("{:.2e}", verdict.p_value)
        } else {
            format!("{:.3}", verdict.p_value)
        };
        format!(
            "Data        {}\nHypothesis  {hypothesis}\nStatistic   {:.6e}, in {rows} x {columns} components\np-value     {p_value} ({reference})",
            input::stack(surfaces),
            verdict.statistic,
        )
    }
}
