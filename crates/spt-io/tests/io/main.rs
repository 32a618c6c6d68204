//! Reading and writing files.

mod model_file;
mod output;
mod stacks;
