//! Smooth random fields, and a source that comes in small chunks.

use spt_linalg::{Eigen, Error, Grid, Source, Surfaces, SurfacesRef, dense, faer::Mat, vector};

use crate::Case;

/// The kernel `exp(-(lag / reach)^power / power)`: exponential for a power of 1, and Gaussian for 2.
pub fn kernel(size: usize, reach: f64, power: f64) -> Mat<f64> {
    Mat::from_fn(size, size, |i, k| (-(i.abs_diff(k) as f64 / reach).powf(power) / power).exp())
}

impl Case {
    /// Surfaces with that kernel on both axes, reaching a quarter of each, plus white `noise` of that
    /// standard deviation.
    pub fn field(&mut self, grid: Grid, count: usize, power: f64, noise: f64) -> Surfaces {
        let [down, across] = [grid.rows(), grid.columns()].map(|size| {
            let eigen = Eigen::new(kernel(size, size as f64 / 4.0, power).as_ref()).unwrap();
            eigen.map(|value| value.max(0.0).sqrt())
        });
        let mut values = Vec::new();
        for _ in 0..count {
            let half =
                dense::product(down.as_ref(), self.matrix(grid.rows(), grid.columns()).as_ref());
            let mut surface =
                dense::row_major(dense::product(half.as_ref(), across.as_ref()).as_ref());
            vector::add_scaled(&mut surface, noise, &self.normals(grid.cells()));
            values.extend(surface);
        }
        Surfaces::new(grid, values).unwrap()
    }

    /// A copy with a fifth of the values missing.
    pub fn with_gaps(&mut self, surfaces: &Surfaces) -> Surfaces {
        let hide = |&value: &f64| if self.between(0, 4) == 0 { f64::NAN } else { value };
        Surfaces::new(surfaces.grid(), surfaces.values().iter().map(hide).collect()).unwrap()
    }
}

/// Surfaces that are read so many at a time.
#[derive(Debug)]
pub struct InChunks<'a>(pub &'a Surfaces, pub usize);

impl Source for InChunks<'_> {
    fn grid(&self) -> Grid {
        self.0.grid()
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn read(
        &self,
        visit: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Self(surfaces, size) = *self;
        let chunk = |first: usize| surfaces.view().slice(first..surfaces.count().min(first + size));
        (0..surfaces.count()).step_by(size).map(chunk).try_for_each(visit)
    }
}
