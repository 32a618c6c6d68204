//! Figures of a model with cells that it never observed, against dense matrices over the others.

use spt::{
    Bandwidth, Covariance, Error, Estimator, Fit, Fitted, Grid, Model, Pca, Predict, Surfaces,
    linalg::{dense, faer::Mat, vector},
};
use spt_testkit::*;

use crate::likelihood::likelihood;

/// `covariance`, with a mean of 0 at sea.
fn with_land(covariance: &Covariance, is_land: impl Fn(usize) -> bool) -> Fitted {
    let mean = |cell| if is_land(cell) { f64::NAN } else { 0.0 };
    let mean = (0..covariance.grid().cells()).map(mean).collect();
    Model::new(mean, covariance.clone()).unwrap().into()
}

#[test]
fn the_stated_share_is_that_of_the_scores_among_the_cells_at_sea() {
    let grid = Grid::new(6, 7).unwrap();
    let is_land = |cell: usize| cell / 7 < 3 && cell % 7 < 4;
    let mut surfaces = Case::new(0).field(grid, 60, 1.0, 0.4);
    for (k, value) in surfaces.values_mut().iter_mut().enumerate() {
        *value = if is_land(k % 42) { f64::NAN } else { *value };
    }
    let banded = Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(2)));
    for fit in [banded.clone(), banded.standardise(true), likelihood()] {
        let model = fit.run(&surfaces).unwrap().model;
        let pca = Pca::of_factors(&model, Some([2, 3])).unwrap();
        // The scores are linear in the surface, and those of each unit departure give that map.
        let unit = |k: usize| model.mean()[k % 42] + f64::from(k / 42 == k % 42);
        let units = Surfaces::new(grid, (0..42 * 42).map(unit).collect()).unwrap();
        let scores = pca.scores(&model, &units, &Predict::new()).unwrap();
        let map = dense::columns(scores.values(), 6);
        let twin = covariance_twin(model.covariance(), 0.0);
        let held = dense::inner(dense::product(map, twin.as_ref()).as_ref(), map);

        let multipliers = model.scaling().cell_multipliers(grid);
        let sea = (0..42).filter(|&cell| !is_land(cell));
        let total: f64 = sea.map(|cell| twin[(cell, cell)] * multipliers[cell].powi(2)).sum();
        assert_close(&[pca.share()], &[held / total], 1e-9);
    }
}

#[test]
fn the_distance_is_among_the_cells_that_both_models_observed() {
    let grid = Grid::new(5, 6).unwrap();
    let mut case = Case::new(1);
    let truth = case.white_plus_low_rank(grid);
    let shared: Vec<usize> = (4..30).filter(|cell| cell % 7 != 0).collect();
    let among = |covariance: &Covariance| {
        let twin = covariance_twin(covariance, 0.0);
        let block = Mat::from_fn(shared.len(), shared.len(), |a, b| twin[(shared[a], shared[b])]);
        dense::row_major(block.as_ref())
    };
    for estimate in case.raw_covariances(grid) {
        let mut difference = among(&estimate);
        vector::add_scaled(&mut difference, -1.0, &among(&truth));
        let expected = vector::norm(&difference) / vector::norm(&among(&truth));
        let found = with_land(&estimate, |cell| cell < 4)
            .relative_distance(&with_land(&truth, |cell| cell % 7 == 0));
        assert_close(&[found.unwrap()], &[expected], 1e-10);
    }
    let apart =
        with_land(&truth, |cell| cell < 9).relative_distance(&with_land(&truth, |cell| cell > 8));
    assert!(matches!(apart, Err(Error::NoSharedCells)));
}
