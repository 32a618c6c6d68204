use std::fs;

use spt_io::{Dataset, Selection};
use spt_linalg::Side;

use crate::support::{assert_refused, read_texts};

const HEADER: &str = "Utopia, Death rates (period 1x1), \tLast modified: 01 Jan 2020\n\n  Year    Age    Female    Male    Total\n";

#[test]
fn spans_differ_and_borders_change() {
    let folder = tempfile::tempdir().unwrap();
    let write =
        |name, lines| fs::write(folder.path().join(name), format!("{HEADER}{lines}")).unwrap();
    write(
        "A.txt",
        " 1959- 109 9 9 9\n 1959- 110+ 9 9 9\n 1959+ 109 0.1 0.2 1\n 1959+ 110+ . . .\n 1960 109 0.3 0.4 2\n 1960 110+ 0.5 0.6 3\n",
    );
    write("B.txt", " 1958 109 0.7 0.8 4\r\n 1958 110+ 0.9 1.0 5\r\n");
    let data = Dataset::open(&[folder.path()], &Selection::new()).unwrap();
    assert_eq!(data.axis(Side::Rows).labels().unwrap(), ["1958", "1959", "1960"]);
    assert_eq!(data.axis(Side::Columns).labels().unwrap(), ["109", "110+"]);
    assert_eq!(
        format!("{:?}", data.load().unwrap().values()),
        "[NaN, NaN, 1.0, NaN, 2.0, 3.0, 4.0, 5.0, NaN, NaN, NaN, NaN]"
    );
    let men = Dataset::open(
        &[folder.path()],
        &Selection::new().variable("male").rows("1960", "2013").columns("110", ""),
    )
    .unwrap();
    assert_eq!(men.load().unwrap().values()[0], 0.6);

    write("B.txt", " 1958 109 0.7 0.8 4\n 1958 110+ 0.9");
    assert!(
        Dataset::open(&[folder.path()], &Selection::new())
            .err()
            .unwrap()
            .to_string()
            .contains("B.txt: line 5: it has 3 fields")
    );
}

#[test]
fn a_title_names_its_quantity_without_brackets_too() {
    let lines = " 1959 0 1 2 3\n 1959 1 4 5 6\n";
    let counts = HEADER.replace("Death rates (period 1x1)", "Population size") + lines;
    assert_refused(
        read_texts(&[HEADER.to_owned() + lines, counts], ""),
        &["Population size", "Death rates"],
    );
}
