//! The operators and kernels against dense twins.

use spt_linalg::{
    CellBand, Eigen, Error, Grid, Lag, Separable, Side, Surfaces, dense, ensure_memory, faer::Mat,
};
use spt_testkit::*;

#[test]
fn operators_equal_their_twins() {
    for_seeds(30, |case| {
        let grid = case.grid(1, 7);
        let separable = case.separable(grid);
        check_operator(&separable, separable_twin(&separable).as_ref());
        for width in [1, grid.shorter_side()] {
            let band = case.cell_band(grid, width);
            check_operator(&band, cell_band_twin(&band).as_ref());
            let inside = cell_band_of(separable_twin(&separable).as_ref(), grid, width);
            assert_close(
                CellBand::of_separable(&separable, width).unwrap().values(),
                inside.values(),
                1e-14,
            );
        }
    });
}

#[test]
fn lags_are_counted_and_indexed_in_their_order() {
    for width in 0..7 {
        let indices: Vec<usize> = Lag::within(width).map(Lag::index).collect();
        assert_eq!(indices, (0..Lag::count(width)).collect::<Vec<_>>());
    }
    assert_eq!(Lag { h: 0, l: -3 }.index(), Lag { h: 0, l: 3 }.index());
}

#[test]
fn a_general_band_is_traced_by_the_definition() {
    for_seeds(20, |case| {
        let grid = case.grid(2, 6);
        let band = case.cell_band(grid, grid.shorter_side());
        let full = cell_band_twin(&band);
        for side in Side::BOTH {
            let (size, other) = (grid.size(side), grid.size(side.other()));
            let weight = case.symmetric(other);
            let cell = |own, across| side.pick(own * other + across, across * size + own);
            let pairs = || (0..other).flat_map(|j| (0..other).map(move |l| (j, l)));
            let expected = Mat::from_fn(size, size, |i, k| {
                pairs().map(|(j, l)| full[(cell(i, j), cell(k, l))] * weight[(j, l)]).sum()
            });
            assert_matrices_close(
                band.traced(side, weight.as_ref()).as_ref(),
                expected.as_ref(),
                1e-12,
            );
        }
    });
}

#[test]
fn lanczos_finds_the_smallest_eigenvalue() {
    for_seeds(20, |case| {
        let grid = case.grid(2, 14);
        let band = case.cell_band(grid, 2);
        let all = Eigen::new(cell_band_twin(&band).as_ref()).unwrap();
        assert_close(&[band.smallest_eigenvalue()], &all.values()[grid.cells() - 1..], 1e-9);
    });
}

#[test]
fn eigenpairs_rebuild_the_matrix_at_any_scale() {
    for_seeds(10, |case| {
        for scale in [1e-24, 1.0, 1e24] {
            let size = case.between(1, 30);
            let a = dense::scaled(case.symmetric(size).as_ref(), scale);
            let eigen = Eigen::new(a.as_ref()).unwrap();
            assert!(eigen.values().is_sorted_by(|a, b| a >= b));
            assert_matrices_close(eigen.map(|value| value).as_ref(), a.as_ref(), 1e-12);
        }
    });
}

#[test]
fn a_triangular_product_equals_the_full_one() {
    let mut case = Case::new(1);
    for size in [1, 11, 37, 100, 300] {
        let lower = dense::cholesky(case.semidefinite(size, 2 * size + 3, 1.0)).unwrap();
        let (a, mut out) = (case.matrix(9, size), Mat::zeros(9, size));
        dense::multiply_by_lower(out.as_mut(), a.as_ref(), lower.as_ref());
        assert_matrices_close(
            out.as_ref(),
            dense::product(a.as_ref(), lower.as_ref()).as_ref(),
            1e-13,
        );
    }
}

#[test]
fn broken_invariants_are_errors() {
    let grid = Grid::new(2, 2).unwrap();
    assert!(matches!(Grid::new(0, 3), Err(Error::BadGrid { .. })));
    assert!(matches!(Grid::new(usize::MAX, 3), Err(Error::BadGrid { .. })));
    assert!(matches!(Surfaces::new(grid, vec![0.0; 5]), Err(Error::PartialSurface { .. })));
    assert!(matches!(
        Separable::new(Case::new(0).matrix(2, 2), Mat::identity(2, 2)),
        Err(Error::NotSymmetric { .. })
    ));
    assert!(matches!(CellBand::new(grid, 2, vec![1.0; 20]), Err(Error::OutsideGrid { .. })));
    assert!(matches!(CellBand::new(grid, 3, vec![]), Err(Error::BandTooWide { .. })));
    let refusal = ensure_memory(1e15, "this", "ask for less").unwrap_err().to_string();
    assert!(refusal.starts_with("this needs 8000000.0 GB"), "{refusal}");
}
