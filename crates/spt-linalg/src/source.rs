use crate::{
    error::Error,
    grid::Grid,
    surfaces::{Surfaces, SurfacesRef},
};

/// Surfaces that can be read from start to end, in chunks, any number of times.
pub trait Source: Sync {
    /// The shape of each surface.
    fn grid(&self) -> Grid;

    /// `N`.
    fn count(&self) -> usize;

    /// Hands every surface to `visit`, in order, in chunks of any size, and stops at its first error.
    /// A failure of the source's own goes into [`Error::Source`].
    fn read(
        &self,
        visit: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), Error>,
    ) -> Result<(), Error>;
}

impl Source for SurfacesRef<'_> {
    fn grid(&self) -> Grid {
        SurfacesRef::grid(*self)
    }

    fn count(&self) -> usize {
        SurfacesRef::count(*self)
    }

    fn read(
        &self,
        visit: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        visit(*self)
    }
}

impl Source for Surfaces {
    fn grid(&self) -> Grid {
        Surfaces::grid(self)
    }

    fn count(&self) -> usize {
        Surfaces::count(self)
    }

    fn read(
        &self,
        visit: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        visit(self.view())
    }
}
