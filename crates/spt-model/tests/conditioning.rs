//! Every route of conditioning against the dense formulas.

use std::sync::Arc;

use spt_linalg::{Grid, Monitor, dense, faer::Mat, vector};
use spt_model::{
    Covariance, Part,
    conditioning::{Conditioner, Mask, MaskPlan, Spectral},
    tuning::{Calibration, GapShape, HALF_WIDTH, Ladder},
};
use spt_testkit::*;
use spt_toeplitz::Limits;

fn conditioner(covariance: &Covariance, ridge: f64) -> Conditioner {
    Conditioner::new(Arc::new(Spectral::new(covariance.clone()).unwrap()), ridge)
}

/// No gap, few, most, all, whole rows, and whole rows with whole columns.
fn masks(case: &mut Case, grid: Grid) -> Vec<Mask> {
    let width = grid.columns();
    let lots: Vec<usize> = (0..grid.cells()).map(|_| case.between(0, 9)).collect();
    let rules: [&dyn Fn(usize) -> bool; 6] = [
        &|_| false,
        &|cell| lots[cell] < 2,
        &|cell| lots[cell] < 9,
        &|_| true,
        &|cell| cell / width > 1,
        &|cell| cell / width % 3 != 1 || cell % width > 2,
    ];
    let mask =
        |rule: &&dyn Fn(usize) -> bool| (0..grid.cells()).filter(|&cell| rule(cell)).collect();
    rules.iter().map(|rule| Mask::hiding(grid, mask(rule))).collect()
}

#[test]
fn every_direct_route_equals_the_dense_formulas() {
    for_seeds(8, |case| {
        let grid = case.grid(1, 12);
        let mut covariances = case.covariances(grid, 1.0);
        covariances.push(case.white_plus_low_rank(grid));
        let banded = covariances[0].clone();
        covariances.push(case.with_low_rank(banded, 1.0));
        for covariance in covariances {
            let conditioner = conditioner(&covariance, 0.01);
            for mask in masks(case, grid) {
                let dense = Kriging::new(&covariance, 0.01, mask.gaps());
                let plan = MaskPlan::new(conditioner.spectral(), mask).unwrap();
                let route = conditioner.factor(&plan).unwrap().unwrap();
                let mut surfaces = case.normals(3 * grid.cells());
                plan.mask().clear(&mut surfaces);
                let given = surfaces.clone();
                let weights = route.condition_all(&mut surfaces).unwrap();
                for (n, x) in given.chunks(grid.cells()).enumerate() {
                    let own = n * grid.cells()..(n + 1) * grid.cells();
                    assert_close(&surfaces[own.clone()], &dense.filled(x), 1e-9);
                    assert_close(&weights.values[own], &dense.weights(x), 1e-9);
                    assert_close(&[weights.forms[n]], &[vector::dot(x, &dense.weights(x))], 1e-10);
                }
                assert!((route.log_determinant() - dense.log_determinant()).abs() < 1e-9);
                for part in [Part::Whole, Part::Signal] {
                    let pairs = route.variances(part).into_iter().zip(dense.variances(part));
                    pairs.for_each(|(found, expected)| assert!((found - expected).abs() < 1e-10));
                }
            }
        }
    });
}

#[test]
fn the_iteration_on_tiles_equals_the_dense_formulas() {
    let mut case = Case::new(1);
    let grid = Grid::new(28, 31).unwrap();
    let covariance = case.white_plus_low_rank(grid);
    let mask = Mask::hiding(grid, (0..grid.cells()).filter(|_| case.between(0, 1) == 0).collect());
    let dense = Kriging::new(&covariance, 0.0, mask.gaps());
    let mut x = case.normals(grid.cells());
    mask.clear(&mut x);
    let expected = dense.filled(&x);

    let conditioner = conditioner(&covariance, 0.0);
    let monitor = Monitor::default();
    let stage = monitor.stage("", 0);
    conditioner.iterate_on_gaps(&mask, &mut x, Limits::new(1e-12, 500), &stage).unwrap();
    assert_close(&x, &expected, 1e-9);
    let estimated = conditioner.estimate_log_determinant(&mask, &stage).unwrap();
    assert!((estimated.value - dense.log_determinant()).abs() < 4.0 * estimated.standard_error);
    assert!(estimated.standard_error < 5.0, "{estimated:?}");
}

#[test]
fn whitening_turns_the_covariance_into_the_identity() {
    for_seeds(4, |case| {
        let grid = case.grid(1, 6);
        let covariance = case.white_plus_low_rank(grid);
        let root = dense::cholesky(covariance_twin(&covariance, 0.0)).unwrap();
        let mut columns = dense::row_major(root.transpose());
        conditioner(&covariance, 0.0).precision().unwrap().whiten(&mut columns).unwrap();
        let whitened = dense::columns(&columns, grid.cells());
        let identity = Mat::<f64>::identity(grid.cells(), grid.cells());
        let square = dense::product(whitened, whitened.transpose());
        assert_matrices_close(square.as_ref(), identity.as_ref(), 1e-10);
    });
}

#[test]
fn the_search_finds_the_lowest_rung_of_any_valley_and_passes_failures() {
    let ladder = Ladder::default();
    for lowest in 0..ladder.ridges().len() {
        let valley = |rung: usize| 1.0 + (rung as f64 - lowest as f64).powi(2);
        let squares = |rung: usize| Ok::<_, ()>((rung <= lowest + 1).then(|| valley(rung)));
        assert_eq!(ladder.search(squares), Ok(Some((lowest, 1.0))));
    }
    assert_eq!(ladder.search(|_| Ok::<_, ()>(None)), Ok(None));
    let with_zero = Ladder::above_noise(0.01);
    let (flat, _) = with_zero.search(|_| Ok::<_, ()>(Some(1.0))).unwrap().unwrap();
    assert_eq!(with_zero.ridges()[flat], 0.0);
}

#[test]
fn calibration_widens_by_what_is_lacking_and_leaves_a_right_model_alone() {
    let errors = Case::new(2).normals(20_000);
    assert_eq!(Calibration::of(&errors).unwrap().widening, 1.0);
    let tripled: Vec<f64> = errors.iter().map(|error| 3.0 * error).collect();
    let found = Calibration::of(&tripled).unwrap();
    assert!((found.widening - 3.0).abs() < 0.06 && (found.coverage - 0.95).abs() < 0.01);
    let covered = tripled.iter().filter(|error| error.abs() <= HALF_WIDTH).count();
    assert_eq!(found.model_coverage, covered as f64 / 20_000.0);
    let unlike_halves = Calibration::of(&[errors, tripled].concat()).unwrap();
    assert!(unlike_halves.coverage < 0.8);
}

#[test]
fn hidden_cells_lie_on_any_grid() {
    for_seeds(30, |case| {
        let grid = case.grid(1, 9);
        for shape in GapShape::ALL {
            let cells = shape.cells(grid, case.between(0, 3), 128);
            assert!(cells.is_sorted() && cells.iter().all(|&cell| cell < grid.cells()));
            assert!(shape == GapShape::Scattered || !cells.is_empty());
        }
    });
}
