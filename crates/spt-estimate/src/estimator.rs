use spt_linalg::{Grid, Monitor, Side};
use spt_model::{BandKind, Covariance};

use crate::{
    Criterion, CrossValidation, Data, Error, Estimate, Method, Pass, Sample, Sums,
    cross_validation, kronecker, packed,
    pass::Job,
    refine,
    search::Search,
    sums::{self, check_bandwidth},
};

/// How the bandwidth `d` is set. `B` is zero wherever `max(|i - k|, |j - l|) >= d`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bandwidth {
    /// By cross-validation.
    #[default]
    Auto,
    /// 0 is a separable model, and 1 adds white noise.
    Fixed(usize),
}

/// For each bandwidth, its score or what rules it out.
pub type CandidateScores = Vec<Result<f64, Error>>;

/// The options of a fit.
#[derive(Clone, Debug)]
#[must_use]
pub struct Estimator {
    method: Method,
    tolerance: f64,
    band: BandKind,
    bandwidth: Bandwidth,
    max_bandwidth: Option<usize>,
    folds: usize,
    criterion: Criterion,
    penalty: f64,
    mean: Option<Vec<f64>>,
    monitor: Monitor,
}

impl Default for Estimator {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tolerance: 1e-7,
            band: BandKind::default(),
            bandwidth: Bandwidth::default(),
            max_bandwidth: None,
            folds: 10,
            criterion: Criterion::default(),
            penalty: 0.0,
            mean: None,
            monitor: Monitor::default(),
        }
    }
}

impl Estimator {
    /// A stationary band, with the bandwidth by ten-fold cross-validation.
    pub fn new() -> Self {
        Self::default()
    }

    /// The estimator of the separable part.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The relative change of a factor in one round at which [`Method::Nkp`] stops; `1e-7` by default.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The structure of the banded part.
    pub fn band(self, band: BandKind) -> Self {
        Self { band, ..self }
    }

    /// A fixed bandwidth, or a search.
    pub fn bandwidth(self, bandwidth: Bandwidth) -> Self {
        Self { bandwidth, ..self }
    }

    /// Tries every bandwidth from 0 to this one. By default the range ends at a fifth of the shorter
    /// side and at least 2, and beyond 25 candidates the search goes coarse, then fine. A diagonal
    /// band has only 0 and 1.
    pub fn max_bandwidth(self, largest: usize) -> Self {
        Self { max_bandwidth: Some(largest), ..self }
    }

    /// The number of folds; `N` if there are fewer surfaces.
    pub fn folds(self, folds: usize) -> Self {
        Self { folds, ..self }
    }

    /// What cross-validation compares.
    pub fn select(self, criterion: Criterion) -> Self {
        Self { criterion, ..self }
    }

    /// Favours small bandwidths: each score is raised by `penalty d / min(K1, K2)` times the size of
    /// the lowest score, which keeps the penalty free of the data's units.
    pub fn penalty(self, penalty: f64) -> Self {
        Self { penalty, ..self }
    }

    /// A known mean surface, row by row, in place of the data's. It may be NaN where no surface is
    /// observed.
    pub fn mean(self, mean: Vec<f64>) -> Self {
        Self { mean: Some(mean), ..self }
    }

    /// Reports progress, and can cancel.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Fits. A fixed bandwidth costs `2 N K^3` flops, and a search about as much for each candidate.
    pub fn fit(&self, data: &dyn Data) -> Result<Estimate, Error> {
        self.run(data, true, |sums, bandwidths| {
            cross_validation::scores(sums, bandwidths, self.criterion)
        })
    }

