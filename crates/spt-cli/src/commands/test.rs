use std::{path::PathBuf, time::Instant};

use serde_json::json;
use spt::{BandKind, GoodnessOfFit, Monitor};

use crate::{
    failure::{About, Failure, Outcome},
    input::{self, Choice},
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
    #[arg(long, value_name = "KIND", default_value = "stationary", value_parser = values::band())]
    band: BandKind,
    /// The leading components to test in, for rows and for columns [default: 2,2]
    #[arg(long, value_name = "I,J", value_parser = values::components)]
    components: Option<[usize; 2]>,
    /// The number of bootstrap replicates
    #[arg(long, value_name = "B", default_value_t = 1000, value_parser = values::count)]
    replicates: usize,
    /// The chi-square test in place of the bootstrap; it needs --bandwidth 0 and Gaussian data
    #[arg(long, conflicts_with = "replicates")]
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
        if self.asymptotic && self.bandwidth != 0 {
            return Err(Failure::Usage("--asymptotic needs --bandwidth 0".into()));
        }
        let data = self.choice.open(&self.data, self.log)?;
        let surfaces = data.load()?;
        let test = GoodnessOfFit::new(self.bandwidth).band(self.band).replicates(self.replicates);
        let test = self
            .components
            .into_iter()
            .fold(test.seed(self.seed).monitor(monitor.clone()), GoodnessOfFit::components);

        let start = Instant::now();
        let verdict = if self.asymptotic {
            test.asymptotic(surfaces.view())
        } else {
            test.bootstrap(surfaces.view())
        };
        let verdict = verdict.about(input::name(&self.data))?;
        let seconds = start.elapsed().as_secs_f64();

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
        let text = format!(
            "Data        {}\nHypothesis  {hypothesis}\nStatistic   {:.6e}, in {rows} x {columns} components\np-value     {p_value} ({reference})",
            input::stack(&surfaces),
            verdict.statistic,
        );
        let json = json!({
            "statistic": verdict.statistic,
            "p_value": verdict.p_value,
            "bandwidth": self.bandwidth,
            "band": self.band.name(),
            "components": verdict.components,
            "replicates": verdict.replicates,
            "seconds": { "compute": seconds },
        });
        Ok(Report { text, json, warnings: [data.warnings(), verdict.warnings].concat() })
    }
}
