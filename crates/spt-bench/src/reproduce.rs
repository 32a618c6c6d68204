use std::{fs, path::PathBuf};

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use spt::io::write_whole;
use spt_report::Page;

use crate::{experiments, published::Published, section::Section};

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

/// What every experiment is told.
pub struct Context {
    pub full: bool,
    pub fresh: bool,
    pub folder: PathBuf,
    pub hmd: Option<PathBuf>,
    pub published: Option<Published>,
}

impl Context {
    /// The value for the reduced design, or that for the full one.
    pub fn pick<T>(&self, reduced: T, full: T) -> T {
        if self.full { full } else { reduced }
    }
}

/// A path from the root of the workspace.
pub fn in_workspace(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .nth(2)
        .expect("the crate is two folders down")
        .join(path)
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
