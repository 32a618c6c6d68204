use spt_linalg::Grid;
use spt_model::BandKind;

use crate::error::Error;

/// Refuses a bandwidth that the kind of band or the grid does not allow.
pub(crate) fn check_bandwidth(grid: Grid, kind: BandKind, bandwidth: usize) -> Result<(), Error> {
    if kind == BandKind::Diagonal && bandwidth > 1 {
        return Err(Error::DiagonalTooWide { bandwidth });
    }
    if bandwidth >= grid.shorter_side() {
        return Err(Error::BandwidthTooLarge { bandwidth, grid });
    }
    Ok(())
}
