//! Published mean errors, to compare ours with.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

pub struct Published(Vec<Entry>);

#[derive(Deserialize)]
pub struct Entry {
    marginal: String,
    filter: String,
    sweep: String,
    pub value: f64,
    method: String,
    pub mean: f64,
    pub sd: f64,
    pub runs: f64,
}

impl Published {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || -> Result<Vec<Entry>> {
            let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_path(path)?;
            let entries: Vec<Entry> = reader.deserialize().collect::<Result<_, _>>()?;
            ensure!(!entries.is_empty(), "it has no rows");
            Ok(entries)
        };
        let form =
            "a comma-separated UTF-8 table of marginal,filter,sweep,value,method,mean,sd,runs";
        read().map(Self).with_context(|| format!("{} is not {form}", path.display()))
    }

    /// The entries for a marginal, a filter, a sweep and a method.
    pub fn entries<'a>(&'a self, key: [&'a str; 4]) -> impl Iterator<Item = &'a Entry> {
        let matches = move |entry: &&Entry| {
            [&entry.marginal, &entry.filter, &entry.sweep, &entry.method]
                .iter()
                .zip(key)
                .all(|(own, wanted)| own.eq_ignore_ascii_case(wanted))
        };
        self.0.iter().filter(matches)
    }
}
