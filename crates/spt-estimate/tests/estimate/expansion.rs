//! The separable expansion against the singular values of the rearranged covariance.

use spt_estimate::{Error, Expansion};
use spt_linalg::{Eigen, Grid, Monitor, Surfaces, dense, faer::Mat};
use spt_testkit::*;

use crate::{brute_force, fit::mapped, rivals::rearranged, thin::thin_grids};

fn check(surfaces: &Surfaces, count: usize) {
    let grid = surfaces.grid();
    let full = brute_force::empirical(&brute_force::centred(surfaces.view()));
    let map = rearranged(&full, grid);
    let tall = if map.nrows() >= map.ncols() { map.as_ref() } else { map.transpose() };
    let squares = Eigen::new(dense::product(tall.transpose(), tall).as_ref()).unwrap();

    let expansion = Expansion::new(surfaces.view(), count, &Monitor::default()).unwrap();
    assert_close(&[expansion.norm()], &[full.norm_l2()], 1e-12);
    let mut rest = full.clone();
    for (term, square) in expansion.terms().iter().zip(squares.values()) {
        assert_close(&[term.score], &[square.sqrt()], 1e-9);
        assert_close(&[term.share], &[square / full.squared_norm_l2()], 1e-9);
        assert_close(&[term.a1.norm_l2(), term.a2.norm_l2()], &[1.0, 1.0], 1e-12);
        let sign = if term.is_symmetric() { 1.0 } else { -1.0 };
        let mirrored = dense::scaled(term.a2.transpose(), sign);
        assert_matrices_close(term.a2.as_ref(), mirrored.as_ref(), 1e-5);
        rest -= twin(grid, |(i, j), (k, l)| term.score * term.a1[(i, k)] * term.a2[(j, l)]);
    }
    // Only the right factors leave exactly the other singular values.
    let others: f64 = squares.values()[count..].iter().sum();
    assert!((rest.squared_norm_l2() - others).abs() < 1e-11 * full.squared_norm_l2());
    assert!(dense::shifted_trace(expansion.terms()[0].a1.as_ref(), 0) > 0.0);
}

#[test]
fn the_terms_are_those_of_a_dense_decomposition() {
    for_seeds(12, |case| {
        let grid = case.grid(1, 9);
        let surfaces = case.between(8, 120);
        let count = case.between(1, Expansion::most_terms(grid).min(9));
        let unit = [1e-40, 1.0, 1e25][count % 3];
        check(&mapped(&case.surfaces(grid, surfaces), |_, value| unit * value), count);
    });
    for grid in thin_grids() {
        check(&Case::new(0).surfaces(grid, 10), 4);
    }
}

#[test]
fn drift_gives_an_antisymmetric_term() {
    // Waves that travel along the diagonal: cos(h + l) = cos h cos l - sin h sin l.
    let grid = Grid::new(7, 9).unwrap();
    let wave = |k: usize| {
        let phase = std::f64::consts::TAU * (k / 63) as f64 / 12.0;
        (phase + (k % 63 / 9 + k % 9) as f64).cos()
    };
    let waves = Surfaces::new(grid, (0..12 * 63).map(wave).collect()).unwrap();
    let expansion = Expansion::new(waves.view(), 3, &Monitor::default()).unwrap();
    let [even, odd, none] = expansion.terms() else { panic!("three terms") };
    assert!(even.is_symmetric() && !odd.is_symmetric());
    assert!(none.score < 1e-13 * even.score);
    let sines = Mat::from_fn(7, 7, |i, k| (i as f64 - k as f64).sin());
    assert_close(&[dense::inner(odd.a1.as_ref(), sines.as_ref()).abs()], &[sines.norm_l2()], 1e-10);
}

#[test]
fn too_many_terms_and_a_cancelled_expansion_are_errors() {
    let surfaces = Case::new(0).surfaces(Grid::new(2, 5).unwrap(), 20);
    let expand = |terms, monitor| Expansion::new(surfaces.view(), terms, &monitor);
    assert!(matches!(expand(5, Monitor::default()), Err(Error::TermCount { most: 4, .. })));
    assert!(expand(0, Monitor::default()).is_err() && expand(4, cancelling()).is_err());
    expand(4, Monitor::default()).unwrap();
}
