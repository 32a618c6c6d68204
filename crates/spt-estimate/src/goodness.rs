//! Tests of the hypothesis that the covariance is separable plus banded.

mod resample;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;
use spt_linalg::{Eigen, Monitor, Side, SurfacesRef, dense, faer::Mat};
use spt_model::{BandKind, Components};

use crate::{Error, empirical, sums::check_bandwidth};
use resample::Resampler;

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
        let (observed, _) = resampler.observed()?;
        let statistic = observed.squared_norm_l2();
        let stage = self.monitor.stage("bootstrapping", self.replicates);
        let (count, base): (usize, u64) =
            (surfaces.count(), Pcg64::seed_from_u64(self.seed).random());
        let batch = |index: usize| -> Result<(usize, usize), Error> {
            let mut weights = Mat::zeros(count, BATCH.min(self.replicates - index * BATCH));
            for k in 0..weights.ncols() {
                let mut rng = Pcg64::seed_from_u64(base.wrapping_add((index * BATCH + k) as u64));
                (0..count)
                    .for_each(|_| weights[(rng.random_range(0..count), k)] += 1.0 / count as f64);
            }
            let tables = resampler.tables(&weights)?;
            stage.advance(tables.len())?;
            let below = tables
                .iter()
                .flatten()
                .filter(|(table, _)| (table - &observed).squared_norm_l2() < statistic)
                .count();
            Ok((tables.len() - below, tables.iter().filter(|table| table.is_err()).count()))
        };
        let batches =
            (0..self.replicates.div_ceil(BATCH)).into_par_iter().with_max_len(1).map(batch);
        let (exceedances, degenerate) =
            batches.try_reduce(|| (0, 0), |a, b| Ok((a.0 + b.0, a.1 + b.1)))?;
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
        let ((table, components), counts) = (resampler.observed()?, resampler.counts);
        let [left, right] =
            Side::BOTH.map(|side| whitener(&components, side, counts[side as usize]));
        let statistic = dense::product(
            dense::product(left?.as_ref(), table.as_ref()).as_ref(),
            right?.as_ref(),
        )
        .squared_norm_l2();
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
    let (sum, squares) =
        (values.iter().sum::<f64>(), values.iter().map(|value| value * value).sum::<f64>());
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
