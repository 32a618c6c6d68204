//! The smallest eigenvalue of an operator. faer's partial solver has an absolute tolerance and
//! refuses small operators; an extreme eigenvalue alone needs neither restarts nor a stored basis.

use faer::Par;

use crate::{Operator, vector};

const STEPS_PER_CHECK: usize = 25;
const MOST_STEPS: usize = 5000;

pub(super) fn smallest_eigenvalue(operator: &impl Operator) -> f64 {
    let cells = operator.grid().cells();
    let mut scratch = operator.scratch(Par::Seq);
    // A fixed start without symmetry or period, so that it meets every eigenvector.
    let mut current: Vec<f64> = (1..=cells).map(|k| (k as f64).powf(1.5).sin()).collect();
    let length = vector::norm(&current);
    vector::scale(&mut current, 1.0 / length);
    let (mut previous, mut next) = (vec![0.0; cells], vec![0.0; cells]);
    let mut tridiagonal = Vec::new();
    let (mut beta, mut bound, mut smallest) = (0.0, 0.0_f64, f64::INFINITY);
    for step in 1..=MOST_STEPS {
        operator.apply_into(&current, &mut next, &mut scratch);
        vector::add_scaled(&mut next, -beta, &previous);
        let alpha = vector::dot(&next, &current);
        vector::add_scaled(&mut next, -alpha, &current);
        tridiagonal.push((alpha, beta));
        let length = vector::norm(&next);
        bound = bound.max(alpha.abs() + beta + length);
        beta = length;
        let exhausted = beta <= 1e-14 * bound;
        if exhausted || step % STEPS_PER_CHECK == 0 {
            let before = std::mem::replace(&mut smallest, bisect(&tridiagonal, bound));
            if exhausted || before - smallest <= 1e-12 * bound {
                break;
            }
        }
        vector::scale(&mut next, 1.0 / beta);
        (previous, current, next) = (current, next, previous);
    }
    smallest
}

/// The largest shift in `[-bound, bound]` that leaves all pivots of the tridiagonal matrix positive.
fn bisect(tridiagonal: &[(f64, f64)], bound: f64) -> f64 {
    let (mut low, mut high) = (-bound, bound);
    for _ in 0..60 {
        let shift = (low + high) / 2.0;
        let pivots = tridiagonal.iter().try_fold(1.0, |pivot, (alpha, beta)| {
            Some(alpha - shift - beta * beta / pivot).filter(|next| *next > 0.0)
        });
        *(if pivots.is_some() { &mut low } else { &mut high }) = shift;
    }
    low
}
