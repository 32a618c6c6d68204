//! The flags that choose data inside files.

use std::path::{Path, PathBuf};

use spt::{Dataset, Fitted, Model, Selection, Source, Surfaces};

use crate::{
    failure::{About, Outcome},
    values,
};

#[derive(clap::Args)]
#[command(next_help_heading = "Choosing data")]
pub struct Choice {
    /// The array of an .npz or NetCDF file, or the value column of a table
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// The columns of a long table, or the dimensions of an array (by name, or by number from 0)
    #[arg(long, value_name = "SURFACE,ROW,COLUMN", value_parser = values::axes)]
    axes: Option<[String; 3]>,
    /// The rows to keep, inclusive: by label where the file has labels, else by index from 0
    #[arg(long, value_name = "FROM:TO", value_parser = values::range, allow_hyphen_values = true)]
    rows: Option<(String, String)>,
    /// The columns to keep, likewise
    #[arg(long, value_name = "FROM:TO", value_parser = values::range, allow_hyphen_values = true)]
    columns: Option<(String, String)>,
}

impl Choice {
    pub fn selection(&self) -> Selection {
        let mut selection = Selection::new();
        if let Some(name) = &self.variable {
            selection = selection.variable(name);
        }
        if let Some([surface, row, column]) = &self.axes {
            selection = selection.axes(surface, row, column);
        }
        if let Some((from, to)) = &self.rows {
            selection = selection.rows(from, to);
        }
        if let Some((from, to)) = &self.columns {
            selection = selection.columns(from, to);
        }
        selection
    }

    pub fn open(&self, paths: &[PathBuf]) -> Outcome<Dataset> {
        Ok(Dataset::open(paths, &self.selection())?)
    }

    /// Opens surfaces that must be on the grid of `model`.
    pub fn open_for(&self, model: &Model, paths: &[PathBuf]) -> Outcome<Dataset> {
        let data = self.open(paths)?;
        model.grid().ensure_same(data.grid()).about(name(paths))?;
        Ok(data)
    }
}

/// What messages call the data.
pub fn name(paths: &[PathBuf]) -> String {
    match paths {
        [] => "the data".into(),
        [only] => only.display().to_string(),
        [first, rest @ ..] => format!("{} and {} more", first.display(), rest.len()),
    }
}

pub fn model(path: &Path) -> Outcome<Fitted> {
    Fitted::load(path).about(path.display())
}

/// "3 surfaces of 4 x 5".
pub fn stack(surfaces: &Surfaces) -> String {
    format!(
        "{} surface{} of {}",
        surfaces.count(),
        if surfaces.count() == 1 { "" } else { "s" },
        surfaces.grid()
    )
}
