//! What R can ask for.

mod describe;
mod estimate;
mod files;
mod model;
mod surfaces;

use std::path::Path;

use spt::{Dataset, Fitted, Model, Monitor};
use spt_report::Page;

use crate::{
    arguments::Arguments,
    failure::{Failure, Outcome},
    input::{Input, Scale},
    reply::Reply,
};

pub fn run(command: &str, mut call: Call<'_>) -> Outcome<Reply> {
    let command = match command {
        "apply" => surfaces::apply,
        "arrange" => files::arrange,
        "compare" => estimate::compare,
        "distance" => model::distance,
        "expand" => describe::expand,
        "fit" => estimate::fit,
        "pca" => describe::pca,
        "predict" => surfaces::predict,
        "read" => files::read,
        "report" => files::report,
        "score" => describe::score,
        "simulate" => surfaces::simulate,
        "solve" => surfaces::solve,
        "summary" => model::summary,
        "test" => estimate::test,
        "whiten" => surfaces::whiten,
        "write" => files::write,
        _ => return Err(Failure::new(format!("there is no command `{command}`"))),
    };
    command(&mut call)
}

/// One call from R.
pub struct Call<'a> {
    pub arguments: Arguments<'a>,
    pub monitor: Monitor,
    /// R shows them even if the call fails, since they may say why.
    pub warnings: &'a mut Vec<String>,
}

impl Call<'_> {
    fn fitted(&self) -> Outcome<Fitted> {
        Ok(Fitted::decode(self.arguments.get("model")?)?)
    }

    /// R draws it from its own generator, unless the user gave one.
    fn seed(&self) -> Outcome<u64> {
        Ok(self.arguments.optional::<usize>("seed")?.unwrap_or(0) as u64)
    }

    fn input(&self) -> Outcome<Input<'_>> {
        Input::new(self.arguments, "x")
    }

    /// The surfaces to estimate from.
    fn sample(&mut self) -> Outcome<Dataset> {
        let data = self.input()?.open(Scale::asked(self.arguments)?)?;
        data.ensure_not_one_series()?;
        self.warnings.extend(data.warnings());
        Ok(data)
    }

    /// The surfaces to use `model` on.
    fn data_for(&mut self, model: &Model, scale: Scale) -> Outcome<Dataset> {
        let data = self.input()?.open_for(model, scale)?;
        self.warnings.extend(data.warnings());
        Ok(data)
    }

    /// Writes the page, if the call names a file for one.
    fn write_report(&self, page: impl FnOnce(&str) -> Outcome<Page>) -> Outcome<()> {
        let Some(path) = self.arguments.optional::<&str>("report")? else { return Ok(()) };
        let html = page(self.arguments.get("title")?)?.html();
        Ok(spt::io::write_whole(Path::new(path), |out| out.write_all(html.as_bytes()))?)
    }
}
