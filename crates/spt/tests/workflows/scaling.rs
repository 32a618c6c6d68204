//! Standardising, weights, and the components of the whole covariance.

use spt::{
    Axis, BandKind, Bandwidth, Estimator, Fit, Fitted, Grid, Method, Monitor, Pca, Predict,
    Scoring, Surfaces, Weights,
    linalg::{Eigen, dense, faer::Mat, vector},
};
use spt_testkit::*;

use crate::likelihood::{judge, likelihood};

fn grid() -> Grid {
    Grid::new(8, 10).unwrap()
}

fn times_each(surfaces: &Surfaces, multipliers: &[f64]) -> Surfaces {
    let mut scaled = surfaces.clone();
    vector::multiply_each(scaled.values_mut(), multipliers);
    scaled
}

fn twin_times(fitted: &Fitted, multipliers: &[f64]) -> Mat<f64> {
    let twin = covariance_twin(fitted.model.covariance(), 0.0);
    Mat::from_fn(80, 80, |a, b| multipliers[a] * twin[(a, b)] * multipliers[b])
}

fn every_fit() -> Vec<Fit> {
    let fixed = |d| Estimator::new().bandwidth(Bandwidth::Fixed(d));
    let estimators = [
        Estimator::new(),
        fixed(3),
        fixed(2).band(BandKind::General),
        fixed(1).method(Method::Refined),
        fixed(0).method(Method::Nkp),
    ];
    estimators.into_iter().map(Fit::new).chain([likelihood()]).collect()
}

#[test]
fn a_standardised_fit_follows_any_change_of_units() {
    let mut case = Case::new(0);
    let surfaces = case.field(grid(), 60, 1.0, 0.4);
    let gaps = case.with_gaps(&surfaces).view().slice(0..5).to_owned();
    let mut side =
        |size| (0..size).map(|_| 10_f64.powi(case.between(0, 24) as i32 - 12)).collect::<Vec<_>>();
    let units = vector::outer(&side(8), &side(10));
    let back = vector::reciprocals(&units);
    for fit in every_fit().into_iter().map(|fit| fit.standardise(true)) {
        let plain = fit.run(&surfaces).unwrap();
        let mut bytes = Vec::new();
        fit.run(&InChunks(&times_each(&surfaces, &units), 7)).unwrap().encode(&mut bytes).unwrap();
        let rescaled = Fitted::decode(&bytes).unwrap();
        let expected = twin_times(&plain, &[1.0; 80]);
        assert_matrices_close(twin_times(&rescaled, &back).as_ref(), expected.as_ref(), 1e-7);

        let expected = Predict::new().sd(true).run(&plain.model, gaps.view()).unwrap();
        let found =
            Predict::new().sd(true).run(&rescaled.model, times_each(&gaps, &units).view()).unwrap();
        assert_close(times_each(&found.surfaces, &back).values(), expected.surfaces.values(), 1e-6);
        assert_close(
            times_each(&found.sd.unwrap(), &back).values(),
            expected.sd.unwrap().values(),
            1e-6,
        );
        spt::sim::Sampler::from_model(&rescaled.model).map(drop).unwrap();
    }
}

#[test]
fn rows_of_very_different_size_get_a_warning_whose_advice_works_and_auto_needs_none() {
    let mut case = Case::new(1);
    let grid = Grid::new(16, 18).unwrap();
    let units: Vec<f64> = (0..288).map(|cell| if cell < 144 { 0.01 } else { 1.0 }).collect();
    let training = times_each(&case.field(grid, 150, 1.0, 0.3), &units);
    let truth = times_each(&case.field(grid, 20, 1.0, 0.3), &units);
    let gaps = case.with_gaps(&truth);
    let white = Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(1)));
    let outcome = |fit: Fit| {
        let fitted = fit.run(&training).unwrap();
        let warned =
            fitted.record.unwrap().warnings.iter().any(|text| text.contains("--standardise"));
        (warned, judge(&fitted.model, &truth, &gaps, |cell| cell < 144).0 < 0.6)
    };
    assert_eq!(outcome(Fit::default()), (true, false));
    assert_eq!(outcome(white.clone()), (true, false));
    assert_eq!(outcome(white.standardise(true)), (false, true));
    assert_eq!(outcome(Fit::default().auto(true)), (false, true));
}

