//! A fit or a comparison ends with a command, and that command works as it is printed.
#![cfg(unix)]

use std::fs;

use spt::{Dataset, Selection};

use crate::sandbox::Sandbox;

/// Runs a line of the shell, and gives the command that it advises.
fn advice(sandbox: &Sandbox, line: &str) -> String {
    let output = sandbox.shell(line);
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{line}\n{text}{}", String::from_utf8_lossy(&output.stderr));
    text.lines().last().unwrap().trim().into()
}

#[test]
fn the_advice_leads_from_a_table_to_its_filled_copy() {
    let sandbox = Sandbox::new();
    let rates = fs::read_to_string(sandbox.path("death-rates.csv")).unwrap();
    let mut table = String::from("Sex at birth,Country,Year,Age,Rate\n");
    for (index, line) in rates.lines().skip(1).enumerate() {
        let keys = line.rsplit_once(',').unwrap().0;
        let female = if index % 97 == 0 { format!("{keys},-9") } else { line.into() };
        table += &format!("F,{female}\nM,{keys},0.5\n");
    }
    fs::write(sandbox.path("my rates.csv"), table).unwrap();

    let flags = "--where 'Sex at birth=F' --rows 1960:2020";
    let keep = advice(&sandbox, &format!("spt fit 'my rates.csv' --log {flags} --gap -9"));
    assert!(keep.ends_with("--gap -9 -o 'my rates-model.npz'"), "{keep}");
    let fill = advice(&sandbox, &keep);
    let files = "'my rates-model.npz' 'my rates.csv'";
    let outputs = "-o 'my rates-filled.csv' --sd 'my rates-sd.csv'";
    assert_eq!(fill, format!("spt predict {files} {flags} --gap=-9 {outputs}"));
    advice(&sandbox, &fill);
    let values = Selection::new().axes("Country", "Year", "Age").variable("value");
    let filled = Dataset::open(&[sandbox.path("my rates-filled.csv")], &values).unwrap();
    assert_eq!(filled.array_shape(), [187, 7, 20]);
    assert_eq!(sandbox.read("my rates-sd.csv").0, [187, 7, 20]);
    assert!(filled.load().unwrap().values().iter().all(|rate| *rate > 0.0));
}

#[test]
fn without_gaps_to_fill_the_advice_is_the_components() {
    let sandbox = Sandbox::new();
    sandbox.write("gaps.npy", &[30, 4, 5], |k| {
        if k % 23 == 0 { f64::NAN } else { (k as f64).powi(2).sin() + (k / 20) as f64 }
    });
    for data in
        ["death-rates.npy", "sea-temperature-coast.npy", "gaps.npy --raw", "gaps.npy gaps.npy"]
    {
        let next = advice(&sandbox, &format!("spt fit {data} --bandwidth 0 -o m.npz"));
        assert_eq!(next, "spt pca m.npz", "{data}");
        advice(&sandbox, &next);
    }
}

#[test]
fn the_advice_after_a_comparison_fits_what_auto_would() {
    let sandbox = Sandbox::new();
    sandbox.write("w.npy", &[8, 7], |cell| 1.0 + (cell % 7) as f64);
    let data = "death-rates.csv --log --columns 40:74 --weights w.npy --rank 3 --standardise";
    let next = advice(&sandbox, &format!("spt compare {data} --report c.html"));
    advice(&sandbox, &next);
    sandbox.text(&format!("fit {data} --method auto -o auto.npz"));
    let [advised, auto] =
        ["death-rates-model.npz", "auto.npz"].map(|name| sandbox.model(name).model);
    assert_eq!(advised.covariance(), auto.covariance());
}
