//! Figures that the R packages surfcov and covsep, and the paper, give for death rates.

use spt::{
    BandKind, Bandwidth, Covariance, Estimator, Fit, GoodnessOfFit, Selection, Side, Surfaces,
    estimate::{Bootstrap, Statistic, Studentise},
};
use spt_testkit::{assert_close, dataset, reference_data};

pub fn mortality() -> Surfaces {
    crate::load(reference_data("mortality.npy"))
}

#[test]
#[ignore = "needs the mortality data in SPT_REFERENCE_DATA"]
fn the_separable_part_is_that_of_surfcov() {
    let surfaces = mortality();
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
#[ignore = "needs the mortality data in SPT_REFERENCE_DATA"]
fn noise_is_found_and_fewer_components_suffice() {
    let surfaces = mortality();
    let summary = |estimator| Fit::new(estimator).run(&surfaces).unwrap().summary().unwrap();
    let diagonal = summary(Estimator::new().band(BandKind::Diagonal));
    assert_eq!((diagonal.fit.bandwidth, diagonal.components_90), (1, [4, 2]));
    assert_eq!(summary(Estimator::new().bandwidth(Bandwidth::Fixed(0))).components_90, [16, 4]);
}

#[test]
#[ignore = "needs the mortality data in SPT_REFERENCE_DATA"]
fn the_tests_are_those_of_covsep() {
    let surfaces = mortality();
    let separable = |components| GoodnessOfFit::new(0).components(components);
    for (components, expected) in
        [([1, 1], 7.765961513e-07), ([2, 2], 1.119227143e-25), ([2, 4], 6.761528487e-34)]
    {
        assert_close(
            &[separable(components).asymptotic(surfaces.view()).unwrap().p_value],
            &[expected],
            1e-8,
        );
    }
    let verdict = separable([2, 4]).replicates(2000).bootstrap(surfaces.view()).unwrap();
    assert_close(&[verdict.statistic], &[1.908493548], 1e-9);
    // Three standard errors of the difference between two Monte Carlo p-values.
    let allowed =
        |p: f64, theirs: f64| 3.0 * (p * (1.0 - p) * (1.0 / 2000.0 + 1.0 / theirs)).sqrt();
    assert!((verdict.p_value - 0.096).abs() < allowed(0.096, 2000.0), "{verdict:?}");
    let noisy = GoodnessOfFit::new(1)
        .band(BandKind::Diagonal)
        .components([2, 4])
        .replicates(2000)
        .bootstrap(surfaces.view())
        .unwrap();
    assert!((noisy.p_value - 0.43).abs() < allowed(0.43, 1000.0), "{noisy:?}");
}

#[test]
#[ignore = "needs the mortality data in SPT_REFERENCE_DATA"]
fn the_text_files_hold_the_same_surfaces() {
    let surfaces = mortality();
    let folder = reference_data("hmd");
    let parsed =
        spt::Dataset::open(&[folder], &Selection::new().rows("1964", "2010").columns("60", "99"))
            .unwrap()
            .load()
            .unwrap();
    assert_eq!(parsed.count(), 32);
    assert!(
        surfaces.view().iter().all(|surface| parsed.view().iter().any(|other| other == surface))
    );
}

#[test]
fn the_tests_on_the_shipped_death_rates_are_those_of_covsep() {
    let rates = crate::load(dataset("death-rates.npy"));
    let logarithms = rates.view().slice(0..30).values().iter().map(|rate| rate.ln()).collect();
    let surfaces = Surfaces::new(rates.grid(), logarithms).unwrap();
    let test = GoodnessOfFit::new(0).components([2, 2]);

    // covsep's statistic, and its p-value from 2000 resamples. None of its Gaussian draws came near.
    for (test, statistic, p_value) in [
        (test.clone(), 158.791186, 0.0),
        (test.clone().studentise(Studentise::Diagonal), 342.0568739, 0.0),
        (test.clone().studentise(Studentise::Full), 550.7968683, 0.0185),
        (test.clone().statistic(Statistic::HilbertSchmidt), 43.94228296, 0.0005),
    ] {
        let empirical = test.clone().replicates(2000).bootstrap(surfaces.view()).unwrap();
        assert_close(&[empirical.statistic], &[statistic], 1e-8);
        // Three standard errors of the difference, and the 1 that our p-value adds to its count.
        let pooled: f64 = (empirical.p_value + p_value) / 2.0;
        let allowed = 3.0 * (pooled / 1000.0).sqrt() + 1.0 / 2001.0;
        assert!((empirical.p_value - p_value).abs() < allowed, "{empirical:?}");

        let gaussian = test.resampling(Bootstrap::Gaussian).replicates(199);
        let gaussian = gaussian.bootstrap(surfaces.view()).unwrap();
        assert_close(&[gaussian.statistic, gaussian.p_value], &[statistic, 0.005], 1e-8);
    }
    let chi_square = test.asymptotic(surfaces.view()).unwrap();
    assert_close(&[chi_square.p_value], &[6.878841515e-118], 1e-8);
}
