//! Few surfaces on a long thin grid take routes of their own, to the same results.

use spt_estimate::{Criterion, Estimator, Sample, Sums};
use spt_linalg::{Grid, Monitor, Operator, Separable, Side, vector};
use spt_model::{BandKind, Covariance};
use spt_testkit::*;

use crate::fit::{Scattered, fixed};

pub fn thin_grids() -> [Grid; 2] {
    [Grid::new(256, 3).unwrap(), Grid::new(4, 257).unwrap()]
}

#[test]
fn scores_are_those_of_the_whole_factors() {
    let (count, folds) = (11, 4);
    for grid in thin_grids().into_iter().chain([Grid::new(1, 300).unwrap()]) {
        let surfaces = Case::new(0).surfaces(grid, count);
        let sample = Sample::new(&surfaces, None, &Monitor::default()).unwrap();
        let x = crate::brute_force::centred(surfaces.view());
        for &kind in BandKind::ALL {
            let estimator = Estimator::new().band(kind).folds(folds);
            let curve = |criterion| {
                let estimate = estimator.clone().select(criterion).fit(&Scattered(&surfaces, 3));
                estimate.unwrap().cv.unwrap().curve
            };
            for (all, off) in curve(Criterion::Fit).into_iter().zip(curve(Criterion::OffDiagonal)) {
                let d = all.bandwidth;
                let sums = Sums::gather(&sample, kind, &[d], folds).unwrap();
                let whole = sums.estimate(d).unwrap();
                let mut score = whole.norm().powi(2);
                let mut on_diagonal = vector::norm(&whole.variances()).powi(2);
                for (n, x) in x.iter().enumerate() {
                    let trained = sums.estimate_without(n % folds, d).unwrap();
                    let surface = spt_linalg::SurfacesRef::new(grid, x).unwrap();
                    let image = trained.operator(0.0).unwrap().apply(surface).unwrap();
                    score -= 2.0 * vector::dot(x, image.values()) / count as f64;
                    let squares: Vec<f64> = x.iter().map(|value| value * value).collect();
                    on_diagonal -= 2.0 * vector::dot(&squares, &trained.variances()) / count as f64;
                }
                assert_close(&[all.score, off.score], &[score, score - on_diagonal], 1e-11);
            }
        }
    }
}

#[test]
fn the_projection_is_that_of_the_whole_decomposition() {
    for grid in thin_grids() {
        let surfaces = Case::new(1).surfaces(grid, 9);
        let raw = fixed(BandKind::Stationary, 1).fit(&surfaces).unwrap().covariance;
        let eigen = raw.separable().eigen().unwrap();
        let [a1, a2] = eigen.each_ref().map(|eigen| eigen.map(|value| value.max(0.0)));
        let expected = Covariance::from(Separable::new(a1, a2).unwrap());
        let (projected, clipped) = raw.projected().unwrap();
        assert!(clipped.eigenvalues[0] + clipped.eigenvalues[1] > 0);
        let components = raw.components().unwrap();
        for side in Side::BOTH {
            let [found, expected] = [&projected, &expected].map(|c| c.separable().factor(side));
            assert_matrices_close(found, expected, 1e-12);
            assert_close(components.eigenvalues(side), eigen[side as usize].values(), 1e-13);
        }
    }
}
