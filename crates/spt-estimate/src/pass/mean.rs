use spt_linalg::vector;

use super::{Outcome, Share};

/// The one job that checks the values: the others rely on it.
pub(super) fn add(share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
    let (totals, gaps) = sums.split_at_mut(share.grid().cells());
    for &member in share.members {
        let surface = share.chunk.surface(member);
        if vector::dot(surface, surface).is_finite() {
            vector::add_scaled(totals, 1.0, surface);
        } else {
            share.chunk.slice(member..member + 1).refuse(share.first + member, f64::is_infinite)?;
            for ((total, gaps), value) in totals.iter_mut().zip(gaps.iter_mut()).zip(surface) {
                if value.is_nan() { *gaps += 1.0 } else { *total += value }
            }
        }
        share.stage.advance(1)?;
    }
    Ok(())
}
