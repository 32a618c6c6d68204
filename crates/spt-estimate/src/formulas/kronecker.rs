//! The nearest Kronecker product: a power iteration on the covariance as a map from `A2` to `A1`.

use spt_linalg::{Separable, Side, dense, faer::Mat};
use spt_model::{Covariance, Term};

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
    let grid = covariance.grid();
    let trace = |side: Side, weight: &Mat<f64>| {
        let size = grid.size(side);
        let traces = covariance.terms().map(|term| traced(term, side, weight));
        Ok(traces.fold(Mat::zeros(size, size), |sum, trace| sum + trace))
    };
    let start = Mat::identity(grid.columns(), grid.columns());
    Ok(alternate(start, 1e-10, 5000, trace)?.covariance)
}

/// The partial trace of one term on a side, against a weight on the other.
fn traced(term: Term<'_>, side: Side, weight: &Mat<f64>) -> Mat<f64> {
    match term {
        Term::Separable(separable) => {
            let share = dense::inner(separable.factor(side.other()), weight.as_ref());
            dense::scaled(separable.factor(side), share)
        }
        Term::Toeplitz(band) => band.symbol.traced(side, band.grid.size(side), weight.as_ref()),
        Term::Cellwise(band) => band.traced(side, weight.as_ref()),
    }
}
