use std::{ops::Range, slice};

use crate::{error::Error, grid::Grid, memory::ensure_memory};

/// `N` surfaces on one grid, as an `N x K1 x K2` array in C order. NaN marks a missing cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Surfaces {
    grid: Grid,
    values: Vec<f64>,
}

impl Surfaces {
    /// Takes over `values`, which must make whole surfaces.
    pub fn new(grid: Grid, values: Vec<f64>) -> Result<Self, Error> {
        SurfacesRef::new(grid, &values)?;
        Ok(Self { grid, values })
    }

    /// `count` surfaces of zeros, if they fit in memory.
    pub fn zeros(grid: Grid, count: usize) -> Result<Self, Error> {
        let what = format_args!("a stack of {count} surfaces of {grid}");
        ensure_memory(count as f64 * grid.cells() as f64, what, "use fewer surfaces at a time")?;
        Ok(Self { grid, values: vec![0.0; count * grid.cells()] })
    }

    /// Borrows the stack.
    pub fn view(&self) -> SurfacesRef<'_> {
        SurfacesRef { grid: self.grid, values: &self.values }
    }

    /// The shape of each surface.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// `N`.
    pub fn count(&self) -> usize {
        self.view().count()
    }

    /// All values, in C order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All values, to change.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Gives up the values.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }
}

/// A borrowed stack of surfaces.
#[derive(Clone, Copy, Debug)]
pub struct SurfacesRef<'a> {
    grid: Grid,
    values: &'a [f64],
}

impl<'a> SurfacesRef<'a> {
    /// Borrows `values`, which must make whole surfaces.
    pub fn new(grid: Grid, values: &'a [f64]) -> Result<Self, Error> {
        if !values.len().is_multiple_of(grid.cells()) {
            return Err(Error::PartialSurface { values: values.len(), grid });
        }
        Ok(Self { grid, values })
    }

    /// The shape of each surface.
    pub fn grid(self) -> Grid {
        self.grid
    }

    /// `N`.
    pub fn count(self) -> usize {
        self.values.len() / self.grid.cells()
    }

    /// All values, in C order.
    pub fn values(self) -> &'a [f64] {
        self.values
    }

    /// One surface. Panics if `index >= N`.
    pub fn surface(self, index: usize) -> &'a [f64] {
        self.slice(index..index + 1).values
    }

    /// Consecutive surfaces. Panics if the range passes `N`.
    pub fn slice(self, range: Range<usize>) -> Self {
        let cells = self.grid.cells();
        Self { grid: self.grid, values: &self.values[range.start * cells..range.end * cells] }
    }

    /// The surfaces in order.
    pub fn iter(self) -> slice::ChunksExact<'a, f64> {
        self.values.chunks_exact(self.grid.cells())
    }

    /// A copy of the surfaces whose index passes `keep`.
    pub fn select(self, keep: impl Fn(usize) -> bool) -> Surfaces {
        let kept = (0..self.count()).filter(|&n| keep(n));
        Surfaces { grid: self.grid, values: kept.flat_map(|n| self.surface(n)).copied().collect() }
    }

    /// A copy of the stack.
    pub fn to_owned(self) -> Surfaces {
        Surfaces { grid: self.grid, values: self.values.to_vec() }
    }

    /// An error that says where the first value that is `bad` stands. `first` is the index that the
    /// message gives the first surface.
    #[doc(hidden)]
    pub fn refuse(self, first: usize, bad: impl Fn(f64) -> bool) -> Result<(), Error> {
        let Some(at) = self.values.iter().position(|&value| bad(value)) else { return Ok(()) };
        Err(Error::BadValue {
            surface: first + at / self.grid.cells(),
            row: at % self.grid.cells() / self.grid.columns(),
            column: at % self.grid.columns(),
            value: self.values[at],
        })
    }
}
