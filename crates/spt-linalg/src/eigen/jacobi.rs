//! Jacobi's rotations, for a matrix whose rows differ in size by many orders.
//!
//! A rotation mixes two rows in proportion to their own sizes, so each eigenvalue of a positive definite
//! matrix comes out to the precision of its own scale (Demmel and Veselic, SIAM J. Matrix Anal. Appl.
//! 13, 1992). A reduction to tridiagonal form has only the precision of the largest.

use faer::{Mat, MatRef};

const MOST_SWEEPS: usize = 60;

/// Turns the plane of two coordinates.
struct Rotation {
    first: usize,
    second: usize,
    cosine: f64,
    sine: f64,
    /// The two diagonal entries afterwards.
    diagonal: [f64; 2],
}

/// The eigenvalues, in no order, with their vectors; `None` if the sweeps do not end.
/// Costs about `100 K^3` flops.
pub(super) fn decompose(matrix: MatRef<'_, f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let size = matrix.nrows();
    let mut a = matrix.to_owned();
    let mut vectors = Mat::identity(size, size);
    let seats = size.next_multiple_of(2);
    for _ in 0..MOST_SWEEPS {
        let mut moved = false;
        for round in 0..seats - 1 {
            let pairs = disjoint_pairs(seats, round).filter(|pair| pair[0].max(pair[1]) < size);
            let rotations: Vec<Rotation> =
                pairs.filter_map(|pair| annihilating(&a, pair)).collect();
            moved |= !rotations.is_empty();
            rotate_both_sides(&mut a, &rotations);
            rotate_columns(&mut vectors, &rotations);
        }
        if !moved {
            return Some(((0..size).map(|k| a[(k, k)]).collect(), vectors));
        }
    }
    None
}

/// One round of a tournament in which everyone meets everyone.
fn disjoint_pairs(seats: usize, round: usize) -> impl Iterator<Item = [usize; 2]> {
    let ring = seats - 1;
    let across = (1..seats / 2).map(move |k| [(round + k) % ring, (round + ring - k) % ring]);
    across.chain([[round, ring]])
}

/// The rotation that zeroes one entry, unless it is rounding beside its two diagonal entries.
fn annihilating(a: &Mat<f64>, [first, second]: [usize; 2]) -> Option<Rotation> {
    let upper = a[(first, first)];
    let lower = a[(second, second)];
    let entry = a[(first, second)];
    let negligible = f64::EPSILON * upper.abs().sqrt() * lower.abs().sqrt();
    if entry.abs() <= negligible.max(f64::MIN_POSITIVE) {
        return None;
    }
    let cotangent_of_double = (lower - upper) / (2.0 * entry);
    let tangent =
        cotangent_of_double.signum() / (cotangent_of_double.abs() + cotangent_of_double.hypot(1.0));
    let cosine = 1.0 / tangent.hypot(1.0);
    let diagonal = [upper - tangent * entry, lower + tangent * entry];
    Some(Rotation { first, second, cosine, sine: tangent * cosine, diagonal })
}

impl Rotation {
    fn turned(&self, x: f64, y: f64) -> (f64, f64) {
        (self.cosine * x - self.sine * y, self.sine * x + self.cosine * y)
    }
}

fn rotate_columns(a: &mut Mat<f64>, rotations: &[Rotation]) {
    for rotation in rotations {
        let (first, second) = a.two_cols_mut(rotation.first, rotation.second);
        for (x, y) in first.iter_mut().zip(second.iter_mut()) {
            (*x, *y) = rotation.turned(*x, *y);
        }
    }
}

fn rotate_both_sides(a: &mut Mat<f64>, rotations: &[Rotation]) {
    rotate_columns(a, rotations);
    for j in 0..a.ncols() {
        let column = a.col_as_slice_mut(j);
        for rotation in rotations {
            let Rotation { first, second, .. } = *rotation;
            (column[first], column[second]) = rotation.turned(column[first], column[second]);
        }
    }
    for &Rotation { first, second, diagonal, .. } in rotations {
        a[(first, first)] = diagonal[0];
        a[(second, second)] = diagonal[1];
        a[(first, second)] = 0.0;
        a[(second, first)] = 0.0;
    }
}
