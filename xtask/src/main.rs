//! The project's chores: `cargo xtask TASK`.

use std::{
    env,
    path::Path,
    process::{Command, ExitCode},
};

const USAGE: &str = "\
Usage: cargo xtask TASK

  reproduce   the paper's experiments and ours; --help lists the options
  bench       speed against the NumPy baseline, and its growth with K and N
  ci          every check: formatting, lints, docs and tests";

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let arguments: Vec<String> = env::args().skip(1).collect();
    let mut command = match arguments.first().map(String::as_str) {
        Some("ci") => {
            let mut command = Command::new("bash");
            command.arg(root.join(".ci/run"));
            command
        }
        Some("reproduce" | "bench") => {
            let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
            command.args(["run", "--release", "--package", "spt-bench", "--manifest-path"]);
            command.arg(root.join("Cargo.toml")).arg("--").args(&arguments);
            command
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match command.status() {
        Ok(status) => ExitCode::from(status.code().unwrap_or(1) as u8),
        Err(cause) => {
            eprintln!("error: cannot run {}: {cause}", command.get_program().display());
            ExitCode::FAILURE
        }
    }
}
