//! Dense twins and seeded cases for the tests of the spt crates.
//!
//! A twin is the `K1 K2 x K1 K2` matrix of an operator, built entry by entry from its definition.
//! Cell `(i, j)` has the index `i K2 + j`.

mod covariance;
mod field;
mod kriging;

pub use covariance::{band_twin, covariance_twin, symbol_twin, term_twin};
pub use field::{InChunks, kernel};
pub use kriging::Kriging;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use spt_linalg::{
    CellBand, Grid, Lag, Operator, Separable, Surfaces, dense,
    faer::{Mat, MatRef, Par},
    vector,
};

/// A row and a column.
pub type Cell = (usize, usize);

/// A seeded source of test inputs.
#[derive(Debug)]
pub struct Case(rand_pcg::Pcg64);

/// Runs `check` on `count` seeds. A failing test's output ends with the seed that failed.
pub fn for_seeds(count: u64, mut check: impl FnMut(&mut Case)) {
    for seed in 0..count {
        println!("seed {seed}");
        check(&mut Case::new(seed));
    }
}

impl Case {
    /// The inputs of one seed.
    pub fn new(seed: u64) -> Self {
        Self(rand_pcg::Pcg64::seed_from_u64(seed))
    }

    /// A whole number from `low` to `high`, inclusive.
    pub fn between(&mut self, low: usize, high: usize) -> usize {
        self.0.random_range(low..=high)
    }

    /// A grid with sides from `low` to `high`.
    pub fn grid(&mut self, low: usize, high: usize) -> Grid {
        Grid::new(self.between(low, high), self.between(low, high)).unwrap()
    }

    /// Standard normal values.
    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.0.sample(StandardNormal)).collect()
    }

    /// A matrix of standard normal values.
    pub fn matrix(&mut self, rows: usize, columns: usize) -> Mat<f64> {
        Mat::from_fn(rows, columns, |_, _| self.0.sample(StandardNormal))
    }

    /// A symmetric matrix, as a rule indefinite.
    pub fn symmetric(&mut self, size: usize) -> Mat<f64> {
        dense::mirrored(self.matrix(size, size).as_ref(), 1.0)
    }

    /// A positive semi-definite matrix of at most this rank, with variances of about `scale`.
    pub fn semidefinite(&mut self, size: usize, rank: usize, scale: f64) -> Mat<f64> {
        let root = self.matrix(size, rank);
        dense::mirrored(
            dense::product(root.as_ref(), root.transpose()).as_ref(),
            scale / rank as f64,
        )
    }

    /// A separable operator with indefinite factors.
    pub fn separable(&mut self, grid: Grid) -> Separable {
        Separable::new(self.symmetric(grid.rows()), self.symmetric(grid.columns())).unwrap()
    }

    /// An indefinite general band.
    pub fn cell_band(&mut self, grid: Grid, bandwidth: usize) -> CellBand {
        cell_band_of(self.symmetric(grid.cells()).as_ref(), grid, bandwidth)
    }

    /// Surfaces with a mean, a correlation that reaches every lag, and white noise.
    pub fn surfaces(&mut self, grid: Grid, count: usize) -> Surfaces {
        let mean = self.normals(grid.cells());
        let mut values = Vec::new();
        for _ in 0..count {
            let (level, noise) = (2.0 * self.normals(1)[0], self.normals(grid.cells()));
            let (down, across) = (self.normals(grid.rows()), self.normals(grid.columns()));
            let cell = |c: usize| {
                mean[c] + level + down[c / grid.columns()] + across[c % grid.columns()] + noise[c]
            };
            values.extend((0..grid.cells()).map(cell));
        }
        Surfaces::new(grid, values).unwrap()
    }
}

/// The twin whose entry for two cells is `entry`.
pub fn twin(grid: Grid, entry: impl Fn(Cell, Cell) -> f64) -> Mat<f64> {
    let cell = |index: usize| (index / grid.columns(), index % grid.columns());
    Mat::from_fn(grid.cells(), grid.cells(), |a, b| entry(cell(a), cell(b)))
}

/// The twin of `A1 (x) A2`.
pub fn separable_twin(separable: &Separable) -> Mat<f64> {
    twin(separable.grid(), |(i, j), (k, l)| separable.a1()[(i, k)] * separable.a2()[(j, l)])
}

/// The earlier of two cells, and the lag from it to the later.
pub fn lag_between(a: Cell, b: Cell) -> (Cell, Lag) {
    let (from, to) = (a.min(b), a.max(b));
    (from, Lag { h: to.0 - from.0, l: to.1 as isize - from.1 as isize })
}

