//! Two ways to add up the shifted partial traces (3.3) of a block of surfaces.

pub(crate) mod all_shifts;
pub(crate) mod one_shift;
