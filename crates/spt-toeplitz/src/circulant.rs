//! Two-level circulant operators, which the two-dimensional FFT diagonalises.

use std::{fmt, sync::Arc};

use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner, num_complex::Complex64};
use spt_linalg::{Grid, Lag, faer::Par};

use crate::symbol::Symbol;

/// Columns transformed together: enough to use whole cache lines, few enough to stay in cache.
pub(crate) const BATCH: usize = 8;

/// The smallest length from `least` on that the FFT is fast at: a multiple of 4 with no prime factor
/// above 5.
#[doc(hidden)]
pub fn fast_length(least: usize) -> usize {
    let is_smooth = |mut length: usize| {
        for prime in [2, 3, 5] {
            while length.is_multiple_of(prime) {
                length /= prime;
            }
        }
        length == 1
    };
    let mut length = least.max(1).next_multiple_of(4);
    while !is_smooth(length) {
        length += 4;
    }
    length
}

/// The period of a circulant, with these sides.
pub(crate) fn period(rows: usize, columns: usize) -> Grid {
    Grid::new(rows, columns).expect("a grid leaves room to address its embedding")
}

/// Where `lag` falls in one period, stored row by row.
pub(crate) fn wrapped(lag: Lag, period: Grid) -> usize {
    let row = lag.h % period.rows();
    let column = lag.l.rem_euclid(period.columns() as isize) as usize;
    row * period.columns() + column
}

/// A symmetric circulant of period `L1 x L2`.
#[derive(Clone)]
pub(crate) struct Circulant {
    period: Grid,
    /// The eigenvalues: `L1` for each of the `L2 / 2 + 1` frequencies along a row.
    pub spectrum: Vec<f64>,
    rows_forward: Arc<dyn RealToComplex<f64>>,
    rows_inverse: Arc<dyn ComplexToReal<f64>>,
    columns_forward: Arc<dyn Fft<f64>>,
    columns_inverse: Arc<dyn Fft<f64>>,
}

impl fmt::Debug for Circulant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circulant").field("period", &self.period).finish_non_exhaustive()
    }
}

/// The memory that one application by FFT works in.
#[derive(Debug)]
pub struct CirculantScratch {
    /// One per thread. Each transforms a share of the rows, then a share of the frequencies.
    lanes: Vec<Lane>,
    /// The rows' transforms, row by row.
    by_row: Vec<Complex64>,
    /// The same after filtering: batches of `BATCH` frequencies, each row by row.
    by_batch: Vec<Complex64>,
}

/// One thread's buffers.
#[derive(Debug)]
struct Lane {
    row: Vec<f64>,
    bins: Vec<Complex64>,
    columns: Vec<Complex64>,
    fft: Vec<Complex64>,
}

impl Circulant {
    /// The circulant whose kernel is `symbol`, wrapped around `period`: lags that meet there add up.
    pub fn new(symbol: &Symbol, period: Grid) -> Self {
        let (l1, l2) = (period.rows(), period.columns());
        let mut real = RealFftPlanner::new();
        let mut complex = FftPlanner::new();
        let mut circulant = Self {
            period,
            spectrum: Vec::new(),
            rows_forward: real.plan_fft_forward(l2),
            rows_inverse: real.plan_fft_inverse(l2),
            columns_forward: complex.plan_fft_forward(l1),
            columns_inverse: complex.plan_fft_inverse(l1),
        };
        // The spectrum is the real part of the transform of one half plane of lags, counted twice.
        let half = symbol.reach().rows().min(l1);
        let mut kernel = vec![0.0; half * l2];
        for (lag, value) in symbol.lags() {
            kernel[wrapped(lag, period)] += lag.multiplicity() * value;
        }
        let mut lane = circulant.lane();
        let bins = circulant.bins();
        let mut by_row = vec![Complex64::ZERO; half * bins];
        circulant.transform_rows(&kernel, l2, &mut by_row, &mut lane);
        let mut spectrum = Vec::with_capacity(bins * l1);
        for first in (0..bins).step_by(BATCH) {
            let count = circulant.transform_columns(&by_row, first, &mut lane);
            spectrum.extend(lane.columns[..count * l1].iter().map(|z| z.re));
        }
        circulant.spectrum = spectrum;
        circulant
    }

    pub fn period(&self) -> Grid {
        self.period
    }

    /// The number of frequencies that the transform of a real row has.
    fn bins(&self) -> usize {
        self.period.columns() / 2 + 1
    }

    fn lane(&self) -> Lane {
        let lengths = [
            self.rows_forward.get_scratch_len(),
            self.rows_inverse.get_scratch_len(),
            self.columns_forward.get_inplace_scratch_len(),
            self.columns_inverse.get_inplace_scratch_len(),
        ];
        Lane {
            row: vec![0.0; self.period.columns()],
            bins: vec![Complex64::ZERO; self.bins()],
            columns: vec![Complex64::ZERO; BATCH * self.period.rows()],
            fft: vec![Complex64::ZERO; lengths.into_iter().fold(0, usize::max)],
        }
    }

    /// Scratch for [`Circulant::filter`] between these shapes.
    pub fn scratch(&self, from: Grid, to: Grid, par: Par) -> CirculantScratch {
        CirculantScratch {
            lanes: (0..par.degree()).map(|_| self.lane()).collect(),
            by_row: vec![Complex64::ZERO; from.rows() * self.bins()],
            by_batch: vec![Complex64::ZERO; to.rows() * self.bins().next_multiple_of(BATCH)],
        }
    }

