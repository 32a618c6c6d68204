//! The likelihood method against dense formulas, and against the truth.

use spt_estimate::{Bandwidth, Error, Estimate, Estimator, Method};
use spt_linalg::{Eigen, Grid, Separable, Side, Surfaces, dense, faer::Mat, vector};
use spt_model::Covariance;
use spt_testkit::*;

fn likelihood() -> Estimator {
    Estimator::new().method(Method::Likelihood)
}

/// The empirical covariance, with the divisor `N`.
fn empirical(surfaces: &Surfaces, mean: &[f64]) -> Mat<f64> {
    let centred =
        Mat::from_fn(mean.len(), surfaces.count(), |c, n| surfaces.view().surface(n)[c] - mean[c]);
    dense::scaled((&centred * centred.transpose()).as_ref(), 1.0 / surfaces.count() as f64)
}

/// The Gaussian log-likelihood per cell of a sample covariance, less a constant.
fn level(covariance: &Mat<f64>, sample: &Mat<f64>) -> f64 {
    let eigen = Eigen::new(covariance.as_ref()).unwrap();
    let determinant: f64 = eigen.values().iter().map(|value| value.ln()).sum();
    -(determinant + dense::inner(eigen.map(f64::recip).as_ref(), sample.as_ref()))
        / (2 * sample.nrows()) as f64
}

/// A field with two shapes that are far from separable.
fn spiked(case: &mut Case, grid: Grid, count: usize) -> Surfaces {
    let shapes = Case::new(99).normals(2 * grid.cells());
    let mut surfaces = case.field(grid, count, 1.0, 0.3);
    for surface in surfaces.values_mut().chunks_mut(grid.cells()) {
        for (shape, size) in shapes.chunks(grid.cells()).zip(case.normals(2)) {
            vector::add_scaled(surface, 0.5 * size, shape);
        }
    }
    surfaces
}

#[test]
fn without_a_low_rank_no_nearby_covariance_is_likelier() {
    for_seeds(3, |case| {
        let grid = case.grid(4, 7);
        let count = [60, 200, 700][case.between(0, 2)];
        let surfaces = case.field(grid, count, 1.0, 0.3);
        let Estimate { covariance, mean, shrinkage, .. } =
            likelihood().rank(0).fit(&surfaces).unwrap();
        assert!(covariance.low_rank().is_none());
        let mut sample = empirical(&surfaces, &mean);
        let jitter = shrinkage.unwrap().jitter * vector::mean(&dense::diagonal(sample.as_ref(), 0));
        (0..grid.cells()).for_each(|cell| sample[(cell, cell)] += jitter);
        let at_best_scale = |covariance: &Covariance| {
            let twin = covariance_twin(covariance, 0.0);
            let inverse = Eigen::new(twin.as_ref()).unwrap().map(f64::recip);
            let scale = dense::inner(inverse.as_ref(), sample.as_ref()) / grid.cells() as f64;
            level(&dense::scaled(twin.as_ref(), scale), &sample)
        };
        let fitted = at_best_scale(&covariance);
        for _ in 0..20 {
            let [a1, a2] = Side::BOTH.map(|side| {
                let size = grid.size(side);
                let turn = Mat::<f64>::identity(size, size) + case.matrix(size, size) * 0.03;
                let moved = &turn * covariance.separable().factor(side) * turn.transpose();
                dense::mirrored(moved.as_ref(), 1.0)
            });
            let nearby =
                covariance.with_parts(Separable::new(a1, a2).unwrap(), covariance.band().clone());
            assert!(at_best_scale(&nearby.unwrap()) < fitted);
        }
    });
}

#[test]
fn at_full_rank_it_is_a_mixture_of_the_structured_and_the_empirical_covariance() {
    for count in [30, 700] {
        let grid = Grid::new(4, 5).unwrap();
        let surfaces = spiked(&mut Case::new(1), grid, count);
        let Estimate { covariance, mean, shrinkage, .. } = likelihood().fit(&surfaces).unwrap();
        let weight = shrinkage.unwrap().weight;
        assert!(weight > 0.0);
        let mut rest = covariance_twin(&covariance, 0.0) - empirical(&surfaces, &mean) * weight;
        let structured = Covariance::new(covariance.separable().clone(), covariance.band().clone());
        let structured = covariance_twin(&structured.unwrap(), 0.0);
        rest *= structured[(0, 0)] / rest[(0, 0)];
        assert_matrices_close(rest.as_ref(), structured.as_ref(), 1e-8);
    }
}

