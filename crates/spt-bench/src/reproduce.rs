use std::{fs, path::PathBuf};

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use spt::io::write_whole;
use spt_report::Page;

use crate::{
    context::{Context, in_workspace},
    experiments,
    published::Published,
    section::Section,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The experiments to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(experiments::ALL.iter().map(|(name, _)| name)))]
    experiment: Vec<String>,
    /// The paper's sizes, with 25 runs, in place of a reduced design
    #[arg(long)]
    full: bool,
    /// A folder of the Human Mortality Database's Mx_1x1 files
    #[arg(long, value_name = "DIR")]
    hmd: Option<PathBuf>,
    /// Published errors to lay over ours: marginal,filter,sweep,value,method,mean,sd,runs
    #[arg(long, value_name = "FILE")]
    published: Option<PathBuf>,
    /// Forget finished runs, and start again
    #[arg(long)]
    fresh: bool,
    /// Where to write [default: target/reproduce/reduced or target/reproduce/full]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let design = if self.full { "full" } else { "reduced" };
        let folder = self.out.unwrap_or_else(|| in_workspace("target/reproduce").join(design));
        let published = self.published.as_deref().map(Published::read).transpose()?;
        if let Some(hmd) = &self.hmd {
            anyhow::ensure!(hmd.is_dir(), "--hmd {}: there is no such folder", hmd.display());
        }
        fs::create_dir_all(folder.join("runs"))?;
        let context =
            Context { full: self.full, fresh: self.fresh, folder, hmd: self.hmd, published };

        let mut page = Page::new("Shifted partial tracing, reproduced");
        page.paragraph(&format!(
            "The experiments of Masak and Panaretos (arXiv:1912.12870), and those for spt's additions, in the \
             {design} design. Points are means over runs. Each table is also a CSV file beside this page."
        ));
        for (name, experiment) in experiments::ALL {
            if self.experiment.is_empty() || self.experiment.iter().any(|wanted| wanted == name) {
                experiment(&context, &mut Section::new(name, &context, &mut page))?;
            }
        }
        let index = context.folder.join("index.html");
        write_whole(&index, |out| out.write_all(page.html().as_bytes()))?;
        println!("{}", index.display());
        Ok(())
    }
}
