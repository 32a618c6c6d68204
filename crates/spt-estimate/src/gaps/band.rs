//! The band, from sums and counts over the observed pairs.

use spt_linalg::{CellBand, Grid, Lag, Operator, Separable, vector};
use spt_model::{Band, BandKind};
use spt_toeplitz::Symbol;

use crate::Error;

/// `separable` holds the separable part's sums over the same pairs as `products`.
pub(super) fn toeplitz(
    kind: BandKind,
    width: usize,
    mut products: Vec<f64>,
    separable: &[f64],
    counts: &[f64],
) -> Result<Band, Error> {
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
    Ok(Band::Toeplitz(Symbol::from_fn(Grid::new(width, width)?, directional, |lag| {
        pooled(&products, lag) / pooled(counts, lag)
    })))
}

pub(super) fn cellwise(
    separable: &Separable,
    width: usize,
    mut products: Vec<f64>,
    counts: &[f64],
) -> Result<Band, Error> {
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
    Ok(Band::Cellwise(CellBand::new(grid, width, products)?))
}
