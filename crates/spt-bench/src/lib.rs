//! The timed jobs, shared by the criterion benchmarks and `cargo xtask bench`.

use std::hint::black_box;

use anyhow::Result;
use rayon::prelude::*;
use spt::{
    Algorithm, Bandwidth, Covariance, Estimator, Grid, Operator, SolveOptions, Surfaces,
    estimate::partial_traces,
    linalg::Lag,
    sim::{Filter, Noise, Sampler, Scenario},
    toeplitz::LagSums,
};

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct ExamplesOfTheManual;

const RIDGE: f64 = 1e-5;

/// What is timed. Solving includes preparing the solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Job {
    Traces,
    LagSums,
    Fit,
    CrossValidation,
    Apply,
    Solve,
    SolveByAdi,
}

impl Job {
    /// Every job.
    pub const ALL: &[Job] = &[
        Job::Traces,
        Job::LagSums,
        Job::Fit,
        Job::CrossValidation,
        Job::Apply,
        Job::Solve,
        Job::SolveByAdi,
    ];

    /// The name in tables, and for the baseline.
    pub fn name(self) -> &'static str {
        ["traces", "lag sums", "fit", "cv", "apply", "solve", "adi"][self as usize]
    }
}

/// Surfaces from the paper's main scenario, their projected estimate, and a system to solve.
#[derive(Debug)]
pub struct Workload {
    /// The data.
    pub surfaces: Surfaces,
    /// Evenly spread values in `[0, 1)`, which the right-hand side is the image of.
    pub solution: Surfaces,
    estimate: Covariance,
    right_side: Surfaces,
    bandwidth: usize,
    largest: usize,
}

impl Workload {
    /// `count` surfaces with a band of width `bandwidth`; cross-validation tries `0..=largest`.
    pub fn new(count: usize, sides: [usize; 2], bandwidth: usize, largest: usize) -> Result<Self> {
        let grid = Grid::new(sides[0], sides[1])?;
        let truth = Scenario::new(grid)
            .noise(Noise::MovingAverage(Filter::signed(bandwidth)?))
            .covariance()?;
        let surfaces = Sampler::new(&truth)?.sample(0..count)?;
        let estimate = Estimator::new()
            .bandwidth(Bandwidth::Fixed(bandwidth))
            .fit(&surfaces)?
            .covariance
            .projected()?
            .0;
        let solution = Surfaces::new(
            grid,
            surfaces.view().surface(0).iter().map(|value| (1e9 * value.abs()).fract()).collect(),
        )?;
        let right_side = estimate.operator(RIDGE)?.apply(solution.view())?;
        Ok(Self { surfaces, solution, estimate, right_side, bandwidth, largest })
    }

    /// Does the job once.
    pub fn run(&self, job: Job) -> Result<()> {
        let (surfaces, grid, d) = (self.surfaces.view(), self.surfaces.grid(), self.bandwidth);
        let solve = |algorithm| {
            SolveOptions::new()
                .ridge(RIDGE)
                .solver(algorithm)
                .prepare(&self.estimate)?
                .solve(self.right_side.view())
        };
        match job {
            Job::Traces => drop(black_box(partial_traces(surfaces, d)?)),
            Job::LagSums => {
                let share = surfaces.count().div_ceil(rayon::current_num_threads()) * grid.cells();
                surfaces.values().par_chunks(share).try_for_each(|share| -> Result<()> {
                    let mut sums = LagSums::new(grid, d)?;
                    share.chunks(grid.cells()).for_each(|surface| sums.add(grid.matrix(surface)));
                    sums.drain_into(black_box(&mut vec![0.0; Lag::count(d)]));
                    Ok(())
                })?;
            }
            Job::Fit => {
                drop(black_box(Estimator::new().bandwidth(Bandwidth::Fixed(d)).fit(&surfaces)?))
            }
            Job::CrossValidation => {
                drop(black_box(Estimator::new().max_bandwidth(self.largest).fit(&surfaces)?))
            }
            Job::Apply => drop(black_box(self.estimate.operator(0.0)?.apply(surfaces)?)),
            Job::Solve => drop(black_box(solve(Algorithm::Pcg)?)),
            Job::SolveByAdi => drop(black_box(solve(Algorithm::Adi)?)),
        }
        Ok(())
    }
}