#[test]
fn a_weighted_fit_is_that_of_the_weighted_data_and_latitudes_give_their_cosines() {
    let surfaces = Case::new(2).field(grid(), 60, 1.0, 0.4);
    let latitudes: Vec<f64> = (0..10).map(|j| 15.0 * f64::from(j) - 60.0).collect();
    let roots: Vec<f64> =
        latitudes.iter().map(|degrees| degrees.to_radians().cos().sqrt()).collect();
    let roots = vector::outer(&[1.0; 8], &roots);
    let axis = Axis::new(Some("lat".into()), Some(latitudes.iter().map(f64::to_string).collect()));
    for fit in every_fit().into_iter().map(|fit| fit.raw(true)) {
        let expected = twin_times(&fit.run(&times_each(&surfaces, &roots)).unwrap(), &[1.0; 80]);
        let by_latitude =
            fit.with_axes(Axis::default(), axis.clone()).weights(Weights::CosLatitude);
        let found = twin_times(&by_latitude.run(&surfaces).unwrap(), &roots);
        assert_matrices_close(found.as_ref(), expected.as_ref(), 1e-7);
    }
    let refusal = |weights| Fit::default().weights(weights).run(&surfaces).unwrap_err().to_string();
    assert!(refusal(Weights::CosLatitude).contains("the rows have no labels"));
    assert!(refusal(Weights::Cells(vec![-1.0; 80])).contains("row 0, column 0"));
    assert!(refusal(Weights::Cells(vec![1.0; 8])).contains("80 are needed"));
}

#[test]
fn whole_components_are_the_dense_eigenpairs_and_all_of_them_reconstruct_the_data() {
    let mut case = Case::new(3);
    let surfaces = case.surfaces(grid(), 50);
    let weights: Vec<f64> = (0..80).map(|_| case.between(1, 9) as f64).collect();
    let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
    for fit in every_fit() {
        let fitted = fit.weights(Weights::Cells(weights.clone())).run(&surfaces).unwrap();
        let model = &fitted.model;
        let dense = Eigen::new(twin_times(&fitted, &roots).as_ref()).unwrap();
        let pca = Pca::of_whole(model, 4, &Monitor::default()).unwrap();
        let arrays = pca.arrays();
        assert_close(&arrays[0].2, &dense.values()[..4], 1e-10);
        assert_close(
            &arrays[2].2,
            &dense::row_major(dense.vectors().subcols(0, 4).transpose()),
            1e-7,
        );
        let share = dense.values()[..4].iter().sum::<f64>() / dense.values().iter().sum::<f64>();
        assert_close(&[pca.share()], &[share], 1e-10);

        let all =
            [Pca::of_whole(model, 80, &Monitor::default()), Pca::of_factors(model, Some([8, 10]))];
        for pca in all.map(Result::unwrap) {
            let scores = pca.scores(model, &InChunks(&surfaces, 9), &Predict::new()).unwrap();
            assert_close(
                pca.reconstruct(scores.view()).unwrap().values(),
                surfaces.values(),
                1e-10,
            );
            assert_close(&[pca.share()], &[1.0], 1e-10);
        }
    }
}

#[test]
fn the_stated_share_is_the_one_that_the_scores_hold() {
    let surfaces = Case::new(4).field(grid(), 3000, 1.0, 0.0);
    let fitted = Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(0))).run(&surfaces).unwrap();
    let pca = Pca::of_factors(&fitted.model, None).unwrap();
    let scores = pca.scores(&fitted.model, &surfaces, &Predict::new()).unwrap();
    let centred = fitted.model.centre(surfaces.view()).unwrap();
    let held = vector::square(scores.values()) / vector::square(centred.values());
    assert!(held < 0.88 && (pca.share() - held).abs() < 0.005, "{held} and {}", pca.share());
    assert_close(&[fitted.summary().unwrap().components_share], &[pca.share()], 1e-12);
}

#[test]
fn a_ridge_is_shared_out_by_the_squares_of_the_cells_units() {
    let mut case = Case::new(5);
    let sizes = vector::outer(&[1.0, 0.01, 5.0, 1.0, 1.0, 0.1, 1.0, 2.0], &[1.0; 10]);
    let surfaces = times_each(&case.field(grid(), 60, 1.0, 0.4), &sizes);
    let weights = vector::outer(&[1.0; 8], &[1.0, 2.0, 3.0, 4.0, 5.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    let fit = likelihood().standardise(true).weights(Weights::Cells(weights.clone()));
    let model = fit.run(&surfaces).unwrap().model;

    let scales = model.scaling().scales().unwrap().cells();
    let squared_units: Vec<f64> = scales.iter().zip(&weights).map(|(s, w)| s * s / w).collect();
    let mut twin = covariance_twin(model.covariance(), 0.0);
    for (cell, square) in squared_units.iter().enumerate() {
        twin[(cell, cell)] += 0.1 * square / vector::mean(&squared_units);
    }
    let first = surfaces.view().slice(0..1);
    let centred = model.centre(first).unwrap().into_values();
    let expected = vector::dot(&centred, &dense_solve(twin, &centred));
    let scores = Scoring::new().ridge(0.1).run(&model, &first).unwrap();
    assert_close(&[scores.each()[0].mahalanobis], &[expected], 1e-8);
}