/// The twin of a general band.
pub fn cell_band_twin(band: &CellBand) -> Mat<f64> {
    twin(band.grid(), |a, b| {
        let (from, lag) = lag_between(a, b);
        band.layers()
            .find(|(own, _)| *own == lag)
            .map_or(0.0, |(_, layer)| band.grid().matrix(layer)[from])
    })
}

/// The entries of a twin that lie inside a band.
pub fn cell_band_of(twin: MatRef<'_, f64>, grid: Grid, bandwidth: usize) -> CellBand {
    let entry = |lag: Lag, cell: usize| {
        let (k, l) =
            (cell / grid.columns() + lag.h, (cell % grid.columns()).wrapping_add_signed(lag.l));
        if k < grid.rows() && l < grid.columns() {
            twin[(cell, k * grid.columns() + l)]
        } else {
            0.0
        }
    };
    let values =
        Lag::within(bandwidth).flat_map(|lag| (0..grid.cells()).map(move |cell| entry(lag, cell)));
    CellBand::new(grid, bandwidth, values.collect()).unwrap()
}

/// The matrix of an operator, from its images of the unit surfaces.
pub fn matrix_of(operator: &impl Operator) -> Mat<f64> {
    let grid = operator.grid();
    let units =
        Surfaces::new(grid, dense::row_major(Mat::identity(grid.cells(), grid.cells()).as_ref()))
            .unwrap();
    let images = operator.apply(units.view()).unwrap();
    MatRef::from_column_major_slice(images.values(), grid.cells(), grid.cells()).to_owned()
}

/// `a x`.
pub fn times(a: MatRef<'_, f64>, x: &[f64]) -> Vec<f64> {
    (0..a.nrows()).map(|i| x.iter().enumerate().map(|(j, x)| a[(i, j)] * x).sum()).collect()
}

/// The suite that every operator passes: it equals its twin, on one thread and on several, with used
/// scratch and a dirty output, and it refuses a wrong grid and a NaN.
pub fn check_operator(operator: &impl Operator, twin: MatRef<'_, f64>) {
    assert_matrices_close(matrix_of(operator).as_ref(), twin, 1e-10);
    let (grid, mut case) = (operator.grid(), Case::new(0));
    for par in [Par::Seq, Par::rayon(3)] {
        let mut scratch = operator.scratch(par);
        for _ in 0..2 {
            let (x, mut y) = (case.normals(grid.cells()), vec![f64::NAN; grid.cells()]);
            operator.apply_into(&x, &mut y, &mut scratch);
            assert_close(&y, &times(twin, &x), 1e-10);
        }
    }
    let taller = Grid::new(grid.rows() + 1, grid.columns()).unwrap();
    assert!(operator.apply(Surfaces::zeros(taller, 1).unwrap().view()).is_err());
    assert!(
        operator.apply(Surfaces::new(grid, vec![f64::NAN; grid.cells()]).unwrap().view()).is_err()
    );
}

/// Asserts that no value is further off than `tolerance` times the largest expected one.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "the lengths differ");
    let allowed = tolerance * vector::max_abs(expected);
    for (k, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= allowed, "value {k} is {a:e}, not {b:e} within {allowed:e}");
    }
}

/// [`assert_close`] for matrices.
#[track_caller]
pub fn assert_matrices_close(found: MatRef<'_, f64>, expected: MatRef<'_, f64>, tolerance: f64) {
    assert_eq!(found.shape(), expected.shape());
    assert_close(&dense::row_major(found), &dense::row_major(expected), tolerance);
}

/// Cancels at the first report.
pub fn cancelling() -> spt_linalg::Monitor {
    spt_linalg::Monitor::new(|_| std::ops::ControlFlow::Break(()))
}

/// Runs `work` on a pool of this many threads.
pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// A file of the reference data that the project may not ship. Panics unless it is in the folder
/// that `SPT_REFERENCE_DATA` names.
pub fn reference_data(name: &str) -> std::path::PathBuf {
    let folder = std::env::var_os("SPT_REFERENCE_DATA")
        .expect("SPT_REFERENCE_DATA must name the folder of the reference data");
    let path = std::path::Path::new(&folder).join(name);
    assert!(path.exists(), "the reference data lacks {}", path.display());
    path
}

/// A file of `datasets/`.
pub fn dataset(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../datasets").join(name)
}

/// `a^-1 y`, for a positive definite `a`.
pub fn dense_solve(a: Mat<f64>, y: &[f64]) -> Vec<f64> {
    let mut x = y.to_vec();
    dense::solve_cholesky(&dense::cholesky(a).unwrap(), &mut x);
    x
}
