//! One reading of the data. Each [`Job`] turns surfaces into a vector of sums per fold.

mod all_shifts;
mod block;
mod forms;
mod mean;
mod moments;
mod pairs;
mod weighted;
mod wire;

use std::sync::Mutex;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use spt_linalg::{Grid, Monitor, Stage, SurfacesRef, ensure_memory, vector};

use block::Share;
pub(crate) use forms::Forms;
pub(crate) use moments::Moments;
pub(crate) use pairs::PairSums;
pub(crate) use weighted::Weighted;

type Outcome<T> = Result<T, spt_linalg::Error>;

/// What to add up in one reading of the surfaces. Surface `n` counts towards fold `n mod F`.
#[derive(Clone, Debug)]
pub struct Pass {
    pub(crate) grid: Grid,
    pub(crate) folds: usize,
    /// Subtracted from every surface.
    pub(crate) mean: Vec<f64>,
    pub(crate) reads: Reads,
    pub(crate) job: Job,
}

/// What stands for a surface in the sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Reads {
    /// Its centred values, of which none is missing.
    Complete,
    /// Its centred values, with 0 in the gaps.
    Filled,
    /// 1 where it is observed, else 0.
    Mask,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    /// For each cell the sum of its values, then for each cell the number of its gaps.
    Mean,
    /// This many surfaces from the first on, each in a place of its own.
    Head(usize),
    Moments(Moments),
    Forms(Forms),
    Weighted(Weighted),
    /// For each shift `d` a surface: at `(i, j)`, the mean of the products along the two diagonals of
    /// the square from there to `(i + d, j + d)`.
    Corners(Vec<usize>),
    PairSums(PairSums),
}

/// The sums of a [`Pass`] over some of the surfaces.
#[derive(Clone, Debug)]
pub struct Tally {
    pub(crate) folds: Vec<Vec<f64>>,
}

impl Tally {
    /// Adds the sums of the same pass over other surfaces.
    pub fn merge(&mut self, other: &Tally) -> Result<(), crate::Error> {
        let (expected, found) = (self.shape(), other.shape());
        if expected != found {
            let [expected, found] = [expected, found].map(|(folds, length)| folds * length);
            return Err(spt_linalg::Error::WrongLength {
                what: "the tally to merge",
                expected,
                found,
            }
            .into());
        }
        self.folds
            .iter_mut()
            .zip(&other.folds)
            .for_each(|(own, theirs)| vector::add_scaled(own, 1.0, theirs));
        Ok(())
    }

    fn shape(&self) -> (usize, usize) {
        (self.folds.len(), self.folds[0].len())
    }

    /// The sums over all folds.
    pub(crate) fn total(&self) -> Vec<f64> {
        const PIECE: usize = 1 << 14;
        let mut total = vec![0.0; self.shape().1];
        total.par_chunks_mut(PIECE).enumerate().for_each(|(k, piece)| {
            piece.copy_from_slice(&self.folds[0][k * PIECE..][..piece.len()]);
            self.folds[1..]
                .iter()
                .for_each(|fold| vector::add_scaled(piece, 1.0, &fold[k * PIECE..]));
        });
        total
    }
}

impl Pass {
    /// A pass over complete surfaces as they are.
    pub(crate) fn uncentred(grid: Grid, folds: usize, job: Job) -> Self {
        Self { grid, folds, mean: vec![0.0; grid.cells()], reads: Reads::Complete, job }
    }

    /// The sums over `chunk`, whose first surface has the index `first` among all, on all threads.
    pub fn tally(&self, chunk: SurfacesRef<'_>, first: usize) -> Result<Tally, crate::Error> {
        let mut tally = self.zeros()?;
        self.add(&mut tally, chunk, first, &Monitor::default().stage(self.name(), chunk.count()))?;
        Ok(tally)
    }

    /// What the pass is for, in a few words.
    pub fn name(&self) -> &'static str {
        match self.job {
            Job::Mean => "averaging",
            Job::Head(_) => "reading",
            Job::Moments(_) => "tracing",
            Job::Forms(_) => "scoring",
            Job::Weighted(_) => "iterating",
            Job::Corners(_) | Job::PairSums(_) => "counting pairs",
        }
    }

    /// The number of sums in each fold.
    fn length(&self) -> usize {
        match &self.job {
            Job::Mean => 2 * self.grid.cells(),
            Job::Head(count) => count * self.grid.cells(),
            Job::Moments(moments) => moments.length(self.grid),
            Job::Forms(forms) => forms.length(),
            Job::Corners(shifts) => shifts.len() * self.grid.cells(),
            Job::PairSums(pairs) => pairs.length(),
            Job::Weighted(weighted) => crate::packed::length(self.grid.size(weighted.side)),
        }
    }

    /// The shares that each fold is cut into, so that no thread is left idle.
    fn shares(&self) -> usize {
        rayon::current_num_threads().div_ceil(self.folds)
    }

    /// Refuses the pass if its sums, what is made of them and `further` numbers would not fit in memory.
    pub(crate) fn ensure_memory(&self, further: f64) -> Outcome<()> {
        // Besides the folds: their total, and about one copy per thread while estimates are made.
        let copies = self.folds * self.shares() + 1 + rayon::current_num_threads().min(self.folds);
        let working = rayon::current_num_threads() * block::working_space(self.grid);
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
                    members,
                    mean: &self.mean,
                    reads: self.reads,
                    stage,
                    spare: &spare,
                };
                match &self.job {
                    Job::Mean => mean::add(&share, sums),
                    Job::Head(_) => share.copy_into(sums),
                    Job::Moments(moments) => moments.add(&share, sums),
                    Job::Forms(forms) => forms.add(&share, fold, sums),
                    Job::Corners(shifts) => pairs::add_corners(shifts, &share, sums),
                    Job::PairSums(pairs) => pairs.add(&share, sums),
                    Job::Weighted(weighted) => weighted.add(&share, sums),
                }
            })?;
            others.iter().for_each(|other| vector::add_scaled(sums, 1.0, other));
            Ok(())
        })
    }
}
