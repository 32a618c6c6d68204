//! The `spt` command line. It parses, reads, calls the library and prints; it holds no mathematics.

mod commands;
mod failure;
mod files;
mod fit_flags;
mod horizon;
mod input;
mod next_step;
mod screened;
mod stack_output;
mod stopwatch;
mod terminal;
mod values;

use std::process::ExitCode;

use clap::Parser;
use spt::linalg::{dense, faer::Mat};

use commands::Command;
use failure::Outcome;
use terminal::Format;

/// Separable-plus-banded covariances of random surfaces, by shifted partial tracing
#[derive(Parser)]
#[command(
    name = "spt",
    version,
    after_help = "Exit status: 0, 1 for bad data or a failed computation, 2 for bad usage."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The number of threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
    /// Print the result as JSON
    #[arg(long, global = true, help_heading = "General")]
    json: bool,
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            terminal::fail(&failure);
            failure.exit_code()
        }
    }
}

fn run(arguments: Arguments) -> Outcome<()> {
    files::watch_for_interrupts();
    if let Some(threads) = arguments.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }
    warm_up();
    let report = arguments.command.run(&terminal::monitor())?;
    let format = if arguments.json { Format::Json } else { Format::Text };
    terminal::print(&report, format)
}

/// Starts the threads, and has the matrix kernels look up the caches, which takes them 2 ms. That is
/// start-up, and would swamp the time of a small job.
fn warm_up() {
    let square = Mat::<f64>::zeros(32, 32);
    rayon::broadcast(|_| dense::product(square.as_ref(), square.as_ref()));
}
