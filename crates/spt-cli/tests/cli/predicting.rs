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
        "pca m.npz --report r.html",
        "pca m.npz -o s.csv",
    ];
    let data = [
        "fit death-rates.csv --weights cos-latitude",
        "pca m.npz --whole 161",
        "score m.npz pullovers.npy -o s.csv",
    ];
    assert_snapshot!(sandbox.refusals(2, &usage) + &sandbox.refusals(1, &data));
}

#[test]
fn a_surface_without_values_has_no_score_and_leaves_the_mean_alone() {
    let sandbox = Sandbox::new();
    let value =
        |k: usize| if k < 600 { (k / 20 % 5) as f64 + (k as f64).powi(2).sin() } else { f64::NAN };
    sandbox.write("x.npy", &[30, 4, 5], value);
    sandbox.write("padded.npy", &[31, 4, 5], value);
    sandbox.text("fit x.npy --bandwidth 1 -o m.npz");
    let from_likelihood = |text: String| text[text.find("Likelihood").unwrap()..].to_string();
    let padded = sandbox.text("score m.npz padded.npy -o s.csv");
    assert_eq!(from_likelihood(padded), from_likelihood(sandbox.text("score m.npz x.npy")));

    let json = sandbox.json("score m.npz padded.npy");
    assert!(json["log_likelihood"][30].is_null() && json["mahalanobis"][30].is_null());
    let table = fs::read_to_string(sandbox.path("s.csv")).unwrap();
    let lines: Vec<&str> = table.lines().collect();
    assert_eq!(lines[0], "surface,log_likelihood,mahalanobis,observed,per_cell");
    assert_eq!(lines[31], "30,NaN,NaN,0,NaN");
    let per_cell: f64 = lines[1].rsplit(',').next().unwrap().parse().unwrap();
    assert_close(&[20.0 * per_cell], &[json["mahalanobis"][0].as_f64().unwrap()], 1e-12);
}

#[test]
fn the_table_of_scores_has_the_labels_and_the_numbers_of_the_json() {
    let sandbox = Sandbox::new();
    sandbox.text("fit death-rates.csv --log --bandwidth 1 -o m.npz");
    for (flags, header, last) in [
        ("--components 2,3", "Country,pc1_1,pc1_2,pc1_3,pc2_1,pc2_2,pc2_3", "/scores/4/1/2"),
        ("--whole 2", "Country,pc1,pc2", "/scores/4/1"),
    ] {
        let json = sandbox.json(&format!("pca m.npz death-rates.csv {flags} -o s.csv"));
        let table = fs::read_to_string(sandbox.path("s.csv")).unwrap();
        let lines: Vec<&str> = table.lines().collect();
        assert_eq!((lines[0], lines.len()), (header, 188));
        assert!(lines[5].starts_with(json["labels"]["surfaces"][4].as_str().unwrap()));
        let written: f64 = lines[5].rsplit(',').next().unwrap().parse().unwrap();
        assert_close(&[written], &[json.pointer(last).unwrap().as_f64().unwrap()], 1e-14);
    }
}
