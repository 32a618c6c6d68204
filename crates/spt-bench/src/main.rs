//! The experiments behind `cargo xtask reproduce` and `bench`. They call the library, and hold no method of their own.

mod bench;
mod context;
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

#[cfg(test)]
mod tests {
    use super::*;

    /// They take up to an hour, so they are parsed and not run.
    #[test]
    fn the_manuals_commands_are_valid() {
        let pages = [
            include_str!("../../../docs/reproduction.md"),
            include_str!("../../../docs/performance.md"),
        ];
        for page in pages {
            let commands: Vec<_> =
                page.lines().filter_map(|line| line.strip_prefix("cargo xtask ")).collect();
            assert!(!commands.is_empty());
            for command in commands {
                Task::try_parse_from(["xtask"].into_iter().chain(command.split(' '))).unwrap();
            }
        }
    }
}
