//! One reading of the data, on all threads.

use std::sync::Mutex;

use rayon::prelude::*;
use spt_linalg::{Grid, Monitor, Stage, SurfacesRef, ensure_memory, vector};

use crate::{
    error::Error,
    reading::{
        share::{Outcome, Reads, Share, working_space},
        summands::AnySummand,
        tally::Tally,
    },
};

/// Surfaces are copied to be scaled, about this many values at a time.
const SCALED_VALUES: usize = 1 << 22;
const LEAST_SCALED_SURFACES: usize = 40;

/// What to add up in one reading of the surfaces. Surface `n` counts towards fold `n mod F`.
#[derive(Clone, Debug)]
pub struct Pass {
    pub(crate) grid: Grid,
    pub(crate) folds: usize,
    /// What every surface is multiplied by first, cell by cell.
    pub(crate) multipliers: Option<Vec<f64>>,
    /// Subtracted from every surface.
    pub(crate) mean: Vec<f64>,
    pub(crate) reads: Reads,
    pub(crate) summand: AnySummand,
}

impl Pass {
    /// A pass over complete surfaces as they are.
    pub(crate) fn uncentred(grid: Grid, folds: usize, summand: impl Into<AnySummand>) -> Self {
        Self {
            grid,
            folds,
            multipliers: None,
            mean: vec![0.0; grid.cells()],
            reads: Reads::Complete,
            summand: summand.into(),
        }
    }

    /// The sums over `chunk`, whose first surface has the index `first` among all, on all threads.
    pub fn tally(&self, chunk: SurfacesRef<'_>, first: usize) -> Result<Tally, Error> {
        let mut tally = self.zeros()?;
        self.add(&mut tally, chunk, first, &Monitor::default().stage(self.name(), chunk.count()))?;
        Ok(tally)
    }

    /// What the pass is for, in a few words.
    pub fn name(&self) -> &'static str {
        self.summand.get().name()
    }

    /// The number of sums in each fold.
    pub(crate) fn length(&self) -> usize {
        self.summand.get().length(self.grid)
    }

    /// The shares that each fold is cut into, so that no thread is left idle.
    fn shares(&self) -> usize {
        rayon::current_num_threads().div_ceil(self.folds)
    }

    /// Refuses the pass if its sums, what is made of them and `further` numbers would not fit in memory.
    pub(crate) fn ensure_memory(&self, further: f64) -> Outcome<()> {
        // Besides the folds: their total, and about one copy per thread while estimates are made.
        let copies = self.folds * self.shares() + 1 + rayon::current_num_threads().min(self.folds);
        let working = rayon::current_num_threads() * working_space(self.grid);
        ensure_memory(
            copies as f64 * self.length() as f64 + working as f64 + further,
            format_args!("this fit on a grid of {}", self.grid),
            "use a smaller or fixed bandwidth, a stationary band, fewer folds or a coarser grid",
        )
    }

    pub(crate) fn zeros(&self) -> Outcome<Tally> {
        self.ensure_memory(0.0)?;
        Ok(Tally {
            folds: (0..self.folds).into_par_iter().map(|_| vector::zeros(self.length())).collect(),
        })
    }

    pub(crate) fn add(
        &self,
        tally: &mut Tally,
        chunk: SurfacesRef<'_>,
        first: usize,
        stage: &Stage,
    ) -> Outcome<()> {
        self.grid.ensure_same(chunk.grid())?;
        let Some(multipliers) = &self.multipliers else {
            return self.add_as_given(tally, chunk, first, stage);
        };
        let piece = (SCALED_VALUES / self.grid.cells()).max(LEAST_SCALED_SURFACES);
        for start in (0..chunk.count()).step_by(piece) {
            let mut scaled = chunk.slice(start..chunk.count().min(start + piece)).to_owned();
            vector::multiply_each(scaled.values_mut(), multipliers);
            self.add_as_given(tally, scaled.view(), first + start, stage)?;
        }
        Ok(())
    }

    fn add_as_given(
        &self,
        tally: &mut Tally,
        chunk: SurfacesRef<'_>,
        first: usize,
        stage: &Stage,
    ) -> Outcome<()> {
        // Buffers go from share to share: fresh memory costs more than filling it does.
        let spare = Mutex::new(Vec::new());
        tally.folds.par_iter_mut().enumerate().with_max_len(1).try_for_each(|(fold, sums)| {
            let offset = (fold + self.folds - first % self.folds) % self.folds;
            let members: Vec<usize> = (offset..chunk.count()).step_by(self.folds).collect();
            let shares: Vec<&[usize]> =
                members.chunks(members.len().div_ceil(self.shares()).max(1)).collect();
            // Each share has sums of its own, added in order, so a run repeats to the last bit.
            let mut others: Vec<Vec<f64>> =
                (1..shares.len()).map(|_| vector::zeros(sums.len())).collect();
            let outputs: Vec<&mut Vec<f64>> =
                std::iter::once(&mut *sums).chain(&mut others).collect();
            shares.into_par_iter().zip(outputs).try_for_each(|(members, sums)| {
                let share = Share {
                    chunk,
                    first,
                    fold,
                    members,
                    mean: &self.mean,
                    reads: self.reads,
                    stage,
                    spare: &spare,
                };
                self.summand.get().add(&share, sums)
            })?;
            others.iter().for_each(|other| vector::add_scaled(sums, 1.0, other));
            Ok(())
        })
    }
}
