//! Arithmetic on slices. Each function panics unless its slices have the same length.

/// Zeros that have been written. The system's own zeros are one shared page, and adding to them costs
/// a second fault that interrupts every other thread.
pub fn zeros(length: usize) -> Vec<f64> {
    let mut zeros = Vec::with_capacity(length);
    zeros.resize(length, std::hint::black_box(0.0));
    zeros
}

/// `<x, y>`.
#[track_caller]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    // Separate running sums let the compiler use vector instructions.
    const LANES: usize = 16;
    assert_same_length(x, y);
    let (x_blocks, x_rest) = x.as_chunks::<LANES>();
    let (y_blocks, y_rest) = y.as_chunks::<LANES>();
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
#[track_caller]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    assert_same_length(y, x);
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// `y += a b`, entry by entry.
#[track_caller]
pub fn add_products(y: &mut [f64], a: &[f64], b: &[f64]) {
    assert_same_length(y, a);
    assert_same_length(y, b);
    y.iter_mut().zip(a).zip(b).for_each(|((y, a), b)| *y += a * b);
}

/// `y *= x`, entry by entry.
#[track_caller]
pub fn multiply(y: &mut [f64], x: &[f64]) {
    assert_same_length(y, x);
    y.iter_mut().zip(x).for_each(|(y, x)| *y *= x);
}

/// `y *= factor`.
pub fn scale(y: &mut [f64], factor: f64) {
    y.iter_mut().for_each(|y| *y *= factor);
}

#[track_caller]
fn assert_same_length(x: &[f64], y: &[f64]) {
    assert_eq!(x.len(), y.len(), "the slices differ in length");
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::*;

    #[test]
    fn slices_of_different_lengths_are_refused() {
        for length in [0, 1, 2, 3] {
            let other = &[1.0; 3][..length];
            let refused = [
                catch_unwind(|| dot(&[1.0; 2], other)).is_err(),
                catch_unwind(|| add_scaled(&mut [1.0; 2], 1.0, other)).is_err(),
                catch_unwind(|| add_products(&mut [1.0; 2], other, &[1.0; 2])).is_err(),
                catch_unwind(|| add_products(&mut [1.0; 2], &[1.0; 2], other)).is_err(),
                catch_unwind(|| multiply(&mut [1.0; 2], other)).is_err(),
            ];
            assert_eq!(refused, [length != 2; 5]);
        }
    }
}
