//! The solvers and the predictor against dense solves.

use spt_linalg::{
    Grid, Monitor, Operator, Separable, Surfaces, dense,
    faer::{self, Mat},
    vector,
};
use spt_model::{Covariance, Model};
use spt_solve::{Algorithm, Error, Predictor, Schedule, SolveOptions, Target};
use spt_testkit::*;

const UNITS: [f64; 3] = [1e-12, 1.0, 1e12];

fn stack(case: &mut Case, grid: Grid, count: usize, unit: f64) -> Surfaces {
    Surfaces::new(
        grid,
        case.normals(count * grid.cells()).iter().map(|value| unit * value).collect(),
    )
    .unwrap()
}

#[test]
fn both_solvers_equal_the_dense_solve() {
    for_seeds(10, |case| {
        let grid = case.grid(1, 8);
        for unit in UNITS {
            for covariance in case.covariances(grid, unit) {
                let (ridge, y) = (1e-3 * unit * unit, stack(case, grid, 2, unit));
                for algorithm in [Algorithm::Pcg, Algorithm::Adi] {
                    let options =
                        SolveOptions::new().ridge(ridge).solver(algorithm).tolerance(1e-10);
                    let solution = options.prepare(&covariance).unwrap().solve(y.view()).unwrap();
                    let full = covariance_twin(&covariance, ridge);
                    for (x, y) in solution.x.view().iter().zip(y.view().iter()) {
                        assert_close(x, &dense_solve(full.clone(), y), 1e-7);
                        let mut residual = times(full.as_ref(), x);
                        vector::add_scaled(&mut residual, -1.0, y);
                        assert!(
                            vector::norm(&residual) / vector::norm(y) < solution.residual + 1e-11
                        );
                    }
                    assert!(solution.residual <= 1e-10);
                    if algorithm == Algorithm::Pcg && covariance.band().kind().is_none() {
                        assert_eq!(solution.iterations, 0);
                    }
                }
            }
        }
    });
}

#[test]
fn cells_that_a_model_never_observed_take_no_part() {
    for_seeds(6, |case| {
        let grid = case.grid(2, 7);
        let sea: Vec<usize> = (0..grid.cells()).filter(|cell| cell % 3 != 1).collect();
        let at_sea = |values: &[f64]| sea.iter().map(|&cell| values[cell]).collect::<Vec<_>>();
        let mean = (0..grid.cells()).map(|cell| if sea.contains(&cell) { 5.0 } else { f64::NAN });
        for covariance in case.covariances(grid, 1.0) {
            let full = covariance_twin(&covariance, 1e-3);
            let dense = Mat::from_fn(sea.len(), sea.len(), |i, k| full[(sea[i], sea[k])]);
            let model = Model::new(mean.clone().collect(), covariance).unwrap();
            let mut y = stack(case, grid, 2, 1.0);
            y.values_mut()[1] = f64::NAN;
            let options = SolveOptions::new().ridge(1e-3).tolerance(1e-11);
            let x = options.prepare_model(&model).unwrap().solve(y.view()).unwrap().x;
            let image = model.apply(y.view(), 1e-3).unwrap();
            for (n, y) in y.view().iter().map(at_sea).enumerate() {
                let [x, image] = [&x, &image].map(|result| result.view().surface(n));
                assert_close(&at_sea(x), &dense_solve(dense.clone(), &y), 1e-7);
                assert_close(&at_sea(image), &times(dense.as_ref(), &y), 1e-12);
                for result in [x, image] {
                    assert!(result.iter().zip(model.mean()).all(|(a, b)| a.is_nan() == b.is_nan()));
                }
            }
            let adi = options.solver(Algorithm::Adi).prepare_model(&model);
            assert!(matches!(adi, Err(Error::AdiNeedsAllCells)));
        }
    });
}

