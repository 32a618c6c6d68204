//! Solves with a covariance of 4800 cells that is written down, not fitted.

use std::error::Error;

use spt::{
    Covariance, Operator, SolveOptions, Surfaces,
    linalg::{Separable, faer::Mat},
    model::Band,
    toeplitz::Symbol,
};

/// The exponential kernel on `size` points, with a correlation length of `range` steps.
fn exponential(size: usize, range: f64) -> Mat<f64> {
    Mat::from_fn(size, size, |i, k| (-(i.abs_diff(k) as f64) / range).exp())
}

fn main() -> Result<(), Box<dyn Error>> {
    let separable = Separable::new(exponential(60, 10.0), exponential(80, 25.0))?;
    // Noise by lag, row by row: the variance, then the right, lower and diagonal neighbours.
    let noise = Symbol::stationary(2, 2, &[0.1, 0.04, 0.04, 0.016])?;
    let covariance = Covariance::new(separable, Band::Toeplitz(noise))?;

    let grid = covariance.grid();
    let x = Surfaces::new(grid, (0..grid.cells()).map(|cell| (cell as f64).cos()).collect())?;
    let y = covariance.operator(0.0)?.apply(x.view())?;

    // Prepare once, and solve for any number of right-hand sides.
    let solver = SolveOptions::new().tolerance(1e-12).prepare(&covariance)?;
    let solution = solver.solve(y.view())?;

    let pairs = solution.x.values().iter().zip(x.values());
    let error = pairs.map(|(found, known)| (found - known).abs()).fold(0.0, f64::max);
    println!("{} steps, and a largest error of {error:.1e}", solution.iterations);
    assert!(error < 1e-6);
    Ok(())
}
