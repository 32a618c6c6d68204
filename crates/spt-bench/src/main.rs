//! The experiments behind `cargo xtask reproduce` and `bench`. They call the library, and hold no method of their own.

mod bench;
mod experiments;
mod published;
mod reproduce;
mod section;
mod study;
mod table;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the paper's experiments, and those for our additions
    Reproduce(reproduce::Arguments),
    /// Time spt against the NumPy baseline and against plain matrix products
    Bench(bench::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(arguments) => arguments.run(),
        Task::Bench(arguments) => arguments.run(),
    }
}
