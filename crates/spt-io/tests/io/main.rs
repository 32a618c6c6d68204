//! Reading and writing files.

mod hmd;
mod model_file;
mod output;
mod stacks;
