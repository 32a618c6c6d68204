//! The smallest eigenvalue of an operator. faer's partial solver has an absolute tolerance and
//! refuses small operators; an extreme eigenvalue alone needs neither restarts nor a stored basis.

use faer::Par;

use crate::{operator::Operator, vector};

const STEPS_PER_CHECK: usize = 25;
const MOST_STEPS: usize = 5000;

/// One row of the tridiagonal matrix that the iteration builds.
struct Row {
    /// On the diagonal.
    alpha: f64,
    /// To the left of it.
    beta: f64,
}

pub(super) fn smallest_eigenvalue(operator: &impl Operator) -> f64 {
    let cells = operator.grid().cells();
    let mut scratch = operator.scratch(Par::Seq);
    let mut previous = vec![0.0; cells];
    let mut current = start(cells);
    let mut next = vec![0.0; cells];
    let mut tridiagonal = Vec::new();
    let mut beta = 0.0;
    // Gershgorin's bound on the size of the tridiagonal matrix's eigenvalues.
    let mut bound = 0.0_f64;
    let mut smallest = f64::INFINITY;
    for step in 1..=MOST_STEPS {
        operator.apply_into(&current, &mut next, &mut scratch);
        vector::add_scaled(&mut next, -beta, &previous);
        let alpha = vector::dot(&next, &current);
        vector::add_scaled(&mut next, -alpha, &current);
        tridiagonal.push(Row { alpha, beta });

        let next_beta = vector::norm(&next);
        bound = bound.max(alpha.abs() + beta + next_beta);
        beta = next_beta;
        let exhausted = beta <= 1e-14 * bound;
        if exhausted || step % STEPS_PER_CHECK == 0 {
            let before = smallest;
            smallest = bisect(&tridiagonal, bound);
            let settled = before - smallest <= 1e-12 * bound;
            if exhausted || settled {
                break;
            }
        }
        vector::scale(&mut next, 1.0 / beta);
        (previous, current, next) = (current, next, previous);
    }
    smallest
}

/// A fixed unit vector without symmetry or period, so that it meets every eigenvector.
fn start(cells: usize) -> Vec<f64> {
    let mut start: Vec<f64> = (1..=cells).map(|k| (k as f64).powf(1.5).sin()).collect();
    let length = vector::norm(&start);
    vector::scale(&mut start, 1.0 / length);
    start
}

/// The largest shift in `[-bound, bound]` that is below every eigenvalue.
fn bisect(tridiagonal: &[Row], bound: f64) -> f64 {
    let mut low = -bound;
    let mut high = bound;
    for _ in 0..60 {
        let shift = (low + high) / 2.0;
        if is_below_spectrum(tridiagonal, shift) {
            low = shift;
        } else {
            high = shift;
        }
    }
    low
}

/// Whether the matrix less `shift I` is positive definite: all its pivots are positive.
fn is_below_spectrum(tridiagonal: &[Row], shift: f64) -> bool {
    let mut pivot = 1.0;
    tridiagonal.iter().all(|Row { alpha, beta }| {
        pivot = alpha - shift - beta * beta / pivot;
        pivot > 0.0
    })
}
