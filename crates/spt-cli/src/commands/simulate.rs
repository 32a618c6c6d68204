use std::path::PathBuf;

use serde_json::json;
use spt::{
    Dataset, Fitted, Grid, Model, Monitor, Selection,
    io::Frame,
    sim::{Filter, Marginal, Noise, Sampler, Sampling, Scenario},
};

use crate::{
    failure::{About, Failure, Outcome},
    files, input, stack_output,
    terminal::Report,
    values,
};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("source").required(true).args(["from", "grid"])))]
#[command(group(clap::ArgGroup::new("noise").args(["bandwidth", "weights"])))]
pub struct Arguments {
    /// Where to write the N x K1 x K2 array
    #[arg(short, long, value_name = "X.npy", value_parser = values::output(&["npy", "csv", "nc"]))]
    output: PathBuf,
    /// The number of surfaces
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    surfaces: usize,
    /// Draw from this model, with its mean
    #[arg(long, value_name = "MODEL", conflicts_with_all = ["marginal", "filter", "noise", "snr", "pixel_average"])]
    from: Option<PathBuf>,
    /// Draw from a scenario on this grid, with mean zero
    #[arg(long, value_name = "K1xK2", value_parser = values::grid)]
    grid: Option<Grid>,
    /// The shape of both factors
    #[arg(long, value_enum, default_value = "legendre")]
    marginal: MarginalName,
    /// Average the separable process over each cell, instead of taking a point of it
    #[arg(long)]
    pixel_average: bool,
    /// The moving average that makes the noise
    #[arg(long, value_enum, default_value = "signed", requires = "bandwidth")]
    filter: FilterName,
    /// The filter's size; 0 is no noise, and 1 white noise [default: 0]
    #[arg(long, value_name = "D")]
    bandwidth: Option<usize>,
    /// A matrix of weights, in place of --filter and --bandwidth
    #[arg(long, value_name = "FILE", conflicts_with = "filter")]
    weights: Option<PathBuf>,
    /// The norm of the separable part over that of the noise
    #[arg(long, value_name = "TAU", default_value_t = 3.0, value_parser = values::positive, requires = "noise")]
    snr: f64,
    /// Where to write the model that was drawn from
    #[arg(long, value_name = "MODEL.npz", value_parser = values::output(&["npz"]))]
    truth: Option<PathBuf>,
    /// Chooses the draws
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MarginalName {
    Legendre,
    Wiener,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FilterName {
    Signed,
    Triangular,
    Diagonal,
}

impl Arguments {
    pub fn run(self, monitor: &Monitor) -> Outcome<Report> {
        files::check(
            [&self.output].into_iter().chain(&self.truth),
            self.from.iter().chain(&self.weights),
        )?;
        let truth = match (&self.from, self.grid) {
            (Some(path), _) => input::model(path)?,
            (None, Some(grid)) => Fitted::from(Model::from(self.scenario(grid)?.covariance()?)),
            (None, None) => return Err(Failure::Usage("give --from or --grid".into())),
        };
        let sampler = Sampler::from_model(&truth.model).about(input::name(self.from.as_slice()))?;
        let surfaces = sampler.seed(self.seed).monitor(monitor.clone()).sample(0..self.surfaces)?;
        let surfaces = truth.model.to_data_scale(surfaces);
        let shape = [surfaces.count(), surfaces.grid().rows(), surfaces.grid().columns()];
        let frame = Frame::stack(surfaces.count(), &truth.model);
        let mut outputs = vec![stack_output::whole(&frame, &self.output, &[("value", &surfaces)])?];
        if let Some(path) = &self.truth {
            outputs.push(files::prepare(path, &|out| truth.encode(out))?);
        }
        files::commit(outputs)?;
        let text = format!("Drew {} with seed {}", input::stack(&surfaces), self.seed);
        Ok(Report::new(
            text,
            json!({ "surfaces": shape[0], "grid": shape[1..], "seed": self.seed }),
        ))
    }

    fn scenario(&self, grid: Grid) -> Outcome<Scenario> {
        let marginal = match self.marginal {
            MarginalName::Legendre => Marginal::Legendre,
            MarginalName::Wiener => Marginal::Wiener,
        };
        let sampling =
            if self.pixel_average { Sampling::PixelAverage } else { Sampling::Pointwise };
        let noise = self.filter()?.map_or(Noise::None, Noise::MovingAverage);
        Ok(Scenario::new(grid).marginal(marginal).sampling(sampling).noise(noise).snr(self.snr))
    }

    fn filter(&self) -> Outcome<Option<Filter>> {
        if let Some(path) = &self.weights {
            let weights = Dataset::open(&[path], &Selection::new())?.load()?;
            if weights.count() != 1 {
                return Err(Failure::Data(format!(
                    "{}: a filter is one matrix, not {}",
                    path.display(),
                    weights.count()
                )));
            }
            return Filter::new(weights.grid().matrix(weights.values()).to_owned())
                .map(Some)
                .about(path.display());
        }
        let build = match self.filter {
            FilterName::Signed => Filter::signed,
            FilterName::Triangular => Filter::triangular,
            FilterName::Diagonal => Filter::diagonal,
        };
        Ok(self.bandwidth.filter(|&size| size > 0).map(build).transpose()?)
    }
}
