use spt_linalg::{Grid, Operator, faer::Par, vector};

use crate::{
    cg::{ConjugateGradients, Convergence, Limits, Stop, System},
    circulant::{Circulant, CirculantScratch},
    error::Error,
    symbol::Symbol,
    toeplitz::Toeplitz,
};

/// Solves `(B + shift I) X = Y` for a two-level Toeplitz `B`, at `O(K^2 log K)` a step.
///
/// The preconditioner is the circulant of period `K1 x K2` that is nearest to `B` in the Frobenius
/// norm, which is positive semi-definite whenever `B` is.
#[derive(Clone, Debug)]
pub struct ToeplitzSolver {
    operator: Toeplitz,
    nearest: Circulant,
}

/// The memory that one solve works in.
#[derive(Debug)]
pub struct ToeplitzSolverScratch {
    cg: ConjugateGradients,
    for_operator: CirculantScratch,
    for_preconditioner: CirculantScratch,
}

/// The system `B + shift I`.
struct Shifted<'a> {
    solver: &'a ToeplitzSolver,
    shift: f64,
    /// The least size of an eigenvalue that the preconditioner divides by.
    floor: f64,
    for_operator: &'a mut CirculantScratch,
    for_preconditioner: &'a mut CirculantScratch,
}

impl System for Shifted<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.solver.operator.apply_into(x, y, self.for_operator);
        vector::add_scaled(y, self.shift, x);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let grid = self.solver.operator.grid;
        let inverse = |value: f64| 1.0 / (value + self.shift).abs().max(self.floor);
        self.solver.nearest.filter_by(inverse, (r, grid), (z, grid), self.for_preconditioner);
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
        ToeplitzSolverScratch {
            cg: ConjugateGradients::new(grid.cells()),
            for_operator: self.operator.scratch(par),
            for_preconditioner: self.nearest.scratch(grid, grid, par),
        }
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
        let ToeplitzSolverScratch { cg, for_operator, for_preconditioner } = scratch;
        let mut system = Shifted { solver: self, shift, floor, for_operator, for_preconditioner };
        cg.solve(&mut system, y, x, limits)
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