    /// Fits, with a score of the caller's own in the search for the bandwidth.
    ///
    /// `score` gets the per-fold sums for some bandwidths, and gives for each a score, lower being
    /// better, or the error of [`Sums::estimate_without`] that rules it out.
    pub fn fit_by<E: From<Error>>(
        &self,
        data: &dyn Data,
        score: impl Fn(&Sums<'_>, &[usize]) -> Result<CandidateScores, E>,
    ) -> Result<Estimate, E> {
        self.run(data, false, score)
    }

    /// With `own_score`, the refinement may choose the bandwidth again.
    fn run<E: From<Error>>(
        &self,
        data: &dyn Data,
        own_score: bool,
        score: impl Fn(&Sums<'_>, &[usize]) -> Result<CandidateScores, E>,
    ) -> Result<Estimate, E> {
        self.check(data.shape().0)?;
        let sample = Sample::new(data, self.mean.as_deref(), &self.monitor)?;
        match self.method {
            Method::Refined => sample.ensure_complete("the refined method")?,
            Method::Nkp => sample.ensure_complete("the nearest Kronecker product")?,
            Method::Spt | Method::Pt => {}
        }
        let (mut bandwidth, known, mut cv) = match self.settled_bandwidth()? {
            Bandwidth::Fixed(bandwidth) => (bandwidth, None, None),
            Bandwidth::Auto => {
                let (search, leader) = self.cross_validate(&sample, score)?;
                let cv = CrossValidation {
                    select: self.criterion,
                    folds: self.folds.min(sample.count),
                    largest: search.largest(),
                    curve: search.curve(),
                    skipped: search.skipped(),
                };
                let bandwidth = search.winner()?;
                (bandwidth, leader.filter(|(own, _)| *own == bandwidth), Some(cv))
            }
        };
        let covariance = match known {
            Some((_, covariance)) => covariance,
            None => Sums::gather(&sample, self.band, &[bandwidth], 1)?.estimate(bandwidth)?,
        };
        let (covariance, rounds, converged) = match self.method {
            Method::Nkp => kronecker::fit(&sample, covariance.separable(), self.tolerance)?,
            Method::Refined => match cv
                .as_mut()
                .filter(|cv| own_score && self.band.is_toeplitz() && cv.select == Criterion::Fit)
            {
                Some(cv) => {
                    let mut search = self.search(sample.grid)?;
                    let refined =
                        refine::with_search(&sample, self.band, cv.folds, covariance, &mut search)?;
                    (cv.curve, cv.skipped) = (search.curve(), Vec::new());
                    bandwidth = search.winner()?;
                    refined
                }
                None => refine::fit(&sample, self.band, bandwidth, covariance)?,
            },
            Method::Spt | Method::Pt => (covariance, 0, true),
        };
        let (method, band, missing) = (self.method, self.band, sample.missing);
        Ok(Estimate {
            mean: sample.mean,
            covariance,
            method,
            rounds,
            converged,
            band,
            bandwidth,
            cv,
            missing,
        })
    }

    fn settled_bandwidth(&self) -> Result<Bandwidth, Error> {
        match (self.method, self.bandwidth) {
            (method @ (Method::Pt | Method::Nkp), Bandwidth::Fixed(bandwidth @ 1..)) => {
                Err(Error::SeparableMethod { method, bandwidth })
            }
            (Method::Pt | Method::Nkp, _) => Ok(Bandwidth::Fixed(0)),
            (_, bandwidth) => Ok(bandwidth),
        }
    }

    fn search(&self, grid: Grid) -> Result<Search, Error> {
        if self.folds < 2 {
            return Err(Error::TooFewFolds { folds: self.folds });
        }
        Search::new(grid, self.band, self.max_bandwidth, self.penalty)
    }

    /// Refuses what cannot work before any data is read.
    fn check(&self, grid: Grid) -> Result<(), Error> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return Err(Error::BadTolerance { tolerance: self.tolerance });
        }
        let (bandwidths, folds) = match self.settled_bandwidth()? {
            Bandwidth::Fixed(bandwidth) => {
                check_bandwidth(grid, self.band, bandwidth)?;
                (vec![bandwidth], 1)
            }
            Bandwidth::Auto => {
                let search = self.search(grid)?;
                let mut first_round = search.next_round();
                first_round.push(search.largest());
                (first_round, self.folds.min(10))
            }
        };
        let job = Job::Moments(sums::layout(self.band, &bandwidths));
        // Scoring holds a root of both factors for each fold and candidate.
        let triangles: f64 =
            Side::BOTH.iter().map(|&side| packed::length(grid.size(side)) as f64).sum();
        let roots = if folds > 1 { (folds * bandwidths.len()) as f64 * triangles } else { 0.0 };
        Ok(Pass::uncentred(grid, folds, job).ensure_memory(roots)?)
    }

    /// The finished search, and the estimate that was last in the lead.
    fn cross_validate<E: From<Error>>(
        &self,
        sample: &Sample<'_>,
        score: impl Fn(&Sums<'_>, &[usize]) -> Result<CandidateScores, E>,
    ) -> Result<(Search, Option<(usize, Covariance)>), E> {
        let (mut search, mut leader) = (self.search(sample.grid)?, None);
        loop {
            let round = search.next_round();
            if round.is_empty() {
                return Ok((search, leader));
            }
            let layout = cross_validation::layout(self.band, &round, self.criterion);
            let sums = Sums::with_layout(sample, self.band, layout, self.folds)?;
            for (&bandwidth, score) in round.iter().zip(score(&sums, &round)?) {
                search.record(bandwidth, score)?;
            }
            if let Some(best) = search.best().filter(|best| round.contains(best)) {
                leader = Some((best, sums.estimate(best)?));
            }
        }
    }
}
