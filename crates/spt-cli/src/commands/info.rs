use std::path::PathBuf;

use spt::Fitted;

use crate::{failure::Outcome, input, terminal::Report};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file
    model: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Outcome<Report> {
        describe(&input::model(&self.model)?)
    }
}

pub fn describe(fitted: &Fitted) -> Outcome<Report> {
    let summary = fitted.summary()?;
    Ok(Report {
        text: summary.to_string(),
        json: serde_json::to_value(&summary)?,
        warnings: summary.fit.warnings,
    })
}
