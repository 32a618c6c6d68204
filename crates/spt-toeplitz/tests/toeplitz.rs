//! Toeplitz operators against dense twins.

use spt_linalg::{Eigen, Grid, Lag, dense, faer::Mat};
use spt_testkit::*;
use spt_toeplitz::{Error, LagSums, Limits, SquareRoot, Symbol, Toeplitz, ToeplitzSolver};

fn any_symbol(case: &mut Case, grid: Grid) -> Symbol {
    let reach = Grid::new(case.between(1, grid.rows()), case.between(1, grid.columns())).unwrap();
    let directional = case.between(0, 1) == 1;
    case.symbol(reach, directional)
}

#[test]
fn the_operator_equals_its_twin() {
    for_seeds(40, |case| {
        let grid = case.grid(1, 12);
        let symbol = any_symbol(case, grid);
        check_operator(&Toeplitz::new(&symbol, grid).unwrap(), symbol_twin(&symbol, grid).as_ref());
    });
}

#[test]
fn lag_sums_do_not_wrap_around() {
    for_seeds(30, |case| {
        let (grid, count) = (case.grid(1, 11), case.between(1, 4));
        let (width, surfaces) = (case.between(1, grid.shorter_side()), case.surfaces(grid, count));
        let mut expected = vec![0.0; Lag::count(width)];
        let cells = || (0..grid.cells()).map(|c| (c / grid.columns(), c % grid.columns()));
        for x in surfaces.view().iter().map(|surface| grid.matrix(surface)) {
            for (a, b) in cells().flat_map(|a| cells().map(move |b| (a, b))).filter(|(a, b)| a <= b)
            {
                if let Some(at) = Lag::within(width).position(|lag| lag == lag_between(a, b).1) {
                    expected[at] += x[a] * x[b];
                }
            }
        }
        let mut sums = LagSums::new(grid, width).unwrap();
        for _ in 0..2 {
            let mut found = vec![0.0; expected.len()];
            surfaces.view().iter().for_each(|surface| sums.add(grid.matrix(surface)));
            sums.drain_into(&mut found);
            assert_close(&found, &expected, 1e-12);
        }
    });
}

#[test]
fn clipping_is_that_of_the_dense_circulant() {
    for_seeds(20, |case| {
        let grid = case.grid(1, 5);
        let symbol = any_symbol(case, grid);
        let period = Grid::new(2 * grid.rows() - 1, 2 * grid.columns() - 1).unwrap();
        let wrapped =
            |from: usize, to: usize, size: usize| (to + 3 * size - 2 - from) % (2 * size - 1);
        let (top, left) = (grid.rows() - 1, grid.columns() - 1);
        let circulant = twin(period, |(i, j), (k, l)| {
            symbol.at(lag_between(
                (top, left),
                (wrapped(i, k, grid.rows()), wrapped(j, l, grid.columns())),
            )
            .1)
        });
        let positive = Eigen::new(circulant.as_ref()).unwrap().map(|value| value.max(0.0));
        let corner = twin(grid, |(i, j), (k, l)| {
            positive[(i * period.columns() + j, k * period.columns() + l)]
        });
        let clipped = symbol.clipped(grid).unwrap();
        assert!((symbol_twin(&clipped, grid) - corner).norm_max() < 1e-12);
        assert_eq!(clipped.is_directional(), symbol.is_directional());
    });
}

#[test]
fn a_square_root_squares_to_the_operator() {
    for_seeds(20, |case| {
        let grid = case.grid(2, 6);
        let symbol = any_symbol(case, grid).shifted(1.0).clipped(grid).unwrap();
        let root = SquareRoot::new(&symbol, grid).unwrap();
        let (mut matrix, mut scratch) =
            (Mat::zeros(grid.cells(), root.noise_length()), root.scratch());
        for k in 0..root.noise_length() {
            let unit: Vec<f64> =
                (0..root.noise_length()).map(|other| f64::from(other == k)).collect();
            root.apply_into(&unit, matrix.col_as_slice_mut(k), &mut scratch);
        }
        let square = dense::product(matrix.as_ref(), matrix.transpose());
        assert_matrices_close(square.as_ref(), symbol_twin(&symbol, grid).as_ref(), 1e-10);
    });
}

#[test]
fn bad_symbols_are_errors() {
    let grid = Grid::new(3, 3).unwrap();
    let indefinite = Symbol::stationary(1, 2, &[1.0, 2.0]).unwrap();
    assert!(matches!(SquareRoot::new(&indefinite, grid), Err(Error::Indefinite { .. })));
    assert!(matches!(
        Toeplitz::new(&Symbol::stationary(4, 1, &[1.0; 4]).unwrap(), grid),
        Err(Error::SymbolTooWide { .. })
    ));
    assert!(matches!(
        Symbol::directional(1, 2, &[1.0, 2.0, 3.0]),
        Err(Error::AsymmetricSymbol { lag: 1 })
    ));
    assert!(Symbol::stationary(1, 1, &[f64::NAN]).is_err());
    assert!(Symbol::stationary(2, 2, &[1.0]).is_err());
}

#[test]
fn the_solver_equals_the_dense_solve() {
    for_seeds(20, |case| {
        let grid = case.grid(1, 9);
        let (symbol, y) =
            (any_symbol(case, grid).clipped(grid).unwrap(), case.normals(grid.cells()));
        let solver = ToeplitzSolver::new(&symbol, grid).unwrap();
        let expected = dense_solve(symbol_twin(&symbol.shifted(0.01), grid), &y);
        assert_close(&solver.solve(0.01, &y, Limits::new(1e-11, 500)).unwrap(), &expected, 1e-8);
        assert!(matches!(
            solver.solve(-1e3, &y, Limits::new(1e-11, 500)),
            Err(Error::Unsolved { .. })
        ));
    });
}
