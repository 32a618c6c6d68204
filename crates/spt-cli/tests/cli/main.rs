//! The binary, run as a user would.

mod errors;
mod fitting;
mod sandbox;
mod solving;
