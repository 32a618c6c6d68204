//! The draws against their stated covariance.

use spt_linalg::{
    Eigen, Grid, dense,
    faer::{Mat, MatRef},
};
use spt_model::{BandKind, Covariance};
use spt_sim::{Error, Filter, Marginal, Noise, Sampler, Sampling, Scenario};
use spt_testkit::*;

#[test]
fn draws_have_the_covariance_for_every_kind_of_band() {
    const DRAWS: usize = 40_000;
    for_seeds(3, |case| {
        let grid = Grid::new(4, 3).unwrap();
        for covariance in case.covariances(grid, 1e-12) {
            let sampler = Sampler::new(&covariance).unwrap();
            let (whole, separable) =
                (sampler.sample(0..DRAWS).unwrap(), sampler.sample_separable(0..DRAWS).unwrap());
            let [whole, separable] = [&whole, &separable]
                .map(|x| MatRef::from_column_major_slice(x.values(), grid.cells(), DRAWS));
            let band = whole - separable;
            for (draws, truth) in [
                (whole, covariance_twin(&covariance, 0.0)),
                (band.as_ref(), band_twin(covariance.band(), grid)),
            ] {
                let empirical = dense::scaled(
                    dense::product(draws, draws.transpose()).as_ref(),
                    1.0 / DRAWS as f64,
                );
                // Five standard errors of the largest variance.
                assert_matrices_close(
                    empirical.as_ref(),
                    truth.as_ref(),
                    5.0 * (2.0 / DRAWS as f64).sqrt(),
                );
            }
        }
    });
}

#[test]
fn a_draw_depends_on_the_seed_and_its_index_alone() {
    let noise = Noise::MovingAverage(Filter::triangular(3).unwrap());
    let truth = Scenario::new(Grid::new(9, 12).unwrap()).noise(noise).covariance().unwrap();
    let draw = |seed, threads, range| {
        with_threads(threads, || Sampler::new(&truth).unwrap().seed(seed).sample(range).unwrap())
    };
    let all = draw(5, 1, 0..20);
    assert_eq!(all, draw(5, 4, 0..20));
    assert_eq!(all.view().slice(7..20).values(), draw(5, 3, 7..20).values());
    assert!(draw(6, 1, 0..20).view().iter().all(|other| all.view().iter().all(|own| own != other)));
    assert!(Sampler::new(&truth).unwrap().monitor(cancelling()).sample(0..3).is_err());
}

#[test]
fn a_filters_symbol_is_the_covariance_of_the_moving_average() {
    for_seeds(5, |case| {
        let (grid, weights) = (Grid::new(4, 5).unwrap(), case.matrix(2, 3));
        let average = Mat::from_fn(grid.cells(), 5 * 7, |cell, source| {
            let (k, l) = ((source / 7).wrapping_sub(cell / 5), (source % 7).wrapping_sub(cell % 5));
            if k < 2 && l < 3 { weights[(k, l)] } else { 0.0 }
        });
        let symbol = Filter::new(weights).unwrap().symbol(1.0);
        assert_matrices_close(
            symbol_twin(&symbol, grid).as_ref(),
            dense::product(average.as_ref(), average.transpose()).as_ref(),
            1e-13,
        );
    });
}

#[test]
fn scenarios_have_the_norms_and_kinds_that_they_state() {
    let grid = Grid::new(8, 11).unwrap();
    for (noise, kind) in [
        (Noise::White, BandKind::Stationary),
        (Noise::Heteroscedastic((0..88).map(f64::from).collect()), BandKind::Diagonal),
        (Noise::MovingAverage(Filter::signed(4).unwrap()), BandKind::Stationary),
        (Noise::MovingAverage(Filter::diagonal(3).unwrap()), BandKind::Directional),
    ] {
        let truth = Scenario::new(grid)
            .marginal(Marginal::Wiener)
            .noise(noise)
            .snr(4.0)
            .covariance()
            .unwrap();
        assert_eq!(truth.band().kind(), Some(kind));
        assert_close(
            &[separable_twin(truth.separable()).norm_l2(), band_twin(truth.band(), grid).norm_l2()],
            &[1.0, 0.25],
            1e-12,
        );
    }
}

#[test]
fn pixel_averages_are_averages_of_a_fine_grid() {
    const FINE: usize = 200;
    for marginal in [Marginal::Legendre, Marginal::Wiener] {
        let fine = marginal.matrix(5 * FINE, Sampling::Pointwise);
        let mean =
            |i, k| fine.submatrix(i * FINE, k * FINE, FINE, FINE).sum() / (FINE * FINE) as f64;
        assert_matrices_close(
            marginal.matrix(5, Sampling::PixelAverage).as_ref(),
            Mat::from_fn(5, 5, mean).as_ref(),
            1e-3,
        );
    }
}

#[test]
fn legendre_has_its_seven_eigenvalues() {
    let eigen = Eigen::new(Marginal::Legendre.matrix(300, Sampling::Pointwise).as_ref()).unwrap();
    let deviations: Vec<f64> =
        eigen.values()[..8].iter().map(|value| (value.abs() / 300.0).sqrt()).collect();
    let expected: Vec<f64> = (0..7).map(|k| 1.2 - 0.7 * f64::from(k) / 6.0).chain([0.0]).collect();
    assert_close(&deviations, &expected, 2e-3);
}

#[test]
fn what_cannot_be_drawn_is_an_error() {
    let (mut case, grid) = (Case::new(0), Grid::new(5, 4).unwrap());
    for raw in case.raw_covariances(grid).into_iter().filter(|raw| raw.band().kind().is_some()) {
        let bad_band =
            Covariance::new(raw.projected().unwrap().0.separable().clone(), raw.band().clone())
                .unwrap();
        assert!(matches!(Sampler::new(&raw), Err(Error::Indefinite { what: "the factor a1" })));
        assert!(matches!(Sampler::new(&bad_band), Err(Error::Indefinite { what: "the band" })));
    }
    assert!(matches!(Scenario::new(grid).snr(0.0).covariance(), Err(Error::BadRatio { .. })));
    assert!(matches!(
        Scenario::new(grid).noise(Noise::MovingAverage(Filter::signed(5).unwrap())).covariance(),
        Err(Error::BadFilter { .. })
    ));
}
