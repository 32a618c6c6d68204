//! The estimators against brute force on dense tensors.

mod bandwidth;
mod brute_force;
mod fit;
mod gaps;
mod goodness;
mod refined;
mod rivals;
