use spt::{
    Estimator, Fit, Grid, Model, Pattern, Predict, Ridge, Surfaces,
    sim::{Filter, Marginal, Noise, Sampler, Scenario},
};
use spt_testkit::{Case, assert_close, dataset};

use crate::{load, mortality::mortality};

fn hide(surfaces: &Surfaces, pattern: Pattern, seed: u64) -> Surfaces {
    let (grid, mut case, mut hidden) = (surfaces.grid(), Case::new(seed), surfaces.clone());
    let first_future = grid.rows() - (grid.rows() + 2) / 5;
    for (k, value) in hidden.values_mut().iter_mut().enumerate() {
        let gone = if pattern == Pattern::Trailing {
            k % grid.cells() / grid.columns() >= first_future
        } else {
            case.between(0, 4) == 0
        };
        *value = if gone { f64::NAN } else { *value };
    }
    hidden
}

/// The error on the hidden cells, over that of the mean.
fn error(model: &Model, truth: &Surfaces, hidden: &Surfaces, ridge: Ridge) -> f64 {
    let predicted = Predict::new().ridge(ridge).run(model, hidden.view()).unwrap().surfaces;
    let squares = |guess: &[f64]| -> f64 {
        let gaps = (0..truth.values().len()).filter(|&k| hidden.values()[k].is_nan());
        gaps.map(|k| (guess[k % guess.len()] - truth.values()[k]).powi(2)).sum()
    };
    (squares(predicted.values()) / squares(model.mean())).sqrt()
}

fn split(surfaces: &Surfaces, fit: Fit) -> (Model, Surfaces) {
    (
        fit.run(&surfaces.view().select(|n| n % 4 != 0)).unwrap().model,
        surfaces.view().select(|n| n % 4 == 0),
    )
}

#[test]
fn the_chosen_ridge_is_near_the_best_in_hindsight() {
    assert_ridge_is_near_the_best(&load(dataset("death-rates.npy")));
}

#[test]
#[ignore = "needs the mortality data in SPT_REFERENCE_DATA"]
fn the_ridge_chosen_for_mortality_is_near_the_best_in_hindsight() {
    assert_ridge_is_near_the_best(&mortality());
}

fn assert_ridge_is_near_the_best(surfaces: &Surfaces) {
    let (model, truth) = split(surfaces, Fit::default());
    let variance = model.covariance().trace() / model.grid().cells() as f64;
    for pattern in [Pattern::Scattered, Pattern::Trailing] {
        let hidden = hide(&truth, pattern, 0);
        let fixed = (-6..=3).map(|power| {
            error(&model, &truth, &hidden, Ridge::Fixed(variance * 10_f64.powi(power)))
        });
        let chosen = error(&model, &truth, &hidden, Ridge::Auto);
        assert!(
            chosen <= 1.02 && chosen <= 1.05 * fixed.fold(f64::INFINITY, f64::min),
            "{pattern:?}: {chosen}"
        );
    }
}

#[test]
#[ignore = "needs the mortality data in SPT_REFERENCE_DATA"]
fn mortality_is_forecast_with_the_bandwidth_chosen_by_prediction() {
    let surfaces = mortality();
    let (model, truth) = split(
        &surfaces,
        Fit::new(Estimator::new().max_bandwidth(5)).select_by_prediction(Pattern::Trailing),
    );
    assert!(error(&model, &truth, &hide(&truth, Pattern::Trailing, 0), Ridge::Auto) <= 0.82);
}

fn true_model() -> Model {
    let noise = Noise::MovingAverage(Filter::triangular(3).unwrap());
    Scenario::new(Grid::new(10, 12).unwrap())
        .marginal(Marginal::Wiener)
        .noise(noise)
        .snr(10.0)
        .covariance()
        .unwrap()
        .into()
}

#[test]
fn intervals_cover_under_the_true_model() {
    let model = true_model();
    let sampler = Sampler::from_model(&model).unwrap().seed(9);
    let whole = sampler.sample(0..400).unwrap();
    for (pattern, denoise, draws) in [
        (Pattern::Scattered, false, 200),
        (Pattern::Trailing, false, 200),
        (Pattern::Trailing, true, 100),
    ] {
        let truth = if denoise { sampler.sample_separable(0..400).unwrap() } else { whole.clone() };
        let hidden = hide(&whole, pattern, 1);
        let prediction = Predict::new()
            .denoise(denoise)
            .sd(true)
            .draws(draws)
            .run(&model, hidden.view())
            .unwrap();
        let deviations = prediction.sd.unwrap();
        let cells = (0..truth.values().len()).filter(|&k| denoise || hidden.values()[k].is_nan());
        let covered = |&k: &usize| {
            (prediction.surfaces.values()[k] - truth.values()[k]).abs()
                < 1.96 * deviations.values()[k]
        };
        let share = cells.clone().filter(covered).count() as f64 / cells.count() as f64;
        assert!(
            (0.93..=0.97).contains(&share) && prediction.warnings.is_empty(),
            "{pattern:?}: {share}"
        );
    }
}

#[test]
fn conditional_draws_keep_the_observations_and_spread_as_predicted() {
    let model = true_model();
    let hidden = hide(
        &Sampler::from_model(&model).unwrap().seed(3).sample(0..1).unwrap(),
        Pattern::Trailing,
        0,
    );
    let options = Predict::new().ridge(Ridge::Fixed(0.0)).sd(true);
    let (exact, draws) = (
        options.run(&model, hidden.view()).unwrap(),
        options.sample_given(&model, hidden.values(), 2000).unwrap(),
    );
    assert!(draws.view().iter().all(|draw| draw[..96] == hidden.values()[..96]));
    let spread = |c: usize| {
        (draws
            .view()
            .iter()
            .map(|draw| (draw[c] - exact.surfaces.values()[c]).powi(2))
            .sum::<f64>()
            / 2000.0)
            .sqrt()
    };
    assert_close(&(0..120).map(spread).collect::<Vec<_>>(), exact.sd.unwrap().values(), 0.06);
}
