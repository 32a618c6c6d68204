//! The likelihood method, `compare`, `score` and `pca --whole`, from labelled files.

use std::fs;

use insta::assert_snapshot;
use spt_testkit::assert_close;

use crate::sandbox::Sandbox;

#[test]
fn auto_says_what_it_chose_and_scores_keep_their_labels() {
    let sandbox = Sandbox::new();
    let fit = sandbox.text("fit death-rates.csv --log --method auto -o m.npz --report m.html");
    let score = sandbox.text("score m.npz death-rates.csv -o s.csv --whitened w.npy");
    assert_snapshot!(fit + &score);
    assert!(
        fs::read_to_string(sandbox.path("m.html")).unwrap().contains("The choice of the method")
    );

    let json = sandbox.json("score m.npz death-rates.csv");
    let table = fs::read_to_string(sandbox.path("s.csv")).unwrap();
    let first = format!("{},{},", json["labels"][0].as_str().unwrap(), json["log_likelihood"][0]);
    assert!(table.lines().nth(1).unwrap().starts_with(&first), "{first}");
    let squares = spt::linalg::vector::square(sandbox.read("w.npy").1.view().surface(0));
    assert_close(&[squares], &[json["mahalanobis"][0].as_f64().unwrap()], 1e-9);
}

#[test]
fn compare_has_a_row_for_each_method_and_for_the_mean() {
    let sandbox = Sandbox::new();
    let json = sandbox.json("compare death-rates.npy --report c.html");
    let rows = json["methods"].as_array().unwrap();
    let names: Vec<&str> = rows.iter().map(|row| row["method"].as_str().unwrap()).collect();
    assert_eq!(names, ["spt", "refined", "pt", "nkp", "likelihood", "mean"]);
    assert_eq!(json["best"], sandbox.json("fit death-rates.npy --method auto")["method"]);
    assert!(fs::read_to_string(sandbox.path("c.html")).unwrap().contains("<svg"));
}

#[test]
fn more_components_of_the_whole_reconstruct_better() {
    let sandbox = Sandbox::new();
    sandbox.write("w.npy", &[8, 20], |cell| 1.0 + (cell % 3) as f64);
    sandbox.text("fit death-rates.npy --method likelihood --standardise --weights w.npy -o m.npz");
    let data = sandbox.read("death-rates.npy").1;
    let error = |count: usize| {
        let line = format!(
            "pca m.npz death-rates.npy --whole {count} --reconstruct r.npy --report r.html"
        );
        assert_eq!(sandbox.json(&line)["scores"][0].as_array().unwrap().len(), count);
        let mut difference = sandbox.read("r.npy").1.into_values();
        spt::linalg::vector::add_scaled(&mut difference, -1.0, data.values());
        spt::linalg::vector::norm(&difference)
    };
    assert!(error(20) < 0.5 * error(2) && error(160) < 1e-9 * error(2));
}

#[test]
fn refusals() {
    let sandbox = Sandbox::new();
    sandbox.text("fit death-rates.npy --bandwidth 1 -o m.npz");
    let usage = [
        "fit death-rates.npy --rank 3",
        "fit death-rates.npy --method likelihood --bandwidth 2",
        "fit death-rates.npy --method auto --raw",
    ];
    let data = [
        "fit death-rates.csv --weights cos-latitude",
        "pca m.npz --whole 161",
        "score m.npz pullovers.npy -o s.csv",
    ];
    assert_snapshot!(sandbox.refusals(2, &usage) + &sandbox.refusals(1, &data));
}
