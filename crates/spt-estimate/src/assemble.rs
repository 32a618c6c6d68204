//! From mean moments to the two parts of the covariance.

use spt_linalg::{CellBand, Grid, Lag, Operator, Separable, dense, faer::Mat};
use spt_model::{Band, BandKind};
use spt_toeplitz::Symbol;

use crate::Error;

/// A shifted trace this small, relative to the total variance, is rounding.
const VANISHING: f64 = 1e-12;

pub(crate) fn ensure_usable(trace: f64, shift: usize, variance: f64) -> Result<(), Error> {
    if trace.abs() > VANISHING * variance {
        Ok(())
    } else {
        Err(Error::VanishingTrace { bandwidth: shift })
    }
}

/// `A = sign(tr P) P / sqrt|t|` on each side, from the mean partial traces and the total `variance`.
pub(crate) fn factors(
    traces: [Mat<f64>; 2],
    shift: usize,
    variance: f64,
) -> Result<Separable, Error> {
    let trace = dense::shifted_trace(traces[0].as_ref(), shift);
    ensure_usable(trace, shift, variance)?;
    let [a1, a2] = traces.map(|p| {
        let sign = dense::shifted_trace(p.as_ref(), 0).signum();
        dense::scaled(p.as_ref(), sign / trace.abs().sqrt())
    });
    Ok(Separable::new(a1, a2)?)
}

/// What `separable` leaves of the mean `products`, which are by lag for a Toeplitz kind, and by lag
/// and cell otherwise.
pub(crate) fn band(
    kind: BandKind,
    width: usize,
    separable: &Separable,
    mut products: Vec<f64>,
) -> Result<Band, Error> {
    let grid = separable.grid();
    if width == 0 {
        return Ok(Band::None);
    }
    if kind.is_toeplitz() {
        let sums =
            |a| (0..width).map(|offset| dense::shifted_trace(a, offset)).collect::<Vec<f64>>();
        let (alpha, beta) = (sums(separable.a1()), sums(separable.a2()));
        let mean = |lag: Lag| {
            (products[lag.index()] - alpha[lag.h] * beta[lag.l.unsigned_abs()])
                / grid.pairs(lag) as f64
        };
        return Ok(Band::Toeplitz(Symbol::from_fn(
            Grid::new(width, width)?,
            kind == BandKind::Directional,
            mean,
        )));
    }
    spt_linalg::vector::add_scaled(
        &mut products,
        -1.0,
        CellBand::of_separable(separable, width)?.values(),
    );
    Ok(Band::Cellwise(CellBand::new(grid, width, products)?))
}
