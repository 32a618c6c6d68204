//! Shifted partial tracing, the paper's estimator: (3.4) and its band, at a bandwidth that is given or
//! chosen by (2.11).

use spt_linalg::{Grid, Side};
use spt_model::BandKind;

use crate::{
    error::Error,
    estimate::{CrossValidation, Estimate},
    formulas::{
        band::width::check_bandwidth,
        cross_validation::{score, search::Search},
        sums::Sums,
    },
    methods::{
        options::{Bandwidth, Options},
        procedure::{Procedure, Scoring},
    },
    reading::{packed, pass::Pass, sample::Sample, summands::second_moments::SecondMoments},
};

pub(crate) struct Spt;

impl Procedure for Spt {
    fn check(options: &Options, grid: Grid) -> Result<(), Error> {
        match options.bandwidth {
            Bandwidth::Fixed(bandwidth) => check_fixed(options, grid, bandwidth),
            Bandwidth::Auto => {
                let search = new_search(options, grid)?;
                let mut bandwidths = search.next_round();
                bandwidths.push(search.largest());
                ensure_memory(grid, options.band, &bandwidths, options.folds.min(10))
            }
        }
    }

    fn fit<E: From<Error>>(
        options: &Options,
        sample: &Sample<'_>,
        scoring: &Scoring<'_, E>,
    ) -> Result<Estimate, E> {
        match options.bandwidth {
            Bandwidth::Fixed(bandwidth) => Ok(fit_fixed(options, sample, bandwidth)?),
            Bandwidth::Auto => fit_by_search(options, sample, scoring),
        }
    }
}

pub(super) fn check_fixed(options: &Options, grid: Grid, bandwidth: usize) -> Result<(), Error> {
    check_bandwidth(grid, options.band, bandwidth)?;
    ensure_memory(grid, options.band, &[bandwidth], 1)
}

pub(super) fn fit_fixed(
    options: &Options,
    sample: &Sample<'_>,
    bandwidth: usize,
) -> Result<Estimate, Error> {
    let covariance = Sums::gather(sample, options.band, &[bandwidth], 1)?.estimate(bandwidth)?;
    Ok(Estimate::new(options, sample, covariance, bandwidth))
}

pub(super) fn new_search(options: &Options, grid: Grid) -> Result<Search, Error> {
    if options.folds < 2 {
        return Err(Error::TooFewFolds { folds: options.folds });
    }
    Search::new(grid, options.band, options.max_bandwidth, options.penalty)
}

fn fit_by_search<E: From<Error>>(
    options: &Options,
    sample: &Sample<'_>,
    scoring: &Scoring<'_, E>,
) -> Result<Estimate, E> {
    let mut search = new_search(options, sample.grid)?;
    // The estimate in the lead is kept, which as a rule saves reading the data again for the winner.
    let mut leader = None;
    loop {
        let round = search.next_round();
        if round.is_empty() {
            break;
        }
        let layout = score::layout(options.band, &round, options.criterion);
        let sums = Sums::with_layout(sample, options.band, layout, options.folds)?;
        let scores = match scoring {
            Scoring::Distance => score::scores(&sums, &round, options.criterion)?,
            Scoring::Custom(score) => score(&sums, &round)?,
        };
        for (&bandwidth, score) in round.iter().zip(scores) {
            search.record(bandwidth, score)?;
        }
        if let Some(best) = search.best().filter(|best| round.contains(best)) {
            leader = Some(Estimate::new(options, sample, sums.estimate(best)?, best));
        }
    }

    let cv = CrossValidation {
        select: options.criterion,
        folds: options.folds.min(sample.count),
        largest: search.largest(),
        curve: search.curve(),
        skipped: search.skipped(),
    };
    let winner = search.winner()?;
    let estimate = match leader {
        Some(leader) if leader.bandwidth == winner => leader,
        _ => fit_fixed(options, sample, winner)?,
    };
    Ok(Estimate { cv: Some(cv), ..estimate })
}

fn ensure_memory(
    grid: Grid,
    kind: BandKind,
    bandwidths: &[usize],
    folds: usize,
) -> Result<(), Error> {
    // Scoring holds a root of both factors for each fold and candidate.
    let triangles: f64 =
        Side::BOTH.iter().map(|&side| packed::length(grid.size(side)) as f64).sum();
    let roots = if folds > 1 { (folds * bandwidths.len()) as f64 * triangles } else { 0.0 };
    let pass = Pass::uncentred(grid, folds, SecondMoments::for_estimates(kind, bandwidths));
    Ok(pass.ensure_memory(roots)?)
}
