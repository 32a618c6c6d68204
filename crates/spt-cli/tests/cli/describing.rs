//! The commands that say how far data is from a model: `test` and `expand`.

use insta::assert_snapshot;
use spt::{Dataset, Expanded, Monitor, Selection};
use spt_testkit::assert_close;

use crate::sandbox::Sandbox;

#[test]
fn each_kind_of_test_says_what_it_did() {
    let sandbox = Sandbox::new();
    let test = |flags| sandbox.text(&format!("test death-rates.npy --log --replicates 99 {flags}"));
    assert_snapshot!(
        test("--bandwidth 0 --studentise full")
            + &test("--bandwidth 1 --statistic hilbert-schmidt --bootstrap gaussian")
    );
    let json = sandbox
        .json("test death-rates.npy --bandwidth 0 --statistic hilbert-schmidt --replicates 9");
    assert!(json["components"].is_null() && json["measure"] == "hilbert-schmidt");
}

#[test]
fn an_expansion_is_printed_written_and_drawn() {
    let sandbox = Sandbox::new();
    assert_snapshot!(
        sandbox.text("expand death-rates.csv --log --terms 4 -o e.npz --report e.html")
    );
    assert!(std::fs::read_to_string(sandbox.path("e.html")).unwrap().contains("Term 4 by Age"));

    let json = sandbox.json("expand pullovers.npy --columns 3:9 -o e.npz");
    let images =
        Dataset::open(&[sandbox.path("pullovers.npy")], &Selection::new().columns("3", "9"));
    let expected =
        Expanded::new(images.unwrap().load().unwrap().view(), 3, &Monitor::default()).unwrap();
    let scores: Vec<f64> = serde_json::from_value(json["scores"].clone()).unwrap();
    assert_close(&scores, &expected.scores(), 1e-12);
    let written =
        Dataset::open(&[sandbox.path("e.npz")], &Selection::new().variable("a2")).unwrap();
    assert_eq!(written.array_shape(), [3, 7, 7]);
    assert_close(written.load().unwrap().values(), &expected.factors(spt::Side::Columns).1, 1e-7);

    // A single row has one term, which is all of it.
    let curves = sandbox.json("expand pullovers.npy --rows 9:9");
    assert_eq!(curves["shares"].as_array().unwrap().len(), 1);
    assert!(curves["remainder"].as_f64().unwrap() < 1e-12);
}

#[test]
fn refusals() {
    let sandbox = Sandbox::new();
    let usage = [
        "expand death-rates.npy --terms 0 -o e.npz",
        "test death-rates.npy --bandwidth 1 --studentise full",
        "test death-rates.npy --bandwidth 0 --statistic hilbert-schmidt --components 2,2",
        "test death-rates.npy --bandwidth 0 --bootstrap gaussian --asymptotic",
    ];
    let data = ["expand death-rates.npy --terms 65 -o e.npz", "expand sea-temperature-coast.npy"];
    assert_snapshot!(sandbox.refusals(2, &usage) + &sandbox.refusals(1, &data));
}
