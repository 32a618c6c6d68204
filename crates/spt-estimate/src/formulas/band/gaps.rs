//! (2.6) and (2.7) for surfaces with gaps, from sums and counts over the observed pairs.

use spt_linalg::{CellBand, Grid, Lag, Operator, Separable, vector};
use spt_model::BandKind;
use spt_toeplitz::Symbol;

use crate::{error::Error, formulas::band::estimate::BandEstimate};

/// `separable` holds the separable part's sums over the same pairs as `products`.
pub(crate) fn toeplitz(
    kind: BandKind,
    width: usize,
    mut products: Vec<f64>,
    separable: &[f64],
    counts: &[f64],
) -> Result<BandEstimate, Error> {
    vector::add_scaled(&mut products, -1.0, separable);
    let directional = kind == BandKind::Directional;
    let pooled = |sums: &[f64], lag: Lag| {
        sums[lag.index()]
            + if directional { 0.0 } else { sums[Lag { h: lag.h, l: -lag.l }.index()] }
    };
    if let Some(lag) = Lag::within(width).find(|&lag| pooled(counts, lag) == 0.0) {
        return Err(Error::NoPairs {
            what: format!("cells of any pair {} rows and {} columns apart", lag.h, lag.l),
        });
    }
    Ok(BandEstimate::Toeplitz(Symbol::from_fn(Grid::new(width, width)?, directional, |lag| {
        pooled(&products, lag) / pooled(counts, lag)
    })))
}

/// `products` and `counts` are by lag and cell. Entries of a cell that is never observed are 0.
pub(crate) fn cellwise(
    separable: &Separable,
    width: usize,
    mut products: Vec<f64>,
    counts: &[f64],
) -> Result<BandEstimate, Error> {
    let grid = separable.grid();
    for (lag, together) in Lag::within(width).zip(counts.chunks(grid.cells())) {
        let mut pairs = grid.paired_runs(lag).flat_map(|(own, partner)| own.zip(partner));
        if let Some((a, b)) =
            pairs.find(|&(a, b)| together[a] == 0.0 && counts[a] > 0.0 && counts[b] > 0.0)
        {
            let [a, b] = [a, b].map(|cell| {
                format!("row {}, column {}", cell / grid.columns(), cell % grid.columns())
            });
            return Err(Error::NoPairs { what: format!("{a} and {b} (counting from 0)") });
        }
    }
    for ((product, &count), own) in
        products.iter_mut().zip(counts).zip(CellBand::of_separable(separable, width)?.values())
    {
        *product = if count > 0.0 { *product / count - own } else { 0.0 };
    }
    Ok(BandEstimate::Cellwise(CellBand::new(grid, width, products)?))
}