#[test]
fn the_low_rank_term_finds_what_is_not_separable_in_memory_and_by_passes() {
    let grid = Grid::new(9, 11).unwrap();
    let mut case = Case::new(2);
    let fresh = empirical(&spiked(&mut case, grid, 3000), &[0.0; 99]);
    let best = level(&fresh, &fresh);
    for count in [200, 1500] {
        let surfaces = spiked(&mut case, grid, count);
        let loss = |rank: usize| {
            let covariance = likelihood().rank(rank).fit(&surfaces).unwrap().covariance;
            assert!(covariance.low_rank().map_or(0, |slices| slices.count()) <= rank);
            best - level(&covariance_twin(&covariance, 0.0), &fresh)
        };
        assert!(loss(4) < 0.5 * loss(0), "{count}: {} against {}", loss(4), loss(0));

        let Estimate { covariance, mean, shrinkage, .. } =
            likelihood().rank(4).fit(&surfaces).unwrap();
        let structured = Covariance::new(covariance.separable().clone(), covariance.band().clone());
        let eigen = Eigen::new(covariance_twin(&structured.unwrap(), 0.0).as_ref()).unwrap();
        let whitener = eigen.map(|value| value.sqrt().recip());
        let whitened =
            |twin: Mat<f64>| Eigen::new((&whitener * twin * &whitener).as_ref()).unwrap();
        let sample = whitened(empirical(&surfaces, &mean));
        let tail = vector::mean(&sample.values()[4..]);
        let expected =
            [0, 1].map(|r| 1.0 + shrinkage.unwrap().weight * (sample.values()[r] - tail));
        assert_close(&whitened(covariance_twin(&covariance, 0.0)).values()[..2], &expected, 1e-3);
    }
}

#[test]
fn chunks_threads_and_units_change_nothing() {
    let mut case = Case::new(3);
    for count in [40, 600] {
        let complete = spiked(&mut case, Grid::new(5, 6).unwrap(), count);
        for surfaces in [case.with_gaps(&complete), complete] {
            let twin = |estimate: Estimate| covariance_twin(&estimate.covariance, 0.0);
            let expected = twin(with_threads(1, || likelihood().rank(3).fit(&surfaces)).unwrap());
            let chunked = with_threads(3, || likelihood().rank(3).fit(&InChunks(&surfaces, 7)));
            assert_matrices_close(twin(chunked.unwrap()).as_ref(), expected.as_ref(), 1e-7);
            for unit in [1e-40, 1e40] {
                let mut scaled = surfaces.clone();
                vector::scale(scaled.values_mut(), unit);
                let found = twin(likelihood().rank(3).fit(&scaled).unwrap()) / (unit * unit);
                assert_matrices_close(found.as_ref(), expected.as_ref(), 1e-7);
            }
        }
    }
}

#[test]
fn any_grid_and_few_surfaces_give_a_definite_covariance() {
    for_seeds(30, |case| {
        let grid = case.grid(1, 4);
        let count = case.between(2, 6);
        let mut surfaces = case.surfaces(grid, count);
        if grid.cells() > 3 {
            for surface in surfaces.values_mut().chunks_mut(grid.cells()) {
                surface[0] = f64::NAN;
                surface[1] = 5.0;
            }
        }
        let estimate = likelihood().fit(&surfaces).unwrap();
        assert_eq!(estimate.mean[0].is_nan(), grid.cells() > 3);
        assert!(dense::cholesky(covariance_twin(&estimate.covariance, 0.0)).is_some());
    });
}

#[test]
fn a_known_mean_is_kept_a_band_is_refused_and_the_work_can_be_cancelled() {
    let surfaces = Case::new(4).field(Grid::new(4, 5).unwrap(), 20, 1.0, 0.3);
    assert_eq!(likelihood().mean(vec![0.25; 20]).fit(&surfaces).unwrap().mean, [0.25; 20]);
    let wide = likelihood().bandwidth(Bandwidth::Fixed(2)).fit(&surfaces);
    assert!(matches!(wide, Err(Error::LikelihoodBand)));
    for stage in ["choosing the jitter", "predicting held-out cells", "maximising"] {
        let monitor = spt_linalg::Monitor::new(move |progress| match progress.stage == stage {
            true => std::ops::ControlFlow::Break(()),
            false => std::ops::ControlFlow::Continue(()),
        });
        assert_eq!(
            likelihood().monitor(monitor).fit(&surfaces).unwrap_err().to_string(),
            "cancelled"
        );
    }
}
