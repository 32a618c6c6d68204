//! One experiment's part of the index page, and its files.

use std::{fs, path::Path};

use anyhow::Result;
use spt::io::write_whole;
use spt_report::{Figure, Page};

use crate::{
    context::Context,
    study::{self, Case},
    table::Table,
};

pub struct Section<'a> {
    name: &'a str,
    context: &'a Context,
    pub page: &'a mut Page,
}

pub fn write_csv(path: &Path, records: &[Vec<String>]) -> Result<()> {
    Ok(write_whole(path, |out| {
        let mut writer = csv::Writer::from_writer(out);
        records.iter().try_for_each(|record| writer.write_record(record))?;
        writer.flush()
    })?)
}

impl<'a> Section<'a> {
    pub fn new(name: &'a str, context: &'a Context, page: &'a mut Page) -> Self {
        Self { name, context, page }
    }

    pub fn introduce(&mut self, heading: &str, text: &str) {
        self.page.heading(heading);
        self.page.paragraph(text);
    }

    /// Runs the cases, or resumes them, and writes their table.
    pub fn study(&mut self, part: &str, columns: &[&str], cases: &[Case<'_>]) -> Result<Table> {
        let name = format!("{}-{part}", self.name);
        let journal = self.context.folder.join(format!("runs/{name}.jsonl"));
        if self.context.fresh && journal.exists() {
            fs::remove_file(&journal)?;
        }
        let table = study::run(&name, &journal, columns, cases)?;
        write_csv(&self.context.folder.join(format!("{name}.csv")), &table.records())?;
        self.page.link(&format!("{name}.csv"));
        Ok(table)
    }

    /// Shows records, the first being the header, and writes them.
    pub fn table(&mut self, part: &str, records: Vec<Vec<String>>) -> Result<()> {
        write_csv(&self.context.folder.join(format!("{}-{part}.csv", self.name)), &records)?;
        self.page.table(&records[0], records[1..].to_vec());
        Ok(())
    }

    /// Shows figures, and writes each under its name.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = (String, Figure)>) -> Result<()> {
        let figures: Vec<_> = figures.into_iter().collect();
        for (part, figure) in &figures {
            write_whole(&self.context.folder.join(format!("{}-{part}.svg", self.name)), |out| {
                out.write_all(figure.svg().as_bytes())
            })?;
        }
        self.page.figures(figures.into_iter().map(|(_, figure)| figure));
        Ok(())
    }
}

/// One record of a table.
pub fn record<const N: usize>(cells: [&dyn ToString; N]) -> Vec<String> {
    cells.iter().map(|cell| cell.to_string()).collect()
}
