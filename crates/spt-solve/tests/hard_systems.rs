//! Sound systems that are badly scaled, singular off their observed cells, or slow to converge.

use spt_linalg::{CellBand, Grid, Monitor, Operator, Separable, Surfaces, faer::Mat, vector};
use spt_model::{Band, BandKind, Covariance, Model, Multipliers};
use spt_solve::{Algorithm, Error, Predictor, Scorer, SolveOptions};
use spt_testkit::*;
use spt_toeplitz::Symbol;

fn definite(case: &mut Case, grid: Grid) -> Separable {
    let [a1, a2] = [grid.rows(), grid.columns()].map(|size| case.semidefinite(size, 3 * size, 1.0));
    Separable::new(a1, a2).unwrap()
}

/// From `1e-12` to `1e12` for each row and each column.
fn wild_units(case: &mut Case, grid: Grid) -> Multipliers {
    let mut side = |size| (0..size).map(|_| 10_f64.powi(case.between(0, 24) as i32 - 12)).collect();
    Multipliers([side(grid.rows()), side(grid.columns())])
}

fn one(grid: Grid, values: &[f64], multipliers: &[f64]) -> Surfaces {
    Surfaces::new(grid, values.iter().zip(multipliers).map(|(x, m)| x * m).collect()).unwrap()
}

#[test]
fn rescaling_rows_and_columns_rescales_solutions_and_predictions() {
    for_seeds(12, |case| {
        let grid = case.grid(2, 9);
        let mut covariances = vec![definite(case, grid).into(), case.white_plus_low_rank(grid)];
        for kind in BandKind::ALL.iter().filter(|kind| !kind.is_toeplitz()) {
            let raw = Covariance::new(definite(case, grid), case.band(grid, Some(*kind), 0.1));
            covariances.push(raw.unwrap().projected().unwrap().0);
        }
        for covariance in covariances {
            let units = wild_units(case, grid);
            let (up, down) = (units.cells(), units.map(f64::recip).cells());
            let rescaled = covariance.rescaled(&units).unwrap();
            let mut y = case.normals(grid.cells());
            let solver = SolveOptions::new().tolerance(1e-10).prepare(&rescaled).unwrap();
            let x = solver.solve(one(grid, &y, &up).view()).unwrap().x;
            let expected = dense_solve(covariance_twin(&covariance, 0.0), &y);
            assert_close(one(grid, x.values(), &up).values(), &expected, 1e-7);

            let gaps: Vec<usize> = (0..grid.cells()).filter(|cell| cell % 4 == 1).collect();
            let expected = Kriging::new(&covariance, 0.0, &gaps).filled(&y);
            gaps.iter().for_each(|&cell| y[cell] = f64::NAN);
            let model = Model::from(rescaled);
            let predictor = Predictor::new(&model, 0.0, &Monitor::default()).unwrap();
            let filled = predictor.predict(one(grid, &y, &up).view()).unwrap();
            assert_close(one(grid, filled.values(), &down).values(), &expected, 1e-7);
        }
    });
}

#[test]
fn factors_of_any_scale_are_solved_beside_a_stationary_band() {
    for_seeds(12, |case| {
        let grid = case.grid(2, 9);
        let wide = Symbol::stationary(2, 2, &[4.0, 1.0, 1.0, 0.25]).unwrap();
        for symbol in [wide, Symbol::stationary(1, 1, &[0.3]).unwrap()] {
            let separable = wild_units(case, grid).both_sides_of(&definite(case, grid)).unwrap();
            let covariance = Covariance::new(separable, Band::Toeplitz(symbol)).unwrap();
            let deviations: Vec<f64> = covariance.variances().into_iter().map(f64::sqrt).collect();
            let y = one(grid, &case.normals(grid.cells()), &deviations);
            let x = SolveOptions::new().prepare(&covariance).unwrap().solve(y.view()).unwrap().x;
            let expected = dense_solve(covariance_twin(&covariance, 0.0), y.values());
            let [x, expected] = [x.values(), &expected].map(|x| one(grid, x, &deviations));
            assert_close(x.values(), expected.values(), 1e-6);
            let adi = SolveOptions::new().solver(Algorithm::Adi).prepare(&covariance);
            assert!(matches!(adi, Err(Error::AdiUnsuited { .. })));
        }
    });
}

#[test]
fn a_low_rank_term_is_solved_with_every_band_and_directly_with_white_noise() {
    for_seeds(6, |case| {
        let grid = case.grid(1, 7);
        let mut covariances = case.covariances(grid, 1.0);
        covariances.push(case.white_plus_low_rank(grid));
        for covariance in covariances {
            let covariance = case.with_low_rank(covariance, 1.0);
            let y = Surfaces::new(grid, case.normals(grid.cells())).unwrap();
            let options = SolveOptions::new().ridge(1e-2).tolerance(1e-10);
            let solution = options.prepare(&covariance).unwrap().solve(y.view()).unwrap();
            let expected = dense_solve(covariance_twin(&covariance, 1e-2), y.values());
            assert_close(solution.x.values(), &expected, 1e-7);
            assert!(covariance.white_noise().is_none() || solution.iterations == 0);
        }
    });
}

