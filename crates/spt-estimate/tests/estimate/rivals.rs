use spt_estimate::{EmpiricalCovariance, Error, Estimator, Method, nearest_separable};
use spt_linalg::{Eigen, Grid, dense, faer::Mat};
use spt_model::BandKind;
use spt_testkit::*;

use crate::{
    brute_force,
    fit::{fitted_twin, fixed},
};

/// The covariance as a matrix from `(j, l)` to `(i, k)`.
pub fn rearranged(full: &Mat<f64>, grid: Grid) -> Mat<f64> {
    let (k1, k2) = (grid.rows(), grid.columns());
    Mat::from_fn(k1 * k1, k2 * k2, |a, b| {
        brute_force::at(full, grid, (a / k1, b / k2), (a % k1, b % k2))
    })
}

/// Its best approximation of rank one.
fn leading_term(full: &Mat<f64>, grid: Grid) -> Mat<f64> {
    let (k1, k2) = (grid.rows(), grid.columns());
    let rearranged = rearranged(full, grid);
    let left =
        Eigen::new(dense::product(rearranged.as_ref(), rearranged.transpose()).as_ref()).unwrap();
    let right = dense::product(rearranged.transpose(), left.vectors().subcols(0, 1));
    twin(grid, |(i, j), (k, l)| left.vectors()[(i * k1 + k, 0)] * right[(j * k2 + l, 0)])
}

#[test]
fn rivals_equal_their_dense_definitions() {
    for_seeds(8, |case| {
        let (grid, count) = (case.grid(2, 6), case.between(5, 220));
        let surfaces = case.surfaces(grid, count);
        let x = brute_force::centred(surfaces.view());
        let (full, empirical) =
            (brute_force::empirical(&x), EmpiricalCovariance::new(surfaces.view()).unwrap());
        let kronecker =
            fitted_twin(&Estimator::new().method(Method::Nkp).tolerance(1e-13), &surfaces);
        assert_matrices_close(kronecker.as_ref(), leading_term(&full, grid).as_ref(), 1e-10);
        let traced = fitted_twin(&Estimator::new().method(Method::Pt), &surfaces);
        assert_matrices_close(
            traced.as_ref(),
            brute_force::estimate(&x, grid, BandKind::Stationary, 0).as_ref(),
            1e-10,
        );
        for truth in case.covariances(grid, 1.0) {
            let known = covariance_twin(&truth, 0.0);
            assert_close(
                &[empirical.distance(&truth).unwrap()],
                &[(&full - &known).norm_l2()],
                1e-10,
            );
            assert_matrices_close(
                covariance_twin(&nearest_separable(&truth).unwrap(), 0.0).as_ref(),
                leading_term(&known, grid).as_ref(),
                1e-8,
            );
        }
        assert!(matches!(
            fixed(BandKind::Stationary, 1).method(Method::Pt).fit(&surfaces),
            Err(Error::SeparableMethod { .. })
        ));
    });
}
