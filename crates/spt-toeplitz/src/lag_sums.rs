use std::{fmt, sync::Arc};

use rustfft::{Fft, FftPlanner, num_complex::Complex64};
use spt_linalg::{Grid, Lag, faer::MatRef};

use crate::{
    circulant::{BATCH, fast_length, period, wrapped},
    error::Error,
};

/// Adds up the lagged products `sum X[i, j] X[i + h, j + l]` of surfaces, without wrap-around, for all
/// lags within a band.
///
/// Two surfaces share one complex transform, as its real and imaginary parts: the real part of its
/// autocorrelation is the sum of theirs. Only power spectra are added per surface, at
/// `O(K^2 log K)` each; [`LagSums::drain_into`] transforms back once.
pub struct LagSums {
    grid: Grid,
    bandwidth: usize,
    along_rows: Arc<dyn Fft<f64>>,
    along_columns: Arc<dyn Fft<f64>>,
    /// `K1` padded rows. While `half_full`, they hold one surface that waits for a partner.
    rows: Vec<Complex64>,
    half_full: bool,
    columns: Vec<Complex64>,
    fft: Vec<Complex64>,
    /// Column by column.
    power: Vec<f64>,
}

impl fmt::Debug for LagSums {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LagSums")
            .field("grid", &self.grid)
            .field("bandwidth", &self.bandwidth)
            .finish_non_exhaustive()
    }
}

impl LagSums {
    /// Plans for the lags of a band of width `1 <= d <= min(K1, K2)`.
    pub fn new(grid: Grid, bandwidth: usize) -> Result<Self, Error> {
        if bandwidth == 0 || bandwidth > grid.shorter_side() {
            return Err(spt_linalg::Error::BandTooWide { bandwidth, grid }.into());
        }
        let l1 = fast_length(grid.rows() + bandwidth - 1);
        let l2 = fast_length(grid.columns() + bandwidth - 1);
        let mut planner = FftPlanner::new();
        let along_columns = planner.plan_fft_forward(l1);
        let along_rows = planner.plan_fft_forward(l2);
        let scratch =
            along_rows.get_inplace_scratch_len().max(along_columns.get_inplace_scratch_len());
        Ok(Self {
            grid,
            bandwidth,
            along_rows,
            along_columns,
            rows: vec![Complex64::ZERO; grid.rows() * l2],
            half_full: false,
            columns: vec![Complex64::ZERO; BATCH * l1],
            fft: vec![Complex64::ZERO; scratch],
            power: spt_linalg::vector::zeros(l1 * l2),
        })
    }

    /// Adds one surface. Panics unless it is `K1 x K2` with contiguous rows.
    pub fn add(&mut self, surface: MatRef<'_, f64>) {
        assert_eq!(surface.shape(), (self.grid.rows(), self.grid.columns()));
        for (i, row) in self.rows.chunks_mut(self.along_rows.len()).enumerate() {
            let values = surface.row(i).try_as_row_major().expect("contiguous rows").as_slice();
            if self.half_full {
                row.iter_mut().zip(values).for_each(|(z, &x)| z.im = x);
            } else {
                row.iter_mut().zip(values).for_each(|(z, &x)| *z = x.into());
                row[values.len()..].fill(Complex64::ZERO);
            }
        }
        self.half_full = !self.half_full;
        if !self.half_full {
            self.add_power();
        }
    }

    /// Transforms the surfaces in `rows`, and adds their power spectrum.
    fn add_power(&mut self) {
        let (l1, l2) = (self.along_columns.len(), self.along_rows.len());
        self.along_rows.process_with_scratch(&mut self.rows, &mut self.fft);
        for (batch, power) in self.power.chunks_mut(BATCH * l1).enumerate() {
            let columns = &mut self.columns[..power.len()];
            for (w, column) in (batch * BATCH..).zip(columns.chunks_mut(l1)) {
                column.iter_mut().zip(self.rows.chunks_exact(l2)).for_each(|(z, row)| *z = row[w]);
                column[self.grid.rows()..].fill(Complex64::ZERO);
            }
            self.along_columns.process_with_scratch(columns, &mut self.fft);
            power.iter_mut().zip(columns).for_each(|(sum, z)| *sum += z.norm_sqr());
        }
    }

    /// Adds the sums so far to `sums`, in the order of [`Lag::within`], and starts afresh.
    pub fn drain_into(&mut self, sums: &mut [f64]) {
        if std::mem::take(&mut self.half_full) {
            self.add_power();
        }
        // The power is real, so the forward transform has the same real part as the inverse.
        let (l1, l2) = (self.along_columns.len(), self.along_rows.len());
        let rows = &mut self.rows[..self.bandwidth * l2];
        for (w, power) in self.power.chunks(l1).enumerate() {
            let column = &mut self.columns[..l1];
            column.iter_mut().zip(power).for_each(|(z, &p)| *z = p.into());
            self.along_columns.process_with_scratch(column, &mut self.fft);
            rows.chunks_mut(l2).zip(column).for_each(|(row, z)| row[w] = *z);
        }
        self.along_rows.process_with_scratch(rows, &mut self.fft);
        let period = period(l1, l2);
        for (sum, lag) in sums.iter_mut().zip(Lag::within(self.bandwidth)) {
            *sum += rows[wrapped(lag, period)].re / period.cells() as f64;
        }
        self.power.fill(0.0);
    }
}