#[test]
fn grids_beyond_the_kept_eigenpairs_are_solved() {
    let (mut case, grid) = (Case::new(1), Grid::new(40, 33).unwrap());
    let wiener = |size: usize| Mat::from_fn(size, size, |i, k| (1 + i.min(k)) as f64);
    for scale in [1e-4, 1.0] {
        let band = spt_model::Band::Toeplitz(
            case.symbol(Grid::new(3, 4).unwrap(), true).clipped(grid).unwrap(),
        );
        let separable =
            Separable::new(wiener(40), dense::scaled(wiener(33).as_ref(), 1.0 / scale)).unwrap();
        let (covariance, x) =
            (Covariance::new(separable, band).unwrap(), stack(&mut case, grid, 1, 1.0));
        let y = covariance.operator(0.0).unwrap().apply(x.view()).unwrap();
        let solution = SolveOptions::new()
            .tolerance(1e-13)
            .prepare(&covariance)
            .unwrap()
            .solve(y.view())
            .unwrap();
        assert_close(solution.x.values(), x.values(), 1e-6);
        assert!(solution.iterations < 150, "{} steps", solution.iterations);
    }
}

#[test]
fn a_stack_takes_the_steps_of_its_surfaces_alone() {
    let (mut case, grid) = (Case::new(3), Grid::new(24, 21).unwrap());
    let symbol = case.symbol(Grid::new(3, 3).unwrap(), false).clipped(grid).unwrap().shifted(0.1);
    let [a1, a2] = [24, 21].map(|size| dense::scaled(kernel(size, 3.0, 1.0).as_ref(), 4.0));
    let band = spt_model::Band::Toeplitz(symbol);
    let covariance = Covariance::new(Separable::new(a1, a2).unwrap(), band).unwrap();
    let mut y = stack(&mut case, grid, 14, 1e30);
    y.values_mut()[504..1008].fill(0.0);
    let solver = SolveOptions::new().prepare(&covariance).unwrap();
    let together = solver.solve(y.view()).unwrap();
    let alone: Vec<_> = (0..14).map(|n| solver.solve(y.view().slice(n..n + 1)).unwrap()).collect();
    assert_eq!(Some(together.iterations), alone.iter().map(|own| own.iterations).max());
    for (x, own) in together.x.view().iter().zip(&alone) {
        assert_close(x, own.x.values(), 1e-10);
    }
}

#[test]
fn both_schedules_are_the_papers_sweep() {
    let (mut case, grid) = (Case::new(2), Grid::new(4, 5).unwrap());
    let (covariance, y) = (case.covariances(grid, 0.05).remove(2), case.normals(20));
    let solver = SolveOptions::new().ridge(1e-5).prepare(&covariance).unwrap();
    let (a, b) = (separable_twin(covariance.separable()), band_twin(covariance.band(), grid));
    let [of_a, of_b] = [&a, &b].map(|part| {
        let eigenvalues = part.self_adjoint_eigenvalues(faer::Side::Lower).unwrap();
        eigenvalues[0] * eigenvalues[19]
    });
    let half = |own: &Mat<f64>, other: &Mat<f64>, rho: f64, x: &[f64]| {
        let right: Vec<f64> = times(other.as_ref(), x)
            .iter()
            .zip(x)
            .zip(&y)
            .map(|((image, x), y)| y - image + rho * x)
            .collect();
        dense_solve(own + Mat::<f64>::identity(20, 20) * (rho + 1e-5), &right)
    };
    for (schedule, mut rho, power) in
        [(Schedule::Authors, 1e-3, 2), (Schedule::Printed, of_a.max(of_b).sqrt() + 1e-6, 1)]
    {
        let (sweeps, mut x) = (solver.sweep(&y, schedule).unwrap(), vec![0.0; 20]);
        for _ in 0..sweeps.iterations {
            let next = half(&b, &a, rho, &half(&a, &b, rho, &x));
            let step: Vec<f64> = next.iter().zip(&x).map(|(new, old)| new - old).collect();
            rho = rho.min((vector::norm(&step) / vector::norm(&x)).powi(power));
            x = next;
        }
        assert!(sweeps.iterations > 2);
        assert_close(&sweeps.iterate, &x, 1e-7);
    }
}

