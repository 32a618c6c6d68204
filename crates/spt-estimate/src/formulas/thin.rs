//! Few surfaces on a long thin grid.
//!
//! With the `N` surfaces side by side as `Z`, the long side's factor is `Z W Z'` for a sparse `W`. It
//! has `L^2` entries, and `Z` may have far fewer. So the band takes the factor's first diagonals alone,
//! from `factors`, and all else works with `Z' Z` or in a basis of `Z`, the `frame`.

pub(crate) mod factors;
pub(crate) mod frame;

use spt_linalg::{Side, SurfacesRef, faer::Mat};

/// `Z`: each surface with its `long` side down, one beside the other.
pub(crate) fn side_by_side(surfaces: SurfacesRef<'_>, long: Side) -> Mat<f64> {
    let grid = surfaces.grid();
    let short = grid.size(long.other());
    let mut all = Mat::zeros(grid.size(long), surfaces.count() * short);
    for (n, surface) in surfaces.iter().enumerate() {
        let matrix = grid.matrix(surface);
        all.subcols_mut(n * short, short).copy_from(long.pick(matrix, matrix.transpose()));
    }
    all
}
