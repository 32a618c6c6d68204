//! The nearest Kronecker product: a power iteration on the covariance as a map from `A2` to `A1`.

use spt_linalg::{Separable, Side, dense, faer::Mat};
use spt_model::Covariance;

use crate::{Error, Sample};

/// The product, the rounds taken, and whether the last one moved it by less than the tolerance.
pub(crate) type Iterated = (Covariance, usize, bool);

/// `trace` gives the covariance's partial trace on a side, against a weight on the other.
fn alternate(
    start: Mat<f64>,
    tolerance: f64,
    most: usize,
    trace: impl Fn(Side, &Mat<f64>) -> Result<Mat<f64>, Error>,
) -> Result<Iterated, Error> {
    let unit = |a: &Mat<f64>| dense::scaled(a.as_ref(), 1.0 / a.norm_l2().max(f64::MIN_POSITIVE));
    let mut a2 = unit(&start);
    for round in 1.. {
        let a1 = unit(&trace(Side::Rows, &a2)?);
        let traced = trace(Side::Columns, &a1)?;
        let next = unit(&traced);
        let settled = (&next - &a2).norm_l2() <= tolerance;
        a2 = next;
        if settled || round == most {
            let [a1, a2] = [a1, a2].map(|a| dense::scaled(a.as_ref(), traced.norm_l2().sqrt()));
            return Ok((Separable::new(a1, a2)?.into(), round, settled));
        }
    }
    unreachable!("the last round returns")
}

pub(crate) fn fit(
    sample: &Sample<'_>,
    start: &Separable,
    tolerance: f64,
) -> Result<Iterated, Error> {
    alternate(start.a2().to_owned(), tolerance, 300, |side, weight| {
        sample.weighted_trace(side, weight)
    })
}

/// The separable covariance nearest to a positive semi-definite one in the Frobenius norm: no
/// separable estimator can come closer. Each round costs `O(K^2)`.
pub fn nearest_separable(covariance: &Covariance) -> Result<Covariance, Error> {
    let (separable, size) = (covariance.separable(), covariance.grid().columns());
    let trace = |side: Side, weight: &Mat<f64>| {
        let share = dense::inner(separable.factor(side.other()), weight.as_ref());
        Ok(dense::scaled(separable.factor(side), share)
            + covariance.band_traced(side, weight.as_ref())?)
    };
    Ok(alternate(Mat::identity(size, size), 1e-10, 5000, trace)?.0)
}
