//! The binary, run as a user would.

mod errors;
mod fitting;
mod labelled;
mod sandbox;
mod solving;
