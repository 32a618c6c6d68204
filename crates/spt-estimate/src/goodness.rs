//! Tests of the hypothesis that the covariance is separable plus banded: (I.2), (I.4) and (I.5).

mod resample;

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;
use spt_linalg::{Eigen, Monitor, Side, SurfacesRef, dense, faer::Mat};
use spt_model::{BandKind, Components};

use crate::{
    error::Error,
    formulas::{band::width::check_bandwidth, empirical},
};
use resample::{Resampler, Table};

/// Replicates that share one product with the data.
const BATCH: usize = 24;
/// Both tests hold only as `N` grows; below this they get a warning.
const FEW_SURFACES: usize = 20;

/// The options of a test.
///
/// With `e_i, f_j` the leading eigenvectors of the raw estimate's factors and `E = e_i f_j'`,
/// `T[i,j] = sqrt(N) <E, (empirical covariance - estimate) E>`, and the statistic is `|T|^2`.
#[derive(Clone, Debug)]
#[must_use]
pub struct GoodnessOfFit {
    bandwidth: usize,
    band: BandKind,
    components: Option<[usize; 2]>,
    replicates: usize,
    seed: u64,
    cache_bytes: usize,
    monitor: Monitor,
}

/// A test's result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// `|T|^2` for the bootstrap; for the chi-square test, the same after standardising `T`.
    pub statistic: f64,
    /// The chance of a statistic this large if the hypothesis holds.
    pub p_value: f64,
    /// `I` and `J`. The chi-square test has `I J` degrees of freedom.
    pub components: [usize; 2],
    /// The number of bootstrap replicates; 0 for the chi-square test.
    pub replicates: usize,
    /// The replicates that could not be fitted. They count as exceeding the statistic.
    pub degenerate: usize,
    /// What the user should know, in whole sentences.
    pub warnings: Vec<String>,
}

/// Counts over some of the replicates.
#[derive(Default)]
struct Outcomes {
    exceedances: usize,
    degenerate: usize,
}

impl Outcomes {
    fn plus(self, other: Self) -> Self {
        Self {
            exceedances: self.exceedances + other.exceedances,
            degenerate: self.degenerate + other.degenerate,
        }
    }
}

impl GoodnessOfFit {
    /// The hypothesis of a stationary band of this width; 0 is separability.
    pub fn new(bandwidth: usize) -> Self {
        Self {
            bandwidth,
            band: BandKind::default(),
            components: None,
            replicates: 1000,
            seed: 0,
            cache_bytes: 1 << 30,
            monitor: Monitor::default(),
        }
    }

    /// The structure of the band under the hypothesis.
    pub fn band(self, band: BandKind) -> Self {
        Self { band, ..self }
    }

    /// `I` and `J`. The default is 2 on each side, or 1 on a side shorter than 3.
    pub fn components(self, components: [usize; 2]) -> Self {
        Self { components: Some(components), ..self }
    }

    /// The number of bootstrap replicates; 1000 by default.
    pub fn replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// Chooses the resamples.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most memory for the surfaces' own traces; 1 GiB by default. If they need more, every
    /// replicate traces the data again.
    pub fn cache_bytes(self, cache_bytes: usize) -> Self {
        Self { cache_bytes, ..self }
    }

    /// Reports progress, and can cancel.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// The bootstrap test. Each resample is centred and fitted afresh, eigenvectors included, and gives
    /// `|T* - T|^2`; the p-value is `(1 + exceedances) / (1 + replicates)`. With cached traces a
    /// replicate costs `O(N K^2 + K^3)`.
    pub fn bootstrap(&self, surfaces: SurfacesRef<'_>) -> Result<Verdict, Error> {
        if self.replicates == 0 {
            return Err(Error::NoReplicates);
        }
        let resampler = self.resampler(surfaces, self.cache_bytes)?;
        let observed = resampler.observed()?.values;
        let statistic = observed.squared_norm_l2();
        let stage = self.monitor.stage("bootstrapping", self.replicates);
        let count = surfaces.count();
        let batch = |index: usize| -> Result<Outcomes, Error> {
            let replicates = index * BATCH..self.replicates.min((index + 1) * BATCH);
            let tables = resampler.tables(&self.resamples(count, replicates))?;
            stage.advance(tables.len())?;
            let is_below =
                |table: &&Table| (&table.values - &observed).squared_norm_l2() < statistic;
            let below = tables.iter().flatten().filter(is_below).count();
            let degenerate = tables.iter().filter(|table| table.is_err()).count();
            Ok(Outcomes { exceedances: tables.len() - below, degenerate })
        };
        let batches =
            (0..self.replicates.div_ceil(BATCH)).into_par_iter().with_max_len(1).map(batch);
        let Outcomes { exceedances, degenerate } =
            batches.try_reduce(Outcomes::default, |a, b| Ok(a.plus(b)))?;
        let p_value = (1 + exceedances) as f64 / (1 + self.replicates) as f64;
        Ok(Verdict {
            statistic,
            p_value,
            components: resampler.counts,
            replicates: self.replicates,
            degenerate,
            warnings: warnings(count, degenerate),
        })
    }

