//! Runs cases many times, in parallel, and keeps each finished run so that a later call resumes.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::Write,
    path::Path,
    sync::Mutex,
};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::table::{Measures, Table};

pub fn measures<const N: usize>(named: [(&str, f64); N]) -> Measures {
    named.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

/// One setting of an experiment.
pub struct Case<'a> {
    key: Vec<String>,
    runs: usize,
    job: Box<dyn Fn(u64) -> Result<Measures> + Sync + 'a>,
}

impl<'a> Case<'a> {
    /// `job` gets a seed, which depends on the key and on the run's number alone.
    pub fn new(
        key: &[&dyn ToString],
        runs: usize,
        job: impl Fn(u64) -> Result<Measures> + Sync + 'a,
    ) -> Self {
        Self { key: key.iter().map(|part| part.to_string()).collect(), runs, job: Box::new(job) }
    }

    fn seed(&self, run: usize) -> u64 {
        // FNV-1a: the standard library's hash may change between releases.
        let text = format!("{}/{run}", self.key.join("/"));
        text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        })
    }
}

#[derive(Serialize, Deserialize)]
struct Finished {
    key: Vec<String>,
    run: usize,
    measures: Measures,
}

/// Runs what the `journal` lacks. `columns` names the parts of the keys.
pub fn run(name: &str, journal: &Path, columns: &[&str], cases: &[Case<'_>]) -> Result<Table> {
    // A line that an interruption cut short does not parse, and its run is done again.
    let read = || -> HashMap<_, _> {
        let lines = fs::read_to_string(journal).unwrap_or_default();
        lines
            .lines()
            .filter_map(|line| serde_json::from_str::<Finished>(line).ok())
            .map(|done| ((done.key, done.run), done.measures))
            .collect()
    };
    let done = read();
    let most = cases.iter().map(|case| case.runs).max().unwrap_or(0);
    let all = (0..most).flat_map(|run| {
        cases.iter().filter(move |case| run < case.runs).map(move |case| (case, run))
    });
    let open: Vec<_> =
        all.filter(|(case, run)| !done.contains_key(&(case.key.clone(), *run))).collect();

    eprintln!("{name}: {} runs to do, {} kept", open.len(), done.len());
    let bar = ProgressBar::new(open.len() as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len}  {eta} left")?);
    let file = Mutex::new(File::options().create(true).append(true).open(journal)?);
    open.into_iter().par_bridge().try_for_each(|(case, run)| -> Result<()> {
        // A pool of its own keeps a waiting thread from starting further runs, each with its data.
        let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        let job = || alone.install(|| (case.job)(case.seed(run)));
        let measures = std::thread::scope(|scope| scope.spawn(job).join())
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        let measures =
            measures.with_context(|| format!("{name}, {}, run {run}", case.key.join(" ")))?;
        let line = format!(
            "\n{}",
            serde_json::to_string(&Finished { key: case.key.clone(), run, measures })?
        );
        file.lock().expect("no writer panics").write_all(line.as_bytes())?;
        bar.inc(1);
        Ok(())
    })?;
    bar.finish_and_clear();

    let mut done = read();
    let mut table = Table::new(columns);
    for case in cases {
        let runs = (0..case.runs).map(|run| {
            done.remove(&(case.key.clone(), run))
                .with_context(|| format!("{name}: {:?} gave a value that is not finite", case.key))
        });
        table.add(&case.key, &runs.collect::<Result<Vec<_>>>()?);
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn an_interrupted_study_resumes_with_the_same_results() {
        let folder = tempfile::tempdir().unwrap();
        let (journal, calls) = (folder.path().join("runs"), AtomicUsize::new(0));
        let cases = [Case::new(&[&"only"], 5, |seed| {
            calls.fetch_add(1, Ordering::Relaxed);
            Ok(measures([("x", (seed % 1000) as f64)]))
        })];
        let whole = run("test", &journal, &["case"], &cases).unwrap().records();
        let text = fs::read_to_string(&journal).unwrap();
        fs::write(&journal, &text[..text.len() - 9]).unwrap();
        assert_eq!(run("test", &journal, &["case"], &cases).unwrap().records(), whole);
        assert_eq!(calls.load(Ordering::Relaxed), 6);
    }
}
