//! Trial predictions of hidden cells, which choose the ridge and calibrate the intervals.

mod calibration;
mod ladder;
mod shape;
mod trial;

pub use calibration::{Calibration, HALF_WIDTH, roughness};
pub use ladder::Ladder;
pub use shape::{GapShape, Tuned, Tuning};
pub use trial::Trial;
