//! Surfaces in coordinates that shorten the long side of a thin grid.
//!
//! With `Q` an orthonormal basis of the columns of `Z`, a surface becomes `Q' X`, and the long side's
//! factor `Q' A Q`. That keeps eigenvalues, norms and inner products, but not the band.

use spt_linalg::{
    Basis, Grid, Side, Surfaces, SurfacesRef, dense,
    faer::{Accum, Mat, MatRef, Par},
};

use crate::{error::Error, formulas::thin::side_by_side};

/// Centred surfaces, and the same in fewer coordinates where that saves at least half.
pub(crate) struct Frame {
    centred: Surfaces,
    shortened: Option<Shortened>,
}

struct Shortened {
    side: Side,
    basis: Basis,
    surfaces: Surfaces,
}

impl Frame {
    /// A shortened side keeps at least `least` coordinates. Costs `10 L (N K)^2` flops, for `K` the
    /// short side.
    pub fn new(centred: Surfaces, least: usize) -> Result<Self, Error> {
        let grid = centred.grid();
        let length = least.max(centred.count() * grid.shorter_side());
        let side = grid.long_side().filter(|&side| 2 * length <= grid.size(side));
        let shortened =
            side.map(|side| Shortened::new(centred.view(), side, length)).transpose()?;
        Ok(Self { centred, shortened })
    }

    /// The surfaces on their own grid.
    pub fn on_grid(&self) -> SurfacesRef<'_> {
        self.centred.view()
    }

    /// The surfaces in the frame's coordinates.
    pub fn coordinates(&self) -> SurfacesRef<'_> {
        self.shortened.as_ref().map_or(&self.centred, |shortened| &shortened.surfaces).view()
    }

    /// The side that has fewer coordinates than cells, if any.
    pub fn shortened_side(&self) -> Option<Side> {
        self.shortened.as_ref().map(|shortened| shortened.side)
    }

    /// Columns on one side, from the frame's coordinates to the grid: `Q x`.
    pub fn columns_on_grid(&self, side: Side, columns: MatRef<'_, f64>) -> Mat<f64> {
        match &self.shortened {
            Some(own) if own.side == side => dense::product(own.basis.vectors(), columns),
            _ => columns.to_owned(),
        }
    }

    /// A factor, from the frame's coordinates to the grid: `Q A Q'`.
    pub fn factor_on_grid(&self, side: Side, factor: MatRef<'_, f64>) -> Mat<f64> {
        let half = self.columns_on_grid(side, factor.transpose());
        self.columns_on_grid(side, half.transpose())
    }
}

impl Shortened {
    fn new(centred: SurfacesRef<'_>, side: Side, length: usize) -> Result<Self, Error> {
        let short = centred.grid().shorter_side();
        let all = side_by_side(centred, side);
        let mut basis = Basis::new(all.nrows());
        basis.extend(all.as_ref());
        basis.pad(length - basis.count());

        let mut coordinates = Mat::zeros(length, all.ncols());
        let transposed = basis.vectors().transpose();
        dense::multiply(coordinates.as_mut(), Accum::Replace, transposed, all.as_ref(), Par::Seq);
        let values = (0..centred.count()).flat_map(|n| {
            let own = coordinates.subcols(n * short, short);
            dense::row_major(side.pick(own, own.transpose()))
        });
        let grid = side.pick(Grid::new(length, short), Grid::new(short, length))?;
        Ok(Self { side, surfaces: Surfaces::new(grid, values.collect())?, basis })
    }
}
