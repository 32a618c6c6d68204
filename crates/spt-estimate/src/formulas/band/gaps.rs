//! (2.6) and (2.7) for surfaces with gaps, from sums and counts over the observed pairs.

use spt_linalg::{CellBand, Grid, Lag, Operator, Separable, vector};
use spt_model::BandKind;
use spt_toeplitz::Symbol;

use crate::{error::Error, formulas::band::estimate::BandEstimate};

/// (2.7): at each lag, the mean residual over the observed pairs. `separable_sums` are the separable
/// part's sums over the same pairs as `products`.
pub(crate) fn toeplitz(
    kind: BandKind,
    width: usize,
    products: Vec<f64>,
    separable_sums: &[f64],
    counts: &[f64],
) -> Result<BandEstimate, Error> {
    let mut residuals = products;
    vector::add_scaled(&mut residuals, -1.0, separable_sums);

    let directional = kind == BandKind::Directional;
    // A stationary band has one value for a lag and its mirror image.
    let pooled = |sums: &[f64], lag: Lag| {
        let mirrored = Lag { h: lag.h, l: -lag.l };
        if directional { sums[lag.index()] } else { sums[lag.index()] + sums[mirrored.index()] }
    };
    if let Some(lag) = Lag::within(width).find(|&lag| pooled(counts, lag) == 0.0) {
        let what = format!("cells of any pair {} rows and {} columns apart", lag.h, lag.l);
        return Err(Error::NoPairs { what });
    }
    let mean = |lag| pooled(&residuals, lag) / pooled(counts, lag);
    Ok(BandEstimate::Toeplitz(Symbol::from_fn(Grid::new(width, width)?, directional, mean)))
}

/// (2.6): for each pair of cells, the mean residual over the surfaces that have both. `products` and
/// `counts` are by lag and cell. Entries of a cell that is never observed are 0.
pub(crate) fn cellwise(
    separable: &Separable,
    width: usize,
    products: Vec<f64>,
    counts: &[f64],
) -> Result<BandEstimate, Error> {
    let grid = separable.grid();
    ensure_all_paired(grid, width, counts)?;
    let modelled = CellBand::of_separable(separable, width)?;
    let mut entries = products;
    for ((entry, &count), modelled) in entries.iter_mut().zip(counts).zip(modelled.values()) {
        *entry = if count > 0.0 { *entry / count - modelled } else { 0.0 };
    }
    Ok(BandEstimate::Cellwise(CellBand::new(grid, width, entries)?))
}

/// Names two cells within the band that are both observed, but never in the same surface.
fn ensure_all_paired(grid: Grid, width: usize, counts: &[f64]) -> Result<(), Error> {
    // The first layer pairs each cell with itself.
    let is_observed = |cell: usize| counts[cell] > 0.0;
    let name = |cell| format!("row {}, column {}", cell / grid.columns(), cell % grid.columns());
    for (lag, together) in Lag::within(width).zip(counts.chunks(grid.cells())) {
        let pairs = grid.paired_runs(lag).flat_map(|(own, partners)| own.zip(partners));
        for (cell, partner) in pairs {
            if together[cell] == 0.0 && is_observed(cell) && is_observed(partner) {
                let what = format!("{} and {} (counting from 0)", name(cell), name(partner));
                return Err(Error::NoPairs { what });
            }
        }
    }
    Ok(())
}
