//! The refined estimator. Shifted tracing avoids the band by using one off-diagonal; once the band is
//! estimated it can be subtracted, and every entry used. For each factor in turn,
//!
//! ```text
//! W  = V diag(q / (q + c q_max)^2) V'            where A2 = V diag(q) V'
//! A1 = (mean X W X' - B traced against W) / <W, A2>
//! ```
//!
//! and then `B` is estimated again.

use spt_linalg::{Eigen, Separable, Side, dense, faer::Mat};
use spt_model::{Band, BandKind, Covariance};

use crate::{
    Error, Sample, Sums, cross_validation::band_form, folded::Part, kronecker::Iterated,
    pass::Moments, search::Search, sums,
};

/// `c`. At 0 the weights would be those of Gaussian maximum likelihood, but they would blow up the
/// error in the subtracted band along the weak eigenvectors. Without a band there is no such error.
const DAMPING: f64 = 0.25;
const DAMPING_WITHOUT_BAND: f64 = 0.05;
/// Eigenvalues below this many times the size of the most negative one get no weight.
const NOISE_EDGE: f64 = 1.5;
/// A round that moves the estimate by less than this over `sqrt(N)` is the last. The sampling error
/// is above `1 / sqrt(N)`.
const SETTLED: f64 = 0.05;
const MOST_ROUNDS: usize = 20;

/// The sums that bands up to `width` are made of.
fn band_sums<'a>(
    sample: &'a Sample<'a>,
    kind: BandKind,
    width: usize,
    folds: usize,
) -> Result<Sums<'a>, Error> {
    Sums::with_layout(
        sample,
        kind,
        Moments { shifts: Vec::new(), ..sums::layout(kind, &[width]) },
        folds,
    )
}

fn with_band(sums: &Sums<'_>, separable: Separable, bandwidth: usize) -> Result<Covariance, Error> {
    let band = sums.band_beside(&separable, Part::All, bandwidth)?;
    Ok(Covariance::new(separable, band)?)
}

pub(crate) fn fit(
    sample: &Sample<'_>,
    kind: BandKind,
    bandwidth: usize,
    start: Covariance,
) -> Result<Iterated, Error> {
    iterate(&band_sums(sample, kind, bandwidth, 1)?, start.separable().clone(), bandwidth)
}

/// The paper's estimator may do best with a band that is too narrow, since a larger shift costs it
/// accuracy. The refinement pays little for width and is biased by what the band leaves out. So the
/// factors are first refined under the widest band, the bandwidth is cross-validated with them held
/// fixed, and they are refined again under that.
pub(crate) fn with_search(
    sample: &Sample<'_>,
    kind: BandKind,
    folds: usize,
    start: Covariance,
    search: &mut Search,
) -> Result<Iterated, Error> {
    let widest = search.largest();
    let sums = band_sums(sample, kind, widest, folds)?;
    let (wide, first_rounds, converged) = iterate(&sums, start.separable().clone(), widest)?;
    let separable = wide.separable();
    let own_form = dense::inner(
        sample.weighted_trace(Side::Rows, &separable.a2().to_owned())?.as_ref(),
        separable.a1(),
    );
    for bandwidth in 0..=widest {
        let mut form = own_form;
        for (fold, own) in sums.values.folds.iter().enumerate() {
            let band = sums.band_beside(separable, Part::Without(fold), bandwidth)?;
            form += band_form(&band, &own[sums.products(bandwidth)]) / sample.count as f64;
        }
        search.record(
            bandwidth,
            Ok(with_band(&sums, separable.clone(), bandwidth)?.norm().powi(2) - 2.0 * form),
        )?;
    }
    let Some(best) = search.best().filter(|&best| best < widest) else {
        return Ok((wide, first_rounds, converged));
    };
    let (covariance, rounds, converged) = iterate(&sums, separable.clone(), best)?;
    Ok((covariance, first_rounds + rounds, converged))
}

fn iterate(sums: &Sums<'_>, start: Separable, bandwidth: usize) -> Result<Iterated, Error> {
    let mut current = with_band(sums, start, bandwidth)?;
    let (mut rounds, mut last_change, target) =
        (0, f64::INFINITY, SETTLED / (sums.sample.count as f64).sqrt());
    while rounds < MOST_ROUNDS && last_change > target {
        let next = update(
            sums,
            &update(sums, &current, Side::Rows, bandwidth)?,
            Side::Columns,
            bandwidth,
        )?;
        let change = next.distance(&current)? / next.norm();
        // The rounds have stopped contracting, so this one is not trusted.
        if change.is_nan() || change > last_change {
            break;
        }
        (current, last_change, rounds) = (next, change, rounds + 1);
    }
    let [a1, a2] = current.separable().eigen()?.map(|eigen| {
        // Noise pushes an eigenvalue outwards, by about as much as it pushes the most negative one.
        let noise = noise_level(&eigen);
        eigen.map(|value| if value > noise { (value * value - noise * noise).sqrt() } else { 0.0 })
    });
    Ok((with_band(sums, Separable::new(a1, a2)?, bandwidth)?, rounds, last_change <= target))
}

/// The size of the most negative eigenvalue, but never so large that the leading one counts as noise.
fn noise_level(eigen: &Eigen) -> f64 {
    let values = eigen.values();
    (-values[values.len() - 1]).min(values[0] / (2.0 * NOISE_EDGE)).max(0.0)
}

fn update(
    sums: &Sums<'_>,
    current: &Covariance,
    side: Side,
    bandwidth: usize,
) -> Result<Covariance, Error> {
    let other = current.separable().factor(side.other());
    let eigen = Eigen::new(other)?;
    let (top, edge) = (eigen.values()[0], NOISE_EDGE * noise_level(&eigen));
    if top <= 0.0 {
        return Err(Error::NothingToRefine { bandwidth });
    }
    let damping = if matches!(current.band(), Band::None) { DAMPING_WITHOUT_BAND } else { DAMPING };
    let weight =
        eigen.map(
            |value| if value > edge { value / top / (value / top + damping).powi(2) } else { 0.0 },
        );
    let traced: Mat<f64> =
        sums.sample.weighted_trace(side, &weight)? - current.band_traced(side, weight.as_ref())?;
    let own = dense::scaled(traced.as_ref(), 1.0 / dense::inner(weight.as_ref(), other));
    let separable = match side {
        Side::Rows => Separable::new(own, other.to_owned()),
        Side::Columns => Separable::new(other.to_owned(), own),
    };
    with_band(sums, separable?, bandwidth)
}
