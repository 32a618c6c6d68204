use faer::Par;
use rayon::prelude::*;

use crate::{
    dense,
    error::Error,
    grid::Grid,
    surfaces::{Surfaces, SurfacesRef},
};

/// A symmetric linear map from surfaces to surfaces.
pub trait Operator: Sync {
    /// The memory that one application works in.
    type Scratch: Send;

    /// The shape of the surfaces.
    fn grid(&self) -> Grid;

    /// Scratch space for applications that each use the threads of `par`.
    fn scratch(&self, par: Par) -> Self::Scratch;

    /// Writes the image of the surface `x` into `y`, without allocating. Panics unless both have
    /// `K1 K2` values.
    fn apply_into(&self, x: &[f64], y: &mut [f64], scratch: &mut Self::Scratch);

    /// The images of a stack of finite surfaces, on all threads.
    fn apply(&self, x: SurfacesRef<'_>) -> Result<Surfaces, Error> {
        let grid = self.grid();
        grid.ensure_same(x.grid())?;
        x.refuse(0, |value| !value.is_finite())?;
        let mut y = Surfaces::zeros(grid, x.count())?;
        let par = self.parallelism(x.count());
        y.values_mut().par_chunks_mut(grid.cells()).enumerate().for_each_init(
            || self.scratch(par),
            |scratch, (n, image)| self.apply_into(x.surface(n), image, scratch),
        );
        Ok(y)
    }

    /// The threads for each of `surfaces` applications that run side by side.
    fn parallelism(&self, surfaces: usize) -> Par {
        let grid = self.grid();
        let flops = 2.0 * grid.cells() as f64 * grid.shorter_side() as f64;
        if surfaces == 1 { dense::parallelism(flops) } else { Par::Seq }
    }
}
