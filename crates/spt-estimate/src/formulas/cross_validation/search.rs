//! The minimum in (2.11): which bandwidths to score, and which of them wins.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use spt_linalg::Grid;
use spt_model::BandKind;

use crate::{error::Error, formulas::band::width::check_bandwidth};

/// The most candidates that are scored together, and so held in memory together.
const ROUND: usize = 25;
/// The number of steps that a coarse round divides its range into.
const COARSE_STEPS: usize = 12;
/// The bandwidths up to this differ in kind, not in degree, so a coarse round tries each.
const ALWAYS_TRIED: usize = 3;

/// A bandwidth and its cross-validation score; lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// `d`.
    pub bandwidth: usize,
    /// The score, with any penalty.
    pub score: f64,
}

/// The search for the bandwidth of lowest score; ties go to the smaller.
///
/// Ask [`Search::next_round`] what to score, [`Search::record`] each result, and repeat until a round
/// is empty.
#[derive(Debug)]
pub(crate) struct Search {
    largest: usize,
    exhaustive: bool,
    penalty_per_step: f64,
    scored: Vec<Candidate>,
    skipped: Vec<(usize, Error)>,
}

impl Search {
    /// A `largest` bandwidth that is given makes the search exhaustive.
    pub fn new(
        grid: Grid,
        kind: BandKind,
        largest: Option<usize>,
        penalty: f64,
    ) -> Result<Self, Error> {
        if !(penalty >= 0.0 && penalty.is_finite()) {
            return Err(Error::BadPenalty { penalty });
        }
        let side = grid.shorter_side();
        let exhaustive = largest.is_some();
        let mut largest = largest.unwrap_or((side / 5).max(2).min(side - 1));
        if kind == BandKind::Diagonal {
            largest = largest.min(1);
        }
        check_bandwidth(grid, kind, largest)?;
        Ok(Self {
            largest,
            exhaustive,
            penalty_per_step: penalty / side as f64,
            scored: Vec::new(),
            skipped: Vec::new(),
        })
    }

    /// The end of the range.
    pub fn largest(&self) -> usize {
        self.largest
    }

    /// The bandwidths to score next, in rising order.
    pub fn next_round(&self) -> Vec<usize> {
        if self.exhaustive {
            return self.untried(0..=self.largest).into_iter().take(ROUND).collect();
        }
        let open = self.untried(self.around_best());
        if open.len() <= ROUND {
            return open;
        }
        let step = open.len().div_ceil(COARSE_STEPS);
        let mut coarse = Vec::new();
        for (place, &bandwidth) in open.iter().enumerate() {
            let is_last = place + 1 == open.len();
            if bandwidth <= ALWAYS_TRIED || place % step == 0 || is_last {
                coarse.push(bandwidth);
            }
        }
        coarse
    }

    fn untried(&self, range: RangeInclusive<usize>) -> Vec<usize> {
        let mut tried = self.skipped();
        tried.extend(self.scored.iter().map(|candidate| candidate.bandwidth));
        range.filter(|bandwidth| !tried.contains(bandwidth)).collect()
    }

    /// From the scored bandwidth below the best to that above it; at first, the whole range.
    fn around_best(&self) -> RangeInclusive<usize> {
        let Some(best) = self.best() else { return 0..=self.largest };
        let scored = || self.scored.iter().map(|candidate| candidate.bandwidth);
        let below = scored().filter(|&bandwidth| bandwidth < best).max();
        let above = scored().filter(|&bandwidth| bandwidth > best).min();
        below.unwrap_or(0)..=above.unwrap_or(self.largest)
    }

    /// Notes a score, or skips the bandwidth if the error concerns it alone. Other errors come back.
    pub fn record(&mut self, bandwidth: usize, score: Result<f64, Error>) -> Result<(), Error> {
        match score {
            Ok(score) => {
                let at = self.scored.partition_point(|candidate| candidate.bandwidth < bandwidth);
                self.scored.insert(at, Candidate { bandwidth, score });
            }
            Err(error) if error.concerns_one_bandwidth() => self.skipped.push((bandwidth, error)),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Records the score of each bandwidth of a round.
    pub fn record_all(
        &mut self,
        round: &[usize],
        scores: Vec<Result<f64, Error>>,
    ) -> Result<(), Error> {
        round.iter().zip(scores).try_for_each(|(&bandwidth, score)| self.record(bandwidth, score))
    }

    /// The scores so far, by rising bandwidth.
    pub fn curve(&self) -> Vec<Candidate> {
        let lowest =
            self.scored.iter().map(|candidate| candidate.score).fold(f64::INFINITY, f64::min);
        let penalised = |&Candidate { bandwidth, score }| Candidate {
            bandwidth,
            score: score + self.penalty_per_step * bandwidth as f64 * lowest.abs(),
        };
        self.scored.iter().map(penalised).collect()
    }

    /// The bandwidths that could not be scored.
    pub fn skipped(&self) -> Vec<usize> {
        self.skipped.iter().map(|(bandwidth, _)| *bandwidth).collect()
    }

    /// Why the smallest bandwidth failed, if none could be scored.
    pub fn obstacle(&self) -> Option<&Error> {
        let (_, error) = self.skipped.first()?;
        self.scored.is_empty().then_some(error)
    }

    /// The best bandwidth so far.
    pub fn best(&self) -> Option<usize> {
        let curve = self.curve();
        let lowest = curve.iter().map(|candidate| candidate.score).fold(f64::INFINITY, f64::min);
        // Scores that differ by rounding are a tie.
        curve
            .iter()
            .find(|candidate| candidate.score <= lowest + 1e-12 * lowest.abs())
            .map(|best| best.bandwidth)
    }

    /// The best bandwidth, or why there is none.
    pub fn winner(mut self) -> Result<usize, Error> {
        self.best().ok_or_else(|| {
            let first = self
                .skipped
                .drain(..)
                .next()
                .map_or(Error::NotGathered { bandwidth: 0 }, |(_, error)| error);
            Error::NoCandidate { first: Box::new(first) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The winner, and the number of bandwidths that were scored.
    fn run(mut search: Search, score: impl Fn(usize) -> f64) -> (usize, usize) {
        while let round @ [_, ..] = &search.next_round()[..] {
            for &bandwidth in round {
                search.record(bandwidth, Ok(score(bandwidth))).unwrap();
            }
        }
        let scored = search.curve().len();
        (search.winner().unwrap(), scored)
    }

    #[test]
    fn the_coarse_search_finds_a_single_valley_wherever_it_lies() {
        for largest in [25, 37, 120] {
            let grid = Grid::new(5 * largest, 5 * largest).unwrap();
            let search = |given| Search::new(grid, BandKind::Stationary, given, 0.0).unwrap();
            for valley in 0..=largest {
                // Steep while the band is too narrow, and nearly flat beyond.
                let score =
                    |d: usize| d.abs_diff(valley) as f64 * if d < valley { 1.0 } else { 0.01 };
                assert_eq!(run(search(Some(largest)), score), (valley, largest + 1));
                let (winner, scored) = run(search(None), score);
                assert_eq!(winner, valley);
                assert!(scored <= largest);
            }
        }
    }
}
