use std::path::PathBuf;

use serde_json::json;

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
        let text = format!("Relative    {relative:.6}\nAbsolute    {absolute:.6e}");
        Ok(Report::new(text, json!({ "relative": relative, "absolute": absolute })))
    }
}
