//! The suite that every kind of term passes: each answer against the term's dense twin.

use spt_linalg::{Grid, Separable, Side, dense, faer::Mat, vector};
use spt_model::{Covariance, CovarianceOperator, RootScratch, Term};
use spt_testkit::*;

fn every_kind(case: &mut Case, grid: Grid) -> Vec<Covariance> {
    let mut covariances = case.raw_covariances(grid);
    covariances.push(case.white_plus_low_rank(grid));
    covariances
}

/// Runs `check` on each term of indefinite covariances of every kind.
fn for_terms(check: impl Fn(&mut Case, Grid, Term<'_>, &Mat<f64>)) {
    for_seeds(8, |case| {
        let grid = case.grid(1, 6);
        let covariances = every_kind(case, grid);
        for term in covariances.iter().flat_map(Covariance::terms) {
            check(case, grid, term, &term_twin(term));
        }
    });
}

#[test]
fn the_suite_meets_every_kind() {
    let covariances = every_kind(&mut Case::new(0), Grid::new(3, 4).unwrap());
    let mut met = [false; 4];
    for term in covariances.iter().flat_map(Covariance::terms) {
        let kind = match term {
            Term::Separable(_) => 0,
            Term::Toeplitz(_) => 1,
            Term::Cellwise(_) => 2,
            Term::LowRank(_) => 3,
        };
        met[kind] = true;
    }
    assert!(met.iter().all(|met| *met));
}

#[test]
fn images_and_variances() {
    for_terms(|_, grid, term, twin| {
        check_operator(&CovarianceOperator::new(grid, [term], 0.0).unwrap(), twin.as_ref());
        assert_close(&term.variances(), &dense::diagonal(twin.as_ref(), 0), 1e-13);
    });
}

#[test]
fn blocks() {
    for_terms(|case, grid, term, twin| {
        let first: Vec<usize> = (0..grid.cells()).rev().collect();
        let second: Vec<usize> = (0..5).map(|_| case.between(0, grid.cells() - 1)).collect();
        let expected = Mat::from_fn(first.len(), 5, |a, b| twin[(first[a], second[b])]);
        assert_matrices_close(term.block(&first, &second).as_ref(), expected.as_ref(), 1e-13);
    });
}

#[test]
fn inner_products() {
    for_terms(|case, grid, term, twin| {
        let others = every_kind(case, grid);
        for other in others.iter().flat_map(Covariance::terms) {
            let theirs = term_twin(other);
            let error = term.inner(other) - dense::inner(twin.as_ref(), theirs.as_ref());
            assert!(error.abs() <= 1e-12 * twin.norm_l2() * theirs.norm_l2());
        }
    });
}

#[test]
fn partial_traces() {
    for_terms(|case, grid, term, twin| {
        let weights: Separable = case.separable(grid);
        let dense_weights = separable_twin(&weights);
        let expected = dense::inner(twin.as_ref(), dense_weights.as_ref());
        for side in Side::BOTH {
            let traced = term.traced(side, weights.factor(side.other()));
            let error = dense::inner(traced.as_ref(), weights.factor(side)) - expected;
            assert!(error.abs() <= 1e-12 * twin.norm_l2() * dense_weights.norm_l2());
        }
    });
}

#[test]
fn diagonals_in_a_product_basis() {
    for_terms(|case, grid, term, twin| {
        let u = case.matrix(grid.rows(), 2);
        let v = case.matrix(grid.columns(), 3);
        let expected = Mat::from_fn(2, 3, |a, b| {
            let outer = dense::product(u.subcols(a, 1), v.subcols(b, 1).transpose());
            let surface = dense::row_major(outer.as_ref());
            vector::dot(&surface, &times(twin.as_ref(), &surface))
        });
        let found = term.diagonal_in(u.as_ref(), v.as_ref());
        assert_matrices_close(found.as_ref(), expected.as_ref(), 1e-11);
    });
}

#[test]
fn arrays_fill_their_shapes() {
    for_terms(|_, _, term, _| {
        let arrays = term.arrays();
        assert!(!arrays.is_empty());
        for array in arrays {
            assert_eq!(array.shape.iter().product::<usize>(), array.values.len());
        }
    });
}

#[test]
fn a_root_times_its_transpose_is_the_term() {
    for_seeds(8, |case| {
        let grid = case.grid(1, 5);
        let mut covariances = case.covariances(grid, 1.0);
        covariances.push(case.white_plus_low_rank(grid));
        for term in covariances.iter().flat_map(Covariance::terms) {
            let root = term.root().unwrap();
            let mut matrix = Mat::zeros(grid.cells(), root.noise_length());
            let mut scratch = RootScratch::default();
            for k in 0..root.noise_length() {
                let mut unit = vec![0.0; root.noise_length()];
                unit[k] = 1.0;
                root.apply_into(&unit, matrix.col_as_slice_mut(k), &mut scratch);
            }
            let square = dense::product(matrix.as_ref(), matrix.transpose());
            assert!((square - term_twin(term)).norm_max() < 1e-8);
        }
    });
}

#[test]
fn weighted_inner_products() {
    for_seeds(8, |case| {
        let grid = case.grid(1, 6);
        let weights: Vec<f64> = case.normals(grid.cells()).iter().map(|w| w.max(0.0)).collect();
        let others = every_kind(case, grid);
        for own in every_kind(case, grid) {
            let twin = covariance_twin(&own, 0.0);
            let weighted = Mat::from_fn(grid.cells(), grid.cells(), |p, q| {
                weights[p] * weights[q] * twin[(p, q)]
            });
            let found: Vec<f64> =
                others.iter().map(|other| own.weighted_inner(other, &weights).unwrap()).collect();
            let dense_inner =
                |other| dense::inner(weighted.as_ref(), covariance_twin(other, 0.0).as_ref());
            assert_close(&found, &others.iter().map(dense_inner).collect::<Vec<_>>(), 1e-12);
        }
    });
}
