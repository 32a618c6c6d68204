//! The options of fit, predict and test, checked once for every front end.
//!
//! A front end fills in a plain struct, such as [`FitOptions`], with what its user gave. `check` turns
//! that into a type that holds only what can be run, or into a [`Refusal`], which the front end words
//! in its own [`Spelling`]. What depends on the data, such as a band wider than the grid, is refused
//! later, by the work itself.
//!
//! A new option is one field of the plain struct and one check. The front ends name every field, so
//! none compiles until it passes the option on.

mod choice;
mod expand;
mod fit;
mod predict;
mod refusal;
mod rules;
mod test;

pub use crate::select::Select;
pub use crate::test_summary::TestSummary;
pub use choice::{Choice, MethodOrAuto};
pub use expand::{CheckedExpand, ExpandOptions};
pub use fit::{CheckedFit, FitOptions};
pub use predict::{CheckedPredict, PredictOptions};
pub use refusal::{Refusal, Spelling, Value};
pub use test::{CheckedTest, TestOptions};
