//! A fit ends with a command, and that command works as it is printed.
#![cfg(unix)]

use std::fs;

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
    assert_eq!(fill, format!("spt predict {files} {flags} --gap=-9 -o 'my rates-filled.csv'"));
    advice(&sandbox, &fill);
    let (shape, filled) = sandbox.read("my rates-filled.csv");
    assert_eq!(shape, [187, 7, 20]);
    assert!(filled.values().iter().all(|rate| *rate > 0.0));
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
