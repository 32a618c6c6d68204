//! The refined estimator, gaps and directional bands, from data to a prediction.

use spt::{
    BandKind, Bandwidth, Covariance, Dataset, Estimator, Fit, Grid, Method, Predict, Selection,
    Surfaces,
    sim::{Filter, Noise, Sampler, Scenario},
};
use spt_testkit::{assert_close, dataset, reference_data};

fn draw(noise: Noise, snr: f64, count: usize) -> (Covariance, Surfaces) {
    let truth =
        Scenario::new(Grid::new(30, 36).unwrap()).noise(noise).snr(snr).covariance().unwrap();
    let surfaces = Sampler::new(&truth).unwrap().sample(0..count).unwrap();
    (truth, surfaces)
}

fn error(estimator: Estimator, (truth, surfaces): &(Covariance, Surfaces)) -> f64 {
    estimator.fit(surfaces).unwrap().covariance.relative_distance(truth).unwrap()
}

#[test]
fn refinement_lowers_the_error_for_every_kind_of_band() {
    let uneven = Noise::Heteroscedastic((0..30 * 36).map(|cell| f64::from(1 + cell % 7)).collect());
    let [signed, drifting] = [Filter::signed(5), Filter::diagonal(5)]
        .map(|filter| Noise::MovingAverage(filter.unwrap()));
    for (kind, d, noise) in [
        (BandKind::Stationary, 5, &signed),
        (BandKind::Directional, 5, &drifting),
        (BandKind::Diagonal, 1, &uneven),
        (BandKind::General, 5, &signed),
    ] {
        let (sample, paper) = (
            draw(noise.clone(), 3.0, 300),
            Estimator::new().band(kind).bandwidth(Bandwidth::Fixed(d)),
        );
        let (before, after) =
            (error(paper.clone(), &sample), error(paper.method(Method::Refined), &sample));
        assert!(after < before, "{kind}: {after} against {before}");
    }
}

#[test]
fn refinement_finds_a_band_that_covers_at_any_scale() {
    let (truth, mut surfaces) = draw(Noise::MovingAverage(Filter::signed(5).unwrap()), 3.0, 300);
    let fit = |surfaces: &Surfaces| Estimator::new().method(Method::Refined).fit(surfaces).unwrap();
    let refined = fit(&surfaces);
    assert!(refined.bandwidth >= 5 && refined.converged);
    assert!(
        refined.covariance.relative_distance(&truth).unwrap()
            < error(Estimator::new(), &(truth, surfaces.clone()))
    );
    spt::linalg::vector::scale(surfaces.values_mut(), 1e-12);
    assert_close(&[fit(&surfaces).covariance.norm()], &[1e-24 * refined.covariance.norm()], 1e-9);
}

#[test]
fn only_a_directional_band_follows_drifting_noise() {
    let sample = draw(Noise::MovingAverage(Filter::diagonal(3).unwrap()), 1.0, 2000);
    let [directional, stationary] = [BandKind::Directional, BandKind::Stationary]
        .map(|kind| error(Estimator::new().band(kind), &sample));
    assert!(directional < stationary / 4.0, "{directional} against {stationary}");
}

#[test]
fn land_stays_empty_from_the_fit_to_the_prediction() {
    let mut surfaces = crate::load(dataset("sea-temperature-coast.npy"));
    let fitted = Fit::default().run(&surfaces).unwrap();
    let land: Vec<bool> = surfaces.view().surface(0).iter().map(|value| value.is_nan()).collect();
    assert_eq!(
        fitted.summary().unwrap().unobserved_cells,
        land.iter().filter(|land| **land).count()
    );
    let (model, truth) = (&fitted.model, surfaces.view().surface(0)[..85].to_vec());
    surfaces.values_mut()[..85].fill(f64::NAN);
    let predicted = Predict::new().run(model, surfaces.view().slice(0..1)).unwrap().surfaces;
    assert!(predicted.values().iter().map(|value| value.is_nan()).eq(land));
    let squares = |guess: &[f64]| {
        guess
            .iter()
            .zip(&truth)
            .map(|(a, b)| (a - b).powi(2))
            .filter(|square| !square.is_nan())
            .sum::<f64>()
    };
    assert!(squares(predicted.values()) < squares(model.mean()) / 2.0);
    let scores = Predict::new()
        .scores(
            model,
            &model.covariance().components().unwrap(),
            surfaces.view().slice(0..2),
            [2, 2],
        )
        .unwrap();
    assert!(scores.values().iter().all(|score| score.is_finite()));
}

#[test]
#[ignore = "needs the mortality data in SPT_REFERENCE_DATA"]
fn countries_whose_last_years_are_missing_are_fitted() {
    let folder = reference_data("hmd");
    let data = Dataset::open(&[folder], &Selection::new().rows("1964", "2013").columns("60", "99"))
        .unwrap();
    let summary =
        Fit::new(Estimator::new().band(BandKind::Diagonal)).run(&data).unwrap().summary().unwrap();
    assert_eq!(
        (summary.grid, summary.fit.missing, summary.fit.bandwidth),
        ([50, 40], (3 + 2) * 40, 1)
    );
}
