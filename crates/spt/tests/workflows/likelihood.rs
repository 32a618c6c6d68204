//! Models of the likelihood method in use, the choice of a method, and intervals that hold.

use spt::{
    Bandwidth, Estimator, Fit, Grid, Method, Model, Predict, Ridge, Scoring, Surfaces,
    linalg::vector,
    model::Part,
    sim::{Filter, Noise, Sampler, Scenario},
};
use spt_testkit::*;

pub fn likelihood() -> Fit {
    Fit::new(Estimator::new().method(Method::Likelihood))
}

fn grid(rows: usize, columns: usize) -> Grid {
    Grid::new(rows, columns).unwrap()
}

/// The error in the gaps that pass `counts`, over that of the mean, and the coverage of 95 % intervals.
pub fn judge(
    model: &Model,
    truth: &Surfaces,
    gaps: &Surfaces,
    counts: impl Fn(usize) -> bool,
) -> (f64, f64) {
    let prediction = Predict::new().sd(true).run(model, gaps.view()).unwrap();
    let cells = model.grid().cells();
    let places =
        (0..truth.values().len()).filter(|&k| gaps.values()[k].is_nan() && counts(k % cells));
    let (mut own, mut of_mean, mut covered) = (Vec::new(), Vec::new(), Vec::new());
    for k in places {
        let error = prediction.surfaces.values()[k] - truth.values()[k];
        covered.push(f64::from(error.abs() <= 1.96 * prediction.sd.as_ref().unwrap().values()[k]));
        of_mean.push(model.mean()[k % cells] - truth.values()[k]);
        own.push(error);
    }
    (vector::norm(&own) / vector::norm(&of_mean), vector::mean(&covered))
}

#[test]
fn scores_predictions_and_deviations_equal_the_dense_ones_with_gaps_and_land() {
    let mut case = Case::new(0);
    let mut training = case.surfaces(grid(7, 9), 40);
    training.values_mut().iter_mut().step_by(63).for_each(|land| *land = f64::NAN);
    let complete = case.surfaces(grid(7, 9), 3);
    let mut given = case.with_gaps(&complete);
    given.values_mut()[..63].copy_from_slice(&complete.values()[..63]);
    for fit in [
        likelihood(),
        likelihood().standardise(true),
        Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(1))).standardise(true),
    ] {
        let model = fit.run(&training).unwrap().model;
        let scores = Scoring::new().run(&model, &InChunks(&given, 2)).unwrap();
        assert!(scores.is_exact());
        let predicted =
            Predict::new().ridge(Ridge::Fixed(0.0)).sd(true).run(&model, given.view()).unwrap();
        let mut whitened = Vec::new();
        let keep = |chunk: spt::SurfacesRef<'_>| {
            whitened.extend_from_slice(chunk.values());
            Ok(())
        };
        Scoring::new().whiten::<spt::Error>(&model, &given, keep).unwrap();
        for (n, x) in model.centre(given.view()).unwrap().view().iter().enumerate() {
            let gaps: Vec<usize> = (0..63).filter(|&cell| x[cell].is_nan()).collect();
            let dense = Kriging::new(model.covariance(), 0.0, &gaps);
            let observed = (63 - gaps.len()) as f64;
            let constant = observed * std::f64::consts::TAU.ln() + dense.log_determinant();
            let score = scores.each()[n];
            assert_close(&[score.mahalanobis], &[dense.form(x)], 1e-9);
            assert_close(&[score.log_likelihood], &[-(constant + dense.form(x)) / 2.0], 1e-9);
            let squares = whitened[n * 63..][..63].iter().filter(|z| !z.is_nan()).map(|z| z * z);
            assert_close(&[squares.sum()], &[dense.form(x)], 1e-9);

            let (filled, variances) = (dense.filled(x), dense.variances(Part::Whole));
            for &cell in &gaps[1..] {
                let found = predicted.surfaces.view().surface(n)[cell];
                assert_close(&[found], &[model.mean()[cell] + filled[cell]], 1e-8);
                if model.tuning().is_some() {
                    let expected = (variances[cell] * dense.form(x) / observed).sqrt();
                    assert_close(
                        &[predicted.sd.as_ref().unwrap().view().surface(n)[cell]],
                        &[expected],
                        1e-8,
                    );
                }
            }
        }
    }
}

#[test]
fn a_smooth_field_under_clouds_is_filled_from_its_own_fit() {
    let mut case = Case::new(1);
    let truth = case.field(grid(12, 30), 40, 2.0, 0.02);
    let cover = case.field(grid(12, 30), 40, 1.0, 0.0);
    let values = truth.values().iter().zip(cover.values());
    let cloudy = values.map(|(&value, &cloud)| if cloud > 0.6 { f64::NAN } else { value });
    let cloudy = Surfaces::new(truth.grid(), cloudy.collect()).unwrap();
    let error = |fit: Fit| judge(&fit.run(&cloudy).unwrap().model, &truth, &cloudy, |_| true).0;
    let (own, papers) = (error(likelihood()), error(Fit::default()));
    assert!(own < 0.1 && own < 0.5 * papers, "{own} against {papers}");
}

