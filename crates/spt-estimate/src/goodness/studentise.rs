//! For separable Gaussian data `T` has the covariance `L (x) M`. With `p` the eigenvalues of `A1`,
//!
//! ```text
//! L[r,s] = sqrt(2) p_r p_s (tr A1 / tr A2) K[r,s]
//! K[r,s] = delta_rs + (|A1|^2 - (p_r + p_s) tr A1) / (tr A1)^2
//! ```
//!
//! and `M` is the same for `A2`. The eigenvalues may span many orders of magnitude, so only `K` is
//! decomposed.

use std::f64::consts::SQRT_2;

use spt_linalg::{Eigen, Side, faer::Mat};

use crate::{error::Error, goodness::table::Leading};

/// An eigenvalue this small, relative to the largest, is rounding.
const VANISHING: f64 = 1e-12;

/// A matrix `W` with `W L W' = I`, for one side's `L`.
pub(super) fn by_covariance(leading: &[Leading; 2], side: Side) -> Result<Mat<f64>, Error> {
    whitener(leading, side, &core(&leading[side as usize]))
}

/// The same for the diagonal of `L`.
pub(super) fn by_variances(leading: &[Leading; 2], side: Side) -> Result<Mat<f64>, Error> {
    let core = core(&leading[side as usize]);
    let count = core.nrows();
    let diagonal = Mat::from_fn(count, count, |r, s| if r == s { core[(r, r)] } else { 0.0 });
    whitener(leading, side, &diagonal)
}

/// `K`.
fn core(own: &Leading) -> Mat<f64> {
    let values = &own.values;
    Mat::from_fn(values.len(), values.len(), |r, s| {
        let shared = own.squared_norm - (values[r] + values[s]) * own.trace;
        f64::from(r == s) + shared / own.trace.powi(2)
    })
}

fn whitener(leading: &[Leading; 2], side: Side, core: &Mat<f64>) -> Result<Mat<f64>, Error> {
    let own = &leading[side as usize];
    let count = own.values.len();
    let eigen = Eigen::new(core.as_ref())?;
    let holds_all_variance = eigen.values()[count - 1] < VANISHING;
    let last_has_none = own.values[count - 1] < VANISHING * own.values[0];
    if holds_all_variance || last_has_none {
        return Err(Error::DegenerateTest { side, count });
    }
    let scale = SQRT_2 * own.trace / leading[side.other() as usize].trace;
    let root = eigen.map(|value| 1.0 / (scale * value).sqrt());
    Ok(Mat::from_fn(count, count, |r, s| root[(r, s)] / own.values[s]))
}
