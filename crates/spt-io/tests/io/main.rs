//! Reading and writing files.

mod foreign;
mod fuzz;
mod hmd;
mod model_file;
mod output;
mod stacks;
mod tables;
