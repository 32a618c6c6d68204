//! The nearest Kronecker product: a power iteration on the covariance as a map from `A2` to `A1`.

use spt_linalg::{Separable, Side, dense, faer::Mat};
use spt_model::Covariance;

use crate::{error::Error, formulas::iterated::Iterated};

/// `trace` gives the covariance's partial trace on a side, against a weight on the other.
pub(crate) fn alternate(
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
            let covariance = Separable::new(a1, a2)?.into();
            return Ok(Iterated { covariance, rounds: round, converged: settled });
        }
    }
    unreachable!("the last round returns")
}

/// The separable covariance nearest to a positive semi-definite one in the Frobenius norm: no
/// separable estimator can come closer. Each round costs `O(K^2)`.
pub fn nearest_separable(covariance: &Covariance) -> Result<Covariance, Error> {
    let columns = covariance.grid().columns();
    let start = Mat::identity(columns, columns);
    let trace = |side: Side, weight: &Mat<f64>| Ok(covariance.traced(side, weight.as_ref()));
    Ok(alternate(start, 1e-10, 5000, trace)?.covariance)
}
