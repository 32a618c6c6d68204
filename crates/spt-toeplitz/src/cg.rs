//! Preconditioned conjugate gradients.

use spt_linalg::vector;

/// A symmetric positive definite system, with its scratch space.
pub trait System {
    /// `y = A x`.
    fn apply(&mut self, x: &[f64], y: &mut [f64]);

    /// `z = M^-1 r`, for a positive definite `M` that is close to `A`.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]);

    /// Asked before each step.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// When an iteration ends.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub(crate) tolerance: f64,
    pub(crate) iterations: usize,
}

impl Limits {
    /// At a true residual `|y - A x| <= tolerance |y|`, or after so many `iterations`.
    pub fn new(tolerance: f64, iterations: usize) -> Self {
        Self { tolerance, iterations }
    }

    /// The relative residual to reach.
    pub fn tolerance(self) -> f64 {
        self.tolerance
    }

    /// The most steps to take.
    pub fn iterations(self) -> usize {
        self.iterations
    }
}

/// Why an iteration ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The true residual is within the tolerance.
    Converged,
    /// A direction had no positive curvature, so the system is singular or indefinite.
    Breakdown,
    /// The steps ran out, or rounding keeps the true residual above the tolerance.
    Stalled,
    /// The system asked for it.
    Cancelled,
}

/// How an iteration ended.
#[derive(Clone, Copy, Debug)]
#[must_use = "the solution may not have converged"]
#[non_exhaustive]
pub struct Convergence {
    /// Why.
    pub stop: Stop,
    /// The steps taken.
    pub iterations: usize,
    /// `|y - A x| / |y|`, computed afresh.
    pub residual: f64,
}

impl Convergence {
    /// For iterations other than this module's.
    #[doc(hidden)]
    pub fn new(stop: Stop, iterations: usize, residual: f64) -> Self {
        Self { stop, iterations, residual }
    }
}

/// The vectors that conjugate gradients work in, so that no solve allocates.
#[derive(Debug)]
pub struct ConjugateGradients {
    residual: Vec<f64>,
    direction: Vec<f64>,
    /// The preconditioned residual, then the direction's image.
    work: Vec<f64>,
}

impl ConjugateGradients {
    /// For systems of `length` unknowns.
    pub fn new(length: usize) -> Self {
        Self { residual: vec![0.0; length], direction: vec![0.0; length], work: vec![0.0; length] }
    }

    /// Improves the guess `x`. Each step applies the system and the preconditioner once.
    pub fn solve(
        &mut self,
        system: &mut impl System,
        y: &[f64],
        x: &mut [f64],
        limits: Limits,
    ) -> Convergence {
        let size = vector::norm(y);
        if size == 0.0 {
            x.fill(0.0);
            return Convergence::new(Stop::Converged, 0, 0.0);
        }
        let mut iterations = 0;
        let mut residual = self.true_residual(system, y, x) / size;
        let unfinished = residual > limits.tolerance || residual.is_nan();
        if !unfinished {
            return Convergence::new(Stop::Converged, iterations, residual);
        }
        let target = limits.tolerance * size;
        // The running residual drifts from the true one, so a run that ends short of it starts again.
        let stop = loop {
            let before = residual;
            let claimed = self.run(system, x, target, &mut iterations, limits.iterations);
            residual = self.true_residual(system, y, x) / size;
            if residual <= limits.tolerance {
                break Stop::Converged;
            }
            if claimed != Stop::Converged {
                break claimed;
            }
            if residual >= 0.5 * before || residual.is_nan() {
                break Stop::Stalled;
            }
        };
        Convergence::new(stop, iterations, residual)
    }

    /// Sets the running residual to `y - A x`, and returns its norm.
    fn true_residual(&mut self, system: &mut impl System, y: &[f64], x: &[f64]) -> f64 {
        self.residual.copy_from_slice(y);
        if x.iter().any(|value| *value != 0.0) {
            system.apply(x, &mut self.work);
            vector::add_scaled(&mut self.residual, -1.0, &self.work);
        }
        vector::norm(&self.residual)
    }

    /// Steps until the running residual is within `target`, or `iterations` has reached `most`.
    fn run(
        &mut self,
        system: &mut impl System,
        x: &mut [f64],
        target: f64,
        iterations: &mut usize,
        most: usize,
    ) -> Stop {
        let Self { residual, direction, work } = self;
        direction.fill(0.0);
        // The first direction keeps nothing of an earlier one.
        let mut previous = f64::INFINITY;
        while *iterations < most {
            if system.is_cancelled() {
                return Stop::Cancelled;
            }
            system.precondition(residual, work);
            let current = vector::dot(residual, work);
            let memory = current / previous;
            previous = current;
            direction.iter_mut().zip(work.iter()).for_each(|(p, z)| *p = z + memory * *p);
            system.apply(direction, work);
            let step = current / vector::dot(direction, work);
            if !(current > 0.0 && step > 0.0 && step.is_finite()) {
                return Stop::Breakdown;
            }
            *iterations += 1;
            vector::add_scaled(x, step, direction);
            vector::add_scaled(residual, -step, work);
            if vector::norm(residual) <= target {
                return Stop::Converged;
            }
        }
        Stop::Stalled
    }
}
