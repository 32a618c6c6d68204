//! Mutated files must give surfaces or an error, and never a panic. `SPT_FUZZ_ROUNDS` runs it longer.

use std::fs;

use spt_io::{Dataset, Selection};
use spt_testkit::Case;

use crate::{
    foreign::fixtures,
    tables::{LONG, MATRIX},
};

const HMD: &str = "Title\n\n  Year  Age  Female  Male  Total\n 1959-  0  1  1  1\n 1959+  0  1  .  1\n 1960  110+  1  1  2\n";
const TOKENS: [&str; 20] = [
    "\n",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "NA",
    "é",
    "−",
    "-",
    ".",
    "0",
    "99999999999999999999",
    "1e999",
    "\\",
    "#",
    "(",
    "1/2/2020",
    "<",
    "\r",
];

fn mutate(bytes: &mut Vec<u8>, case: &mut Case) {
    let at = case.between(0, bytes.len());
    let end = bytes.len().min(at + case.between(1, 12));
    match case.between(0, 5) {
        0 => drop(bytes.drain(at..end)),
        1 => drop(bytes.splice(at..at, TOKENS[case.between(0, TOKENS.len() - 1)].bytes())),
        2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        3 => bytes[at..end].fill([0, 0xff, b','][case.between(0, 2)]),
        4 if case.between(0, 3) == 0 => bytes.truncate(at),
        _ => bytes[at..end].iter_mut().take(1).for_each(|byte| *byte = case.between(0, 255) as u8),
    }
}

#[test]
fn no_mutation_panics() {
    let rounds = std::env::var("SPT_FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let texts = [LONG, MATRIX, HMD, "1 2\n3 5\n", ",a\nb,1\n"].map(|text| text.as_bytes().to_vec());
    let seeds: Vec<Vec<u8>> = fixtures()
        .iter()
        .map(|path| fs::read(path).unwrap())
        .chain(texts.iter().cycle().take(30).cloned())
        .collect();
    let (file, mut accepted) = (tempfile::NamedTempFile::new().unwrap(), 0);
    for round in 0..rounds {
        let mut case = Case::new(round);
        let mut bytes = seeds[case.between(0, seeds.len() - 1)].clone();
        (0..case.between(1, 4)).for_each(|_| mutate(&mut bytes, &mut case));
        fs::write(file.path(), &bytes).unwrap();
        let selections = [
            Selection::new(),
            Selection::new(),
            Selection::new().rows("1", "1990").log(true),
            Selection::new().axes("0", "1", "2"),
        ];
        let read = || {
            Dataset::open(&[file.path()], &selections[round as usize % 4])
                .map(|data| (data.load().map(drop), data.warnings(), data.surface_axis()))
                .is_ok()
        };
        accepted +=
            u64::from(std::panic::catch_unwind(read).unwrap_or_else(|_| {
                panic!("round {round}: {:?}", String::from_utf8_lossy(&bytes))
            }));
    }
    assert!(accepted > rounds / 50, "the mutations are too harsh to reach the parsers' depths");
}
