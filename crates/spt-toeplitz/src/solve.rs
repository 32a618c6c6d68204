use spt_linalg::{Grid, Operator, faer::Par, vector};

use crate::{
    CirculantScratch, ConjugateGradients, Convergence, Error, Limits, Stop, Symbol, System,
    Toeplitz, circulant::Circulant,
};

/// Solves `(B + shift I) X = Y` for a two-level Toeplitz `B`, at `O(K^2 log K)` a step.
///
/// The preconditioner is the circulant of period `K1 x K2` that is nearest to `B` in the Frobenius
/// norm, which is positive semi-definite whenever `B` is.
#[derive(Clone)]
pub struct ToeplitzSolver {
    operator: Toeplitz,
    nearest: Circulant,
}

/// The memory that one solve works in.
pub struct ToeplitzSolverScratch {
    cg: ConjugateGradients,
    transforms: [CirculantScratch; 2],
}

struct Shifted<'a> {
    solver: &'a ToeplitzSolver,
    shift: f64,
    floor: f64,
    transforms: &'a mut [CirculantScratch; 2],
}

impl System for Shifted<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.solver.operator.apply_into(x, y, &mut self.transforms[0]);
        vector::add_scaled(y, self.shift, x);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let (grid, shift, floor) = (self.solver.operator.grid, self.shift, self.floor);
        let inverse = |value: f64| 1.0 / (value + shift).abs().max(floor);
        self.solver.nearest.filter_by(inverse, (r, grid), (z, grid), &mut self.transforms[1]);
    }
}

impl ToeplitzSolver {
    /// Plans for every shift.
    pub fn new(symbol: &Symbol, grid: Grid) -> Result<Self, Error> {
        let operator = Toeplitz::new(symbol, grid)?;
        let weighted = |lag| symbol.at(lag) * grid.pairs(lag) as f64 / grid.cells() as f64;
        let nearest = Circulant::new(&Symbol::from_fn(symbol.reach(), true, weighted), grid);
        Ok(Self { operator, nearest })
    }

    /// Scratch space for [`ToeplitzSolver::solve_into`].
    pub fn scratch(&self, par: Par) -> ToeplitzSolverScratch {
        let grid = self.operator.grid;
        let transforms = [self.operator.scratch(par), self.nearest.scratch(grid, grid, par)];
        ToeplitzSolverScratch { cg: ConjugateGradients::new(grid.cells()), transforms }
    }

    /// Improves the guess `x`, without allocating. Panics unless `x` and `y` have `K1 K2` values.
    pub fn solve_into(
        &self,
        shift: f64,
        y: &[f64],
        x: &mut [f64],
        limits: Limits,
        scratch: &mut ToeplitzSolverScratch,
    ) -> Convergence {
        let floor = (1e-14 * vector::max_abs(&self.nearest.spectrum)).max(f64::MIN_POSITIVE);
        scratch.cg.solve(
            &mut Shifted { solver: self, shift, floor, transforms: &mut scratch.transforms },
            y,
            x,
            limits,
        )
    }

    /// The solution for one surface.
    pub fn solve(&self, shift: f64, y: &[f64], limits: Limits) -> Result<Vec<f64>, Error> {
        let expected = self.operator.grid.cells();
        if y.len() != expected {
            return Err(spt_linalg::Error::WrongLength {
                what: "the right-hand side",
                expected,
                found: y.len(),
            }
            .into());
        }
        let mut x = vec![0.0; expected];
        match self.solve_into(shift, y, &mut x, limits, &mut self.scratch(Par::Seq)) {
            Convergence { stop: Stop::Converged, .. } => Ok(x),
            Convergence { residual, .. } => Err(Error::Unsolved { residual }),
        }
    }
}