#[test]
fn intervals_hold_for_a_model_from_few_surfaces_and_for_surfaces_of_unequal_roughness() {
    let mut case = Case::new(2);
    let training = case.field(grid(16, 20), 40, 1.0, 0.3);
    let mut truth = case.field(grid(16, 20), 40, 1.0, 0.3);
    vector::scale(&mut truth.values_mut()[..20 * 320], 4.0);
    let gaps = case.with_gaps(&truth);
    for fit in [Fit::default(), likelihood()] {
        let model = fit.run(&training).unwrap().model;
        for half in [0..20, 20..40] {
            let [truth, gaps] =
                [&truth, &gaps].map(|all| all.view().slice(half.clone()).to_owned());
            let (_, coverage) = judge(&model, &truth, &gaps, |_| true);
            assert!((0.92..0.98).contains(&coverage), "{coverage}");
        }
    }
}

#[test]
fn chunks_change_no_prediction() {
    let mut case = Case::new(3);
    let model = Fit::default().run(&case.field(grid(6, 8), 50, 1.0, 0.3)).unwrap().model;
    let truth = case.field(grid(6, 8), 120, 1.0, 0.3);
    let gaps = case.with_gaps(&truth);
    let whole = Predict::new().sd(true).run(&model, gaps.view()).unwrap();
    let (mut values, mut deviations) = (Vec::new(), Vec::new());
    let streamed =
        Predict::new().sd(true).stream::<spt::Error>(&model, &InChunks(&gaps, 7), |own, sd| {
            values.extend_from_slice(own.values());
            deviations.extend_from_slice(sd.unwrap().values());
            Ok(())
        });
    assert_eq!(streamed.unwrap().ridge, whole.ridge);
    assert_close(&values, whole.surfaces.values(), 1e-10);
    assert_close(&deviations, whole.sd.unwrap().values(), 1e-10);
}

#[test]
fn a_field_without_noise_is_predicted_with_the_chosen_ridge() {
    let mut case = Case::new(4);
    let training = case.field(grid(14, 18), 100, 2.0, 0.0);
    let truth = case.field(grid(14, 18), 10, 2.0, 0.0);
    let gaps = case.with_gaps(&truth);
    for bandwidth in [0, 3] {
        let fit = Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(bandwidth)));
        let (error, _) = judge(&fit.run(&training).unwrap().model, &truth, &gaps, |_| true);
        assert!(error < [0.01, 0.2][bandwidth.min(1)], "{bandwidth}: {error}");
    }
}

#[test]
fn simulated_deviations_on_a_large_grid_cover() {
    let noise = Noise::MovingAverage(Filter::triangular(2).unwrap());
    let model = Model::from(Scenario::new(grid(112, 115)).noise(noise).covariance().unwrap());
    let truth = Sampler::from_model(&model).unwrap().sample(0..1).unwrap();
    let gaps = Case::new(5).with_gaps(&truth);
    let ridge = Ridge::Fixed(1e-3 * model.covariance().band_variances()[0]);
    let prediction =
        Predict::new().ridge(ridge).sd(true).draws(24).run(&model, gaps.view()).unwrap();
    let errors = prediction.surfaces.values().iter().zip(truth.values()).map(|(a, b)| a - b);
    let ratio =
        vector::norm(&errors.collect::<Vec<_>>()) / vector::norm(prediction.sd.unwrap().values());
    assert!((0.85..1.1).contains(&ratio), "{ratio}");
}

#[test]
fn auto_takes_the_papers_model_where_it_holds_and_the_likelihood_where_it_does_not() {
    let noise = Noise::MovingAverage(Filter::signed(4).unwrap());
    let truth = Scenario::new(grid(20, 22)).noise(noise).covariance().unwrap();
    let banded = Sampler::new(&truth).unwrap().sample(0..160).unwrap();
    let record = Fit::default().auto(true).run(&banded).unwrap().record.unwrap();
    assert!(["spt", "refined"].contains(&&*record.method), "{:?}", record.comparison);

    let images = crate::load(dataset("pullovers.npy")).view().slice(0..100).to_owned();
    let fitted = Fit::default().auto(true).run(&images).unwrap();
    let comparison = fitted.record.unwrap().comparison.unwrap();
    assert_eq!(comparison.best.as_deref(), Some("likelihood"), "{comparison}");
    let direct =
        likelihood().standardise(comparison.winner().unwrap().standardise).run(&images).unwrap();
    assert_eq!(fitted.model.covariance(), direct.model.covariance());
}

#[test]
fn a_method_that_fails_is_a_row_with_its_reason() {
    let mut case = Case::new(6);
    let complete = case.field(grid(6, 7), 40, 1.0, 0.3);
    let comparison = Fit::default().compare(&case.with_gaps(&complete)).unwrap();
    let row = |name: &str| comparison.methods.iter().find(|row| row.method == name).unwrap();
    assert_eq!(row("nkp").failure.as_deref(), Some("it needs complete surfaces"));
    assert_eq!(row("nkp").scattered, None);
    assert_close(&[row("mean").scattered.unwrap()], &[1.0], 1e-14);
    assert!(comparison.winner().unwrap().scattered.unwrap() < 0.9);
    assert!(Fit::new(Estimator::new().monitor(cancelling())).compare(&complete).is_err());
}