    /// Pads `x`, of shape `from`, with zeros to a period, applies the circulant, and writes the top
    /// left corner of shape `to` into `y`. Rows of padding, and rows not asked for, cost nothing.
    pub fn filter(
        &self,
        x: &[f64],
        from: Grid,
        y: &mut [f64],
        to: Grid,
        scratch: &mut CirculantScratch,
    ) {
        self.filter_by(|value| value, (x, from), (y, to), scratch);
    }

    /// [`Circulant::filter`] with each eigenvalue replaced by its `gain`.
    pub fn filter_by(
        &self,
        gain: impl Fn(f64) -> f64 + Sync,
        (x, from): (&[f64], Grid),
        (y, to): (&mut [f64], Grid),
        scratch: &mut CirculantScratch,
    ) {
        assert!(x.len() == from.cells() && y.len() == to.cells(), "a surface has the wrong size");
        let CirculantScratch { lanes, by_row, by_batch } = scratch;
        let width = from.columns();
        share(lanes, by_row, self.bins(), |lane, first, out| {
            self.transform_rows(&x[first * width..], width, out, lane);
        });
        share(lanes, by_batch, BATCH * to.rows(), |lane, first, out| {
            for (batch, out) in (first..).zip(out.chunks_mut(BATCH * to.rows())) {
                self.filter_columns(&gain, by_row, batch * BATCH, out, lane);
            }
        });
        share(lanes, y, to.columns(), |lane, first, out| {
            for (i, out) in (first..).zip(out.chunks_mut(to.columns())) {
                let batches = by_batch.chunks(BATCH * to.rows());
                for (bins, batch) in lane.bins.chunks_mut(BATCH).zip(batches) {
                    bins.copy_from_slice(&batch[i * BATCH..][..bins.len()]);
                }
                self.restore_row(out, lane);
            }
        });
    }

    /// Pads each row of `width` values to a period, and transforms it.
    fn transform_rows(&self, x: &[f64], width: usize, out: &mut [Complex64], lane: &mut Lane) {
        for (row, out) in x.chunks(width).zip(out.chunks_mut(self.bins())) {
            lane.row[..width].copy_from_slice(row);
            lane.row[width..].fill(0.0);
            self.rows_forward
                .process_with_scratch(&mut lane.row, out, &mut lane.fft)
                .expect("planned lengths");
        }
    }

    /// Transforms a batch of columns into `lane.columns`, and returns how many there are.
    fn transform_columns(&self, by_row: &[Complex64], first: usize, lane: &mut Lane) -> usize {
        let l1 = self.period.rows();
        let bins = self.bins();
        let count = BATCH.min(bins - first);
        let columns = &mut lane.columns[..count * l1];
        for (w, column) in (first..).zip(columns.chunks_mut(l1)) {
            let (filled, padding) = column.split_at_mut(by_row.len() / bins);
            filled.iter_mut().zip(by_row.chunks_exact(bins)).for_each(|(z, row)| *z = row[w]);
            padding.fill(Complex64::ZERO);
        }
        self.columns_forward.process_with_scratch(columns, &mut lane.fft);
        count
    }

    /// Transforms the batch of columns from `first` on, multiplies by the gains, and transforms back.
    fn filter_columns(
        &self,
        gain: impl Fn(f64) -> f64,
        by_row: &[Complex64],
        first: usize,
        out: &mut [Complex64],
        lane: &mut Lane,
    ) {
        let l1 = self.period.rows();
        let count = self.transform_columns(by_row, first, lane);
        let columns = &mut lane.columns[..count * l1];
        let scale = 1.0 / self.period.cells() as f64;
        columns
            .iter_mut()
            .zip(&self.spectrum[first * l1..])
            .for_each(|(z, &value)| *z *= gain(value) * scale);
        self.columns_inverse.process_with_scratch(columns, &mut lane.fft);
        for (w, column) in columns.chunks(l1).enumerate() {
            out.chunks_exact_mut(BATCH).zip(column).for_each(|(row, z)| row[w] = *z);
        }
    }

    /// Transforms `lane.bins` back, and keeps the start of the row.
    fn restore_row(&self, out: &mut [f64], lane: &mut Lane) {
        // These are zero but for rounding, and realfft insists on exact zeros.
        lane.bins[0].im = 0.0;
        if self.period.columns().is_multiple_of(2) {
            lane.bins[self.bins() - 1].im = 0.0;
        }
        self.rows_inverse
            .process_with_scratch(&mut lane.bins, &mut lane.row, &mut lane.fft)
            .expect("planned lengths");
        out.copy_from_slice(&lane.row[..out.len()]);
    }
}

/// Splits `out` between the lanes in whole items of `item` values. `work` gets its first item's index.
fn share<T: Send>(
    lanes: &mut [Lane],
    out: &mut [T],
    item: usize,
    work: impl Fn(&mut Lane, usize, &mut [T]) + Sync,
) {
    if let [only] = lanes {
        return work(only, 0, out);
    }
    let each = (out.len() / item).div_ceil(lanes.len());
    let shares = lanes.par_iter_mut().zip(out.par_chunks_mut(each * item));
    shares.enumerate().for_each(|(k, (lane, out))| work(lane, k * each, out));
}
