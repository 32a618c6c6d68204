//! The native library of the R package `sptcov`, whose R code is in `sptcov/`.
//!
//! R makes one call, with a command's name and a list of arguments. Only `bridge` touches R, and only on
//! R's thread. The commands see plain Rust values, and run on worker threads.

mod arguments;
#[allow(unsafe_code, reason = "savvy's macro writes the function that C calls")]
mod bridge;
mod commands;
mod failure;
mod input;
mod reply;
mod run;
mod transpose;
mod wording;
