//! Arithmetic on slices. Where two slices differ in length, the shorter one sets the range.

/// Zeros that have been written. The system's own zeros are one shared page, and adding to them costs
/// a second fault that interrupts every other thread.
pub fn zeros(length: usize) -> Vec<f64> {
    let mut zeros = Vec::with_capacity(length);
    zeros.resize(length, std::hint::black_box(0.0));
    zeros
}

/// `<x, y>`.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    // Separate running sums let the compiler use vector instructions.
    const LANES: usize = 16;
    let length = x.len().min(y.len());
    let (x_blocks, x_rest) = x[..length].as_chunks::<LANES>();
    let (y_blocks, y_rest) = y[..length].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + x_rest.iter().zip(y_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The Euclidean norm.
pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// The largest absolute value, or 0.
pub fn max_abs(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |top, value| top.max(value.abs()))
}

/// `y += factor x`.
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// `y += a b`, entry by entry.
pub fn add_products(y: &mut [f64], a: &[f64], b: &[f64]) {
    y.iter_mut().zip(a).zip(b).for_each(|((y, a), b)| *y += a * b);
}

/// `y *= x`, entry by entry.
pub fn multiply(y: &mut [f64], x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y *= x);
}

/// `y *= factor`.
pub fn scale(y: &mut [f64], factor: f64) {
    y.iter_mut().for_each(|y| *y *= factor);
}
