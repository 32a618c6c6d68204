//! The estimators against brute force on dense tensors.

mod advice;
mod bandwidth;
mod brute_force;
mod expansion;
mod fit;
mod gaps;
mod goodness;
mod likelihood;
mod refined;
mod rivals;
mod suspects;
mod thin;
