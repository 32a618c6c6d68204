//! Runs a bootstrap's replicates, and counts those that reach the statistic.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;
use spt_linalg::Monitor;

use crate::error::Error;

pub(super) struct Replicates<'a> {
    pub count: usize,
    pub seed: u64,
    pub monitor: &'a Monitor,
}

pub(super) struct Counted {
    pub statistic: f64,
    pub replicates: usize,
    /// With the degenerate ones.
    pub exceedances: usize,
    pub degenerate: usize,
}

impl Replicates<'_> {
    /// `values` gets a generator for each of up to `batch` replicates, and returns the values of those
    /// that are not degenerate.
    pub fn compare(
        &self,
        statistic: f64,
        batch: usize,
        values: impl Fn(Vec<Pcg64>) -> Result<Vec<f64>, Error> + Sync,
    ) -> Result<Counted, Error> {
        // Scrambled first, so that the sequences of neighbouring seeds do not overlap.
        let base: u64 = Pcg64::seed_from_u64(self.seed).random();
        let generator =
            |replicate: usize| Pcg64::seed_from_u64(base.wrapping_add(replicate as u64));
        let stage = self.monitor.stage("bootstrapping", self.count);
        let count_batch = |index: usize| -> Result<[usize; 2], Error> {
            let replicates = index * batch..self.count.min((index + 1) * batch);
            let values = values(replicates.clone().map(generator).collect())?;
            stage.advance(replicates.len())?;
            let below = values.iter().filter(|&&value| value < statistic).count();
            Ok([values.len(), below])
        };
        let batches = (0..self.count.div_ceil(batch)).into_par_iter().with_max_len(1);
        let [fitted, below] = batches
            .map(count_batch)
            .try_reduce(|| [0; 2], |a, b| Ok([a[0] + b[0], a[1] + b[1]]))?;
        Ok(Counted {
            statistic,
            replicates: self.count,
            exceedances: self.count - below,
            degenerate: self.count - fitted,
        })
    }
}

/// The results of the replicates that are not degenerate. Any other failure ends the test.
pub(super) fn without_degenerate<T>(
    results: impl IntoIterator<Item = Result<T, Error>>,
) -> Result<Vec<T>, Error> {
    let is_degenerate = |result: &Result<T, Error>| {
        matches!(result, Err(Error::VanishingTrace { .. } | Error::DegenerateTest { .. }))
    };
    results.into_iter().filter(|result| !is_degenerate(result)).collect()
}
