//! Mutated files must give surfaces or an error, and never a panic. `SPT_FUZZ_ROUNDS` runs it longer.

use std::fs;

use spt_io::{Dataset, Selection};
use spt_testkit::Case;

use crate::{
    foreign::fixtures,
    support::{sample, selection},
    tables::{LONG, MATRIX},
};

const HMD: &str = "Title\n\n  Year  Age  Female  Male  Total\n 1959-  0  1  1  1\n 1959+  0  1  .  1\n 1960  110+  1  1  2\n";
const SERIES: &str = "time,a,b\nUTC,MW,MW\n2021-10-31 01:00+02:00,1,5\n2021-10-31 02:00+02:00,2,4\n2021-10-31 02:00+01:00,3,3\n";
const GROUPED: &str = ",,F,,,M,,\nid,time,Jan,Feb,Mar,Jan,Feb,Mar\nx,2020Q1,1%,2%,3%,4%,5%,6%\ny,2020Q2,6%,2%,3%,4%,5%,1%\n";
const TOKENS: [&str; 26] = [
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
    "%",
    "+01:00",
    "Total",
    "10S",
    "Jan",
    ":",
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
    let rounds = std::env::var("SPT_FUZZ_ROUNDS").map_or(5000, |rounds| rounds.parse().unwrap());
    let texts = [LONG, MATRIX, HMD, SERIES, GROUPED, "1 2\n3 5\n", ",a\nb,1\n"]
        .map(|text| text.as_bytes().to_vec());
    let others =
        ["cases", "twins", "cases/hfd"].map(|folder| fs::read_dir(sample(folder)).unwrap());
    let others = others.into_iter().flatten().map(|entry| entry.unwrap().path());
    let seeds: Vec<Vec<u8>> = (fixtures().into_iter().chain(others))
        .filter_map(|path| fs::read(path).ok())
        .chain(texts.iter().cycle().take(70).cloned())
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
            selection("--axes time.week,time.weekday+time.hour,header --gap x"),
            selection("--axes member+time.year,time.dayofyear,x --where time.hour=0"),
            selection(&format!("--variable t{} --columns -20:40", round % 16)),
            selection(&format!("--variable p{} --gap 1", round % 9)),
        ];
        let chosen = &selections[case.between(0, selections.len() - 1)];
        let read = || {
            Dataset::open(&[file.path()], chosen)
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