#[test]
fn predictions_and_their_deviations_equal_the_dense_ones() {
    for_seeds(8, |case| {
        let (grid, unit) = (case.grid(2, 7), UNITS[case.between(0, 2)]);
        let cells: Vec<usize> = (0..grid.cells()).collect();
        for covariance in case.covariances(grid, unit) {
            let (ridge, mut x) = (1e-2 * unit * unit, stack(case, grid, 4, unit));
            for (k, value) in x.values_mut().iter_mut().enumerate() {
                let hide = [
                    case.between(0, 3) == 0,
                    k % grid.cells() >= grid.cells() - grid.columns(),
                    true,
                    false,
                ];
                *value = if hide[k / grid.cells()] { f64::NAN } else { *value };
            }
            let (full, separable) =
                (covariance_twin(&covariance, 0.0), separable_twin(covariance.separable()));
            let model = Model::new(stack(case, grid, 1, unit).into_values(), covariance).unwrap();
            for (target, cross) in [(Target::Missing, &full), (Target::Separable, &separable)] {
                let predictor = Predictor::new(&model, ridge, &Monitor::default())
                    .unwrap()
                    .target(target)
                    .tolerance(1e-11)
                    .unwrap();
                for (found, x) in
                    predictor.predict(x.view()).unwrap().view().iter().zip(x.view().iter())
                {
                    let seen: Vec<usize> =
                        cells.iter().copied().filter(|&c| !x[c].is_nan()).collect();
                    let among =
                        Mat::from_fn(seen.len(), seen.len(), |a, b| full[(seen[a], seen[b])]);
                    let known: Vec<f64> = seen.iter().map(|&c| x[c] - model.mean()[c]).collect();
                    let deviations = predictor.sd(x, &cells).unwrap();
                    for &cell in &cells {
                        if target == Target::Missing && !x[cell].is_nan() {
                            assert_eq!((found[cell], deviations[cell]), (x[cell], 0.0));
                            continue;
                        }
                        let link: Vec<f64> = seen.iter().map(|&c| cross[(cell, c)]).collect();
                        let weights = dense_solve(
                            &among + Mat::<f64>::identity(seen.len(), seen.len()) * ridge,
                            &link,
                        );
                        assert!(
                            (found[cell] - model.mean()[cell] - vector::dot(&weights, &known))
                                .abs()
                                < 1e-7 * unit
                        );
                        let variance = cross[(cell, cell)] - 2.0 * vector::dot(&weights, &link)
                            + vector::dot(&weights, &times(among.as_ref(), &weights));
                        assert!((deviations[cell].powi(2) - variance).abs() < 1e-7 * unit * unit);
                    }
                }
            }
        }
    });
}

#[test]
fn singular_indefinite_and_unconverged_systems_are_errors() {
    for_seeds(6, |case| {
        let grid = case.grid(4, 7);
        let deficient = Separable::new(
            case.semidefinite(grid.rows(), 2, 1.0),
            case.semidefinite(grid.columns(), 9, 1.0),
        )
        .unwrap();
        let half_noisy = spt_linalg::CellBand::new(
            grid,
            1,
            (0..grid.cells()).map(|c| f64::from(c < 3)).collect(),
        )
        .unwrap();
        let singular = [
            Covariance::new(deficient.clone(), spt_model::Band::Cellwise(half_noisy)).unwrap(),
            deficient.into(),
        ];
        for covariance in case.raw_covariances(grid).iter().chain(&singular) {
            assert!(matches!(
                SolveOptions::new().prepare(covariance),
                Err(Error::NotDefinite { .. })
            ));
            assert!(SolveOptions::new().ridge(1e3).prepare(covariance).is_ok());
        }
        let (covariance, y) = (case.covariances(grid, 1.0).remove(0), stack(case, grid, 1, 1.0));
        for algorithm in [Algorithm::Pcg, Algorithm::Adi] {
            let options = SolveOptions::new().ridge(1e-3).solver(algorithm);
            let solve = |options: SolveOptions| options.prepare(&covariance)?.solve(y.view());
            assert!(
                matches!(solve(options.clone().tolerance(1e-30)), Err(Error::NoConvergence { residual, .. }) if residual < 1e-9)
            );
            assert!(matches!(
                solve(options.monitor(cancelling())),
                Err(Error::Linalg(spt_linalg::Error::Cancelled))
            ));
        }
    });
}
