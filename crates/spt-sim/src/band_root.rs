//! Square roots of bands: what turns white noise into a draw of the banded part.

use spt_linalg::{
    CellBand, Grid, Operator, dense, ensure_memory,
    faer::{Accum, Mat, MatMut, MatRef, Par},
    vector,
};
use spt_model::{Band, Covariance};
use spt_toeplitz::{CirculantScratch, SquareRoot};

use crate::Error;

const INDEFINITE: Error = Error::Indefinite { what: "the band" };

pub(crate) enum BandRoot {
    None,
    Deviations(Vec<f64>),
    Circulant(SquareRoot),
    /// The Cholesky factor: for each row of the grid, its `K2` columns from the diagonal down.
    Cholesky(Vec<Mat<f64>>),
}

impl BandRoot {
    pub fn new(covariance: &Covariance) -> Result<Self, Error> {
        Ok(match covariance.band() {
            Band::Toeplitz(symbol) if symbol.reach().cells() > 1 => {
                match SquareRoot::new(symbol, covariance.grid()) {
                    Err(spt_toeplitz::Error::Indefinite { .. }) => return Err(INDEFINITE),
                    root => Self::Circulant(root?),
                }
            }
            Band::Cellwise(band) if band.bandwidth() > 1 => Self::Cholesky(banded_cholesky(band)?),
            Band::None => Self::None,
            _ => {
                let variances = covariance.band_variances();
                if variances.iter().any(|variance| *variance < 0.0) {
                    return Err(INDEFINITE);
                }
                Self::Deviations(variances.into_iter().map(f64::sqrt).collect())
            }
        })
    }

    pub fn noise_length(&self, grid: Grid) -> usize {
        match self {
            Self::None => 0,
            Self::Circulant(root) => root.noise_length(),
            Self::Deviations(_) | Self::Cholesky(_) => grid.cells(),
        }
    }

    pub fn apply_into(
        &self,
        noise: &[f64],
        surface: &mut [f64],
        scratch: &mut Option<CirculantScratch>,
    ) {
        surface.fill(0.0);
        match self {
            Self::None => {}
            Self::Deviations(deviations) => vector::add_products(surface, deviations, noise),
            Self::Circulant(root) => {
                root.apply_into(noise, surface, scratch.get_or_insert_with(|| root.scratch()))
            }
            Self::Cholesky(panels) => {
                for (i, panel) in panels.iter().enumerate() {
                    let (height, width) = panel.shape();
                    let out = MatMut::from_column_major_slice_mut(
                        &mut surface[i * width..][..height],
                        height,
                        1,
                    );
                    let noise =
                        MatRef::from_column_major_slice(&noise[i * width..][..width], width, 1);
                    dense::multiply(out, Accum::Add, panel.as_ref(), noise, Par::Seq);
                }
            }
        }
    }
}

/// Costs `O(d^2 K1 K2^3)`, and holds `d K1 K2^2` numbers.
fn banded_cholesky(band: &CellBand) -> Result<Vec<Mat<f64>>, Error> {
    let grid = band.grid();
    let (width, depth) = (grid.columns(), band.bandwidth());
    let numbers = (depth * width) as f64 * grid.cells() as f64;
    ensure_memory(
        numbers,
        "drawing from a general band",
        "use a stationary band or a smaller bandwidth",
    )?;
    let mut panels: Vec<Mat<f64>> =
        (0..grid.rows()).map(|i| Mat::zeros(depth.min(grid.rows() - i) * width, width)).collect();
    // A projected band is singular, and Cholesky needs it a little more than that.
    let jitter = (1e-9 * vector::max_abs(band.values())).max(f64::MIN_POSITIVE);
    for (lag, layer) in band.map_diagonal(|variance| variance + jitter).layers() {
        for (cell, partner) in grid.paired_runs(lag).flat_map(|(own, partner)| own.zip(partner)) {
            panels[cell / width][(partner - cell / width * width, cell % width)] = layer[cell];
        }
    }
    for i in 0..grid.rows() {
        let (done, later) = panels.split_at_mut(i + 1);
        let (mut top, mut below) = done[i].as_mut().split_at_row_mut(width);
        top.copy_from(dense::cholesky(top.to_owned()).ok_or(INDEFINITE)?);
        dense::solve_lower(top.as_ref(), below.as_mut().transpose_mut());
        for (k, panel) in later.iter_mut().take(depth - 1).enumerate() {
            let rest = below.as_ref().subrows(k * width, below.nrows() - k * width);
            let negated = dense::scaled(rest.subrows(0, width).transpose(), -1.0);
            dense::multiply(
                panel.subrows_mut(0, rest.nrows()),
                Accum::Add,
                rest,
                negated.as_ref(),
                Par::Seq,
            );
        }
    }
    Ok(panels)
}