#[test]
fn a_column_that_was_never_observed_does_not_make_the_system_singular() {
    let mut case = Case::new(0);
    let grid = Grid::new(5, 6).unwrap();
    let whole = definite(&mut case, grid);
    let is_dead = |j: usize| j == 3;
    let a2 =
        Mat::from_fn(6, 6, |j, l| if is_dead(j) || is_dead(l) { 0.0 } else { whole.a2()[(j, l)] });
    let mean = (0..30).map(|cell| if is_dead(cell % 6) { f64::NAN } else { 0.0 }).collect();
    let model =
        Model::new(mean, Separable::new(whole.a1().to_owned(), a2).unwrap().into()).unwrap();
    let y = Surfaces::new(grid, case.normals(30)).unwrap();
    let x = SolveOptions::new().prepare_model(&model).unwrap().solve(y.view()).unwrap().x;
    let gaps: Vec<usize> = (0..30).filter(|cell| is_dead(cell % 6)).collect();
    let expected = Kriging::new(&whole.into(), 0.0, &gaps).weights(y.values());
    assert_close(model.fill_unobserved(x, 0.0).unwrap().values(), &expected, 1e-9);
}

#[test]
fn smooth_factors_beside_variances_of_six_decades_are_solved() {
    let mut case = Case::new(0);
    let grid = Grid::new(40, 40).unwrap();
    let variances = (0..1600).map(|_| 10_f64.powf(case.between(0, 600) as f64 / -100.0)).collect();
    let separable = Separable::new(kernel(40, 1.6, 2.0), kernel(40, 1.6, 2.0)).unwrap();
    let band = Band::Cellwise(CellBand::new(grid, 1, variances).unwrap());
    let covariance = Covariance::new(separable, band).unwrap();
    let y = Surfaces::new(grid, case.normals(1600)).unwrap();
    let solver = SolveOptions::new().max_iterations(600).prepare(&covariance).unwrap();
    let x = solver.solve(y.view()).unwrap().x;
    assert_close(
        covariance.operator(0.0).unwrap().apply(x.view()).unwrap().values(),
        y.values(),
        1e-7,
    );
}

#[test]
fn the_advice_of_each_refusal_works() {
    for_seeds(8, |case| {
        let grid = case.grid(3, 7);
        let y = Surfaces::new(grid, case.normals(grid.cells())).unwrap();
        for raw in case.raw_covariances(grid) {
            let Err(Error::NotDefinite { advice, .. }) = SolveOptions::new().prepare(&raw) else {
                panic!("an indefinite covariance was accepted");
            };
            let printed: f64 = format!("{advice:.0e}").parse().unwrap();
            let options = SolveOptions::new().ridge(printed);
            let solve = |options: SolveOptions| options.prepare(&raw)?.solve(y.view());
            solve(options.clone()).unwrap();

            let message = solve(options.clone().tolerance(1e-30)).unwrap_err().to_string();
            let offered =
                message.split("a tolerance of ").nth(1).unwrap().split(' ').next().unwrap();
            solve(options.tolerance(offered.parse().unwrap())).unwrap();
        }
    });
}

#[test]
fn an_estimated_determinant_is_within_its_standard_error() {
    // Too many cells for a dense system. Each term is separable, and they share their eigenvectors.
    let (rows, columns) = (72, 75);
    let grid = Grid::new(rows, columns).unwrap();
    let tridiagonal = |size: usize, off: f64| {
        Mat::from_fn(size, size, |i, k| [1.0, off, 0.0][i.abs_diff(k).min(2)])
    };
    let values = |size: usize, off: f64| -> Vec<f64> {
        let angle = |k: usize| std::f64::consts::PI * k as f64 / (size + 1) as f64;
        (1..=size).map(|k| 1.0 + 2.0 * off * angle(k).cos()).collect()
    };
    let band = Band::Toeplitz(Symbol::stationary(2, 2, &[1.0, -0.4, 0.3, -0.12]).unwrap());
    let white = Separable::new(tridiagonal(rows, 0.0), tridiagonal(columns, 0.0)).unwrap();
    let model = Model::from(Covariance::new(white, band).unwrap());
    let spectrum = vector::outer(&values(rows, 0.3), &values(columns, -0.4));
    let determinant: f64 = spectrum.iter().map(|value| (1.0 + value).ln()).sum();
    let expected = -(grid.cells() as f64 * std::f64::consts::TAU.ln() + determinant) / 2.0;

    let monitor = Monitor::default();
    let scorer = Scorer::new(&model, 0.0, &monitor).unwrap();
    let score =
        scorer.scores(Surfaces::zeros(grid, 1).unwrap().view(), &monitor.stage("", 1)).unwrap()[0];
    let error = score.standard_error.unwrap();
    assert!(error > 0.0 && error < 5.0 && (score.log_likelihood - expected).abs() < 4.0 * error);
}
