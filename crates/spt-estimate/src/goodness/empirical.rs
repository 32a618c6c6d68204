//! The empirical bootstrap. A resample is a vector of weights on the surfaces.

use rand::RngExt;
use rand_pcg::Pcg64;
use spt_linalg::faer::Mat;

use crate::{
    error::Error,
    formulas::thin::frame::Frame,
    goodness::{
        hilbert_schmidt::{self, Deviations},
        measure::Measure,
        refit::{Hypothesis, Refitter},
        replicates::{Counted, Replicates, without_degenerate},
        table::Table,
    },
};

pub(super) fn bootstrap(
    frame: &Frame,
    hypothesis: Hypothesis,
    measure: Measure,
    replicates: &Replicates<'_>,
    cache_bytes: usize,
) -> Result<Counted, Error> {
    let refitter = Refitter::new(frame, hypothesis, cache_bytes)?;
    let observed = refitter.whole_sample()?;
    let refits = |generators: Vec<Pcg64>| {
        without_degenerate(refitter.refits(&resamples(frame.on_grid().count(), generators))?)
    };
    match measure {
        Measure::Projection(projection) => {
            let table = Table::of_one(frame, observed, projection.counts)?;
            replicates.compare(projection.statistic(&table)?, refitter.batch(), |generators| {
                let tables = Table::of_each(frame, &refits(generators)?, projection.counts)?;
                without_degenerate(tables.iter().map(|own| projection.deviation(own, &table)))
            })
        }
        Measure::HilbertSchmidt => {
            let deviations = Deviations::new(frame, &observed)?;
            let statistic = hilbert_schmidt::statistic(frame, &observed, replicates.monitor)?;
            replicates.compare(statistic, refitter.batch(), |generators| {
                refits(generators)?.iter().map(|refit| deviations.of(refit)).collect()
            })
        }
    }
}

/// For each generator a column: the share of its `count` draws that fell on each surface.
fn resamples(count: usize, generators: Vec<Pcg64>) -> Mat<f64> {
    let mut weights = Mat::zeros(count, generators.len());
    for (column, mut generator) in generators.into_iter().enumerate() {
        for _ in 0..count {
            weights[(generator.random_range(0..count), column)] += 1.0 / count as f64;
        }
    }
    weights
}
