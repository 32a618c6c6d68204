use std::{path::PathBuf, time::Instant};

use serde_json::json;
use spt::{Monitor, Prediction, io::Frame, options::PredictOptions};

use crate::{
    failure::{About, Failure, Outcome},
    files,
    input::{self, Choice, Scale},
    stack_output,
    terminal::Report,
    values::{self, OrAuto},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file
    model: PathBuf,
    /// One surface or a stack; NaN marks a missing cell
    x: PathBuf,
    /// Where to write the prediction: an array of the input's shape, a long table (.csv) or NetCDF (.nc)
    #[arg(short, long, value_name = "OUT.npy", value_parser = values::output(&["npy", "csv", "nc"]))]
    output: PathBuf,
    /// Added to the covariance's diagonal, in the data's units squared; auto chooses by predicting
    /// observed cells
    #[arg(long, value_name = "auto|R", default_value = "auto", value_parser = values::ridge)]
    ridge: OrAuto<f64>,
    /// Return the mean plus the separable component, at every cell
    #[arg(long)]
    denoise: bool,
    /// Where to write each cell's predictive standard deviation
    #[arg(long, value_name = "SD.npy", value_parser = values::output(&["npy", "csv", "nc"]))]
    sd: Option<PathBuf>,
    /// Simulated errors for --sd, which is exact for a surface with at most this many cells to predict
    /// [default: 200]
    #[arg(long, value_name = "S", value_parser = values::whole)]
    draws: Option<usize>,
    /// Chooses the simulated errors
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    choice: Choice,
}

impl Arguments {
    pub fn run(self, monitor: &Monitor) -> Outcome<Report> {
        let options = self.options();
        options.ensure_all_used().map_err(Failure::usage)?;
        let predict = options.check().map_err(Failure::usage)?.prepare(monitor.clone());
        files::check([&self.output].into_iter().chain(&self.sd), [&self.model, &self.x])?;
        let model = input::model(&self.model)?.model;
        let data =
            self.choice.open_for(&model, std::slice::from_ref(&self.x), Scale::of(&model))?;
        let x = data.load()?;

        let start = Instant::now();
        let prediction = predict.run(&model, x.view()).about(self.x.display())?;
        let seconds = start.elapsed().as_secs_f64();

        let frame = Frame::like(&data, &model).measuring(&data);
        let deviations = prediction.sd.iter().map(|deviations| ("sd", deviations));
        let columns: Vec<_> =
            [("value", &prediction.surfaces)].into_iter().chain(deviations).collect();
        let mut outputs = vec![stack_output::whole(&frame, &self.output, &columns)?];
        if let Some(path) = &self.sd {
            outputs.push(stack_output::whole(&frame, path, &columns[1..])?);
        }
        files::commit(outputs)?;
        let json = json!({
            "surfaces": x.count(),
            "filled": prediction.filled,
            "ridge": prediction.ridge,
            "relative_ridge": prediction.relative_ridge,
            "held_out_error": prediction.held_out_error,
            "seconds": { "compute": seconds },
        });
        Ok(Report { text: self.describe(&prediction), json, warnings: prediction.warnings })
    }

    fn options(&self) -> PredictOptions {
        PredictOptions {
            ridge: self.ridge.0,
            denoise: self.denoise,
            sd: self.sd.is_some(),
            draws: self.draws,
            seed: self.seed,
        }
    }

    fn describe(&self, prediction: &Prediction) -> String {
        let Prediction { surfaces, ridge, relative_ridge, filled, .. } = prediction;
        let denoised = if self.denoise { ", and removed the noise" } else { "" };
        let mut text =
            format!("Filled      {filled} cells in {}{denoised}\n", input::stack(surfaces));
        text += &format!(
            "Ridge       {ridge:.3e}, which is {relative_ridge:.1e} times the mean variance\n"
        );
        if let Some(error) = prediction.held_out_error {
            text += &format!(
                "Chosen by   hiding observed cells: their error was {error:.3} of the mean's\n"
            );
        }
        text
    }
}
