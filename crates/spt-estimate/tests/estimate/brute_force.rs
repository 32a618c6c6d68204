//! The estimators straight from their definitions, on the full empirical covariance.

use spt_linalg::{Grid, SurfacesRef, dense, faer::Mat};
use spt_model::BandKind;
use spt_testkit::{Cell, lag_between, twin};

pub fn centred(surfaces: SurfacesRef<'_>) -> Vec<Vec<f64>> {
    let mean = |c: usize| {
        let seen: Vec<f64> =
            surfaces.iter().map(|x| x[c]).filter(|value| !value.is_nan()).collect();
        seen.iter().sum::<f64>() / seen.len() as f64
    };
    surfaces
        .iter()
        .map(|x| x.iter().enumerate().map(|(c, value)| value - mean(c)).collect())
        .collect()
}

pub fn empirical(x: &[Vec<f64>]) -> Mat<f64> {
    Mat::from_fn(x[0].len(), x[0].len(), |a, b| {
        x.iter().map(|x| x[a] * x[b]).sum::<f64>() / x.len() as f64
    })
}

pub fn at(full: &Mat<f64>, grid: Grid, (i, j): Cell, (k, l): Cell) -> f64 {
    full[(i * grid.columns() + j, k * grid.columns() + l)]
}

pub fn cell_pairs(grid: Grid) -> impl Iterator<Item = (Cell, Cell)> {
    let cells = move || (0..grid.cells()).map(move |c| (c / grid.columns(), c % grid.columns()));
    cells().flat_map(move |a| cells().map(move |b| (a, b)))
}

pub fn partial_traces(full: &Mat<f64>, grid: Grid, d: usize) -> [Mat<f64>; 2] {
    let shift = |a: usize, b: usize| (f64::from(a + d == b) + f64::from(b + d == a)) / 2.0;
    let (mut p1, mut p2) =
        (Mat::zeros(grid.rows(), grid.rows()), Mat::zeros(grid.columns(), grid.columns()));
    for ((i, j), (k, l)) in cell_pairs(grid) {
        p1[(i, k)] += at(full, grid, (i, j), (k, l)) * shift(j, l);
        p2[(j, l)] += at(full, grid, (i, j), (k, l)) * shift(i, k);
    }
    [p1, p2]
}

/// The band of `residual`, where each entry counts as often as `weights` says.
pub fn band(
    residual: &Mat<f64>,
    weights: &Mat<f64>,
    grid: Grid,
    kind: BandKind,
    d: usize,
) -> Mat<f64> {
    let class = |a: Cell, b: Cell| {
        let (from, lag) = lag_between(a, b);
        match kind {
            BandKind::Stationary => ((0, 0), lag.h, lag.l.abs()),
            BandKind::Directional => ((0, 0), lag.h, lag.l),
            _ => (from, lag.h, lag.l),
        }
    };
    let mut sums = std::collections::HashMap::<_, (f64, f64)>::new();
    for (a, b) in cell_pairs(grid).filter(|&(a, b)| at(weights, grid, a, b) > 0.0) {
        let (sum, count) = sums.entry(class(a, b)).or_default();
        *sum += at(weights, grid, a, b) * at(residual, grid, a, b);
        *count += at(weights, grid, a, b);
    }
    twin(grid, |a, b| {
        let inside = a.0.abs_diff(b.0).max(a.1.abs_diff(b.1)) < d;
        sums.get(&class(a, b)).filter(|_| inside).map_or(0.0, |(sum, count)| sum / count)
    })
}

pub fn estimate(x: &[Vec<f64>], grid: Grid, kind: BandKind, d: usize) -> Mat<f64> {
    let full = empirical(x);
    let [p1, p2] = partial_traces(&full, grid, d);
    let signs = dense::shifted_trace(p1.as_ref(), 0).signum()
        * dense::shifted_trace(p2.as_ref(), 0).signum();
    let scale = signs / dense::shifted_trace(p2.as_ref(), d).abs();
    let separable = twin(grid, |(i, j), (k, l)| scale * p1[(i, k)] * p2[(j, l)]);
    band(&(&full - &separable), &twin(grid, |_, _| 1.0), grid, kind, d) + separable
}
