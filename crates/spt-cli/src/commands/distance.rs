use std::path::PathBuf;

use serde_json::json;
use spt::number::readable;

use crate::{
    failure::{About, Outcome},
    input,
    terminal::Report,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file
    estimate: PathBuf,
    /// The model file whose norm the distance is divided by
    truth: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Outcome<Report> {
        let (estimate, truth) = (input::model(&self.estimate)?, input::model(&self.truth)?);
        let relative = estimate.relative_distance(&truth).about(self.truth.display())?;
        let absolute = relative * truth.model.covariance().norm();
        let text =
            format!("Relative    {}\nAbsolute    {}", readable(relative), readable(absolute));
        Ok(Report::new(text, json!({ "relative": relative, "absolute": absolute })))
    }
}
