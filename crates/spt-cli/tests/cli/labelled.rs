use std::fs;

use insta::assert_snapshot;
use spt_testkit::assert_close;

use crate::sandbox::Sandbox;

/// The header, and the lines that pass `keep`.
fn excerpt(sandbox: &Sandbox, keep: impl Fn(&str) -> bool) -> String {
    let all = fs::read_to_string(sandbox.path("death-rates.csv")).unwrap();
    all.lines()
        .enumerate()
        .filter(|(k, line)| *k == 0 || keep(line))
        .map(|(_, line)| format!("{line}\n"))
        .collect()
}

#[test]
fn labels_and_logarithms_travel_from_the_table_to_the_forecast() {
    let sandbox = Sandbox::new();
    assert_snapshot!(
        sandbox.text("fit death-rates.csv --log --columns 40:100 -o m.npz --report m.html")
    );
    assert!(fs::read_to_string(sandbox.path("m.html")).unwrap().contains("Eigenfunctions by Year"));
    fs::write(
        sandbox.path("past.csv"),
        excerpt(&sandbox, |line| line.starts_with("S") && !line.contains(",2020,")),
    )
    .unwrap();
    sandbox.text("predict m.npz past.csv --columns 40:100 -o out.csv --sd sd.npy");
    let out = fs::read_to_string(sandbox.path("out.csv")).unwrap();
    assert!(out.starts_with("Country,Year,Age,value,sd\n"));
    let rate = |table: &str, key: &str| {
        table
            .lines()
            .find_map(|line| line.strip_prefix(key))
            .unwrap()
            .split(',')
            .next()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    let truth = excerpt(&sandbox, |_| true);
    assert_eq!(rate(&out, "Sweden,2010,70-74,"), rate(&truth, "Sweden,2010,70-74,"));
    assert_close(&[rate(&out, "Sweden,2020,70-74,")], &[rate(&truth, "Sweden,2020,70-74,")], 0.25);

    fs::write(
        sandbox.path("zero.csv"),
        "Country,Year,Age,Rate\nA,1950,40-44,0\nA,1950,45-49,1\nA,1960,40-44,1\nA,1960,45-49,2\n",
    )
    .unwrap();
    let refused = [
        "predict m.npz past.csv -o x.csv",
        "predict m.npz zero.csv --variable rate -o x.csv",
        "predict m.npz past.csv --axes Country,Age,Year -o x.csv",
    ];
    assert_snapshot!("refusals", sandbox.refusals(1, &refused));
    assert_eq!(
        sandbox.json("predict m.npz zero.csv --variable rate -o x.csv --nonpositive gap")["filled"],
        8 * 13 - 3
    );
}

#[test]
fn a_table_and_an_array_give_one_model() {
    let sandbox = Sandbox::new();
    sandbox.text("fit death-rates.csv -o table.npz");
    sandbox.text("fit death-rates.npy -o array.npz");
    sandbox.text("fit death-rates.npy --log -o log.npz");
    assert!(sandbox.refusals(1, &["distance log.npz array.npz"]).contains("logarithms"));
    assert!(sandbox.json("distance table.npz array.npz")["relative"].as_f64().unwrap() < 1e-6);
}