    /// The chi-square test of separability of Aston, Pigoli and Tavakoli (2017). It needs bandwidth 0,
    /// and Gaussian data.
    pub fn asymptotic(&self, surfaces: SurfacesRef<'_>) -> Result<Verdict, Error> {
        if self.bandwidth != 0 {
            return Err(Error::AsymptoticWithBand);
        }
        let resampler = self.resampler(surfaces, 0)?;
        let table = resampler.observed()?;
        let counts = resampler.counts;
        let [left, right] =
            Side::BOTH.map(|side| whitener(&table.components, side, counts[side as usize]));
        let half = dense::product(left?.as_ref(), table.values.as_ref());
        let statistic = dense::product(half.as_ref(), right?.as_ref()).squared_norm_l2();
        let tail = statrs::function::gamma::checked_gamma_ur(
            (counts[0] * counts[1]) as f64 / 2.0,
            statistic / 2.0,
        );
        Ok(Verdict {
            statistic,
            p_value: tail.unwrap_or(1.0),
            components: counts,
            replicates: 0,
            degenerate: 0,
            warnings: warnings(surfaces.count(), 0),
        })
    }

    /// For each replicate a column: the share of its `count` draws that fell on each surface.
    fn resamples(&self, count: usize, replicates: Range<usize>) -> Mat<f64> {
        let base: u64 = Pcg64::seed_from_u64(self.seed).random();
        let mut weights = Mat::zeros(count, replicates.len());
        for (column, replicate) in replicates.enumerate() {
            let mut rng = Pcg64::seed_from_u64(base.wrapping_add(replicate as u64));
            for _ in 0..count {
                weights[(rng.random_range(0..count), column)] += 1.0 / count as f64;
            }
        }
        weights
    }

    fn resampler(&self, surfaces: SurfacesRef<'_>, cache_bytes: usize) -> Result<Resampler, Error> {
        let grid = surfaces.grid();
        check_bandwidth(grid, self.band, self.bandwidth)?;
        let counts =
            self.components.unwrap_or(Side::BOTH.map(|side| (grid.size(side) - 1).clamp(1, 2)));
        Resampler::new(
            empirical::centred(surfaces, "the test", &self.monitor)?,
            self.band,
            self.bandwidth,
            counts,
            cache_bytes,
        )
    }
}

fn warnings(surfaces: usize, degenerate: usize) -> Vec<String> {
    let few = format!(
        "The test holds for large samples, so with {surfaces} surfaces its p-value means little."
    );
    let unfitted = format!(
        "{degenerate} resamples could not be fitted, and count in favour of the hypothesis."
    );
    (surfaces < FEW_SURFACES)
        .then_some(few)
        .into_iter()
        .chain((degenerate > 0).then_some(unfitted))
        .collect()
}

/// `L^-1/2`, where `T` has the covariance `L (x) M`.
fn whitener(components: &Components, side: Side, count: usize) -> Result<Mat<f64>, Error> {
    let values = components.eigenvalues(side);
    let sum: f64 = values.iter().sum();
    let squares: f64 = values.iter().map(|value| value * value).sum();
    let scale =
        std::f64::consts::SQRT_2 / (sum * components.eigenvalues(side.other()).iter().sum::<f64>());
    // The eigenvalues are factored out, as they may span many orders of magnitude.
    let core = Mat::from_fn(count, count, |r, s| {
        f64::from(r == s) + (squares - (values[r] + values[s]) * sum) / (sum * sum)
    });
    let eigen = Eigen::new(core.as_ref())?;
    if eigen.values()[count - 1] < 1e-12 || values[count - 1] < 1e-12 * values[0] {
        return Err(Error::DegenerateTest { side, count });
    }
    let root = eigen.map(|value| 1.0 / (value * scale * sum * sum).sqrt());
    Ok(Mat::from_fn(count, count, |r, s| root[(r, s)] / values[side.pick(s, r)]))
}
