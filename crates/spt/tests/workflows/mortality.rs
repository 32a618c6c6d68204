//! Figures that the R packages surfcov and covsep, and the paper, give for the mortality data.

use spt::{BandKind, Bandwidth, Covariance, Estimator, Fit, Side, Surfaces};
use spt_testkit::{assert_close, reference_data};

pub fn mortality() -> Option<Surfaces> {
    reference_data("mortality.npy").map(crate::load)
}

#[test]
fn the_separable_part_is_that_of_surfcov() {
    let Some(surfaces) = mortality() else { return };
    let table = [
        [0.4760856769, 2.255034697, 0.6052398473],
        [0.6653870419, 1.315560715, 0.7775491634],
        [0.6602798139, 1.380502938, 0.7833235790],
    ];
    for (d, expected) in table.into_iter().enumerate() {
        let estimate = Estimator::new().bandwidth(Bandwidth::Fixed(d)).fit(&surfaces).unwrap();
        let separable = Covariance::from(estimate.covariance.separable().clone());
        let components = separable.components().unwrap();
        let largest =
            components.eigenvalues(Side::Rows)[0] * components.eigenvalues(Side::Columns)[0];
        for (found, expected) in
            [largest, separable.trace(), separable.norm()].into_iter().zip(expected)
        {
            assert_close(&[found], &[expected], 5e-10);
        }
    }
}

#[test]
fn noise_is_found_and_fewer_components_suffice() {
    let Some(surfaces) = mortality() else { return };
    let summary = |estimator| Fit::new(estimator).run(&surfaces).unwrap().summary().unwrap();
    let diagonal = summary(Estimator::new().band(BandKind::Diagonal));
    assert_eq!((diagonal.fit.bandwidth, diagonal.components_90), (1, [4, 2]));
    assert_eq!(summary(Estimator::new().bandwidth(Bandwidth::Fixed(0))).components_90, [16, 4]);
}
