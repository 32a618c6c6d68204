//! Model files of each format, which every later version must open whole. Never write them again.
//!
//! `expected.json` is what NumPy reads from each: the mean, `model.json`, and the dense covariance,
//! built by the rules in `docs/formats.md`, times the surface 1, 2, ..., 20.

use std::{fs, path::Path};

use serde_json::{Value, json};
use spt::{Fitted, Operator, Side, Surfaces};
use spt_testkit::assert_close;

/// Later versions may add keys.
fn assert_holds(found: &Value, stored: &Value) {
    match stored {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, value)| assert_holds(&found[key], value))
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().map(Vec::len), Some(items.len()));
            items.iter().enumerate().for_each(|(k, item)| assert_holds(&found[k], item));
        }
        _ => assert_eq!(found, stored),
    }
}

#[test]
fn each_model_of_format_1_opens_whole() {
    assert_all_open(
        1,
        &["separable", "stationary", "directional", "diagonal", "general", "not-fitted"],
    );
}

#[test]
fn each_model_of_format_2_opens_whole() {
    assert_all_open(2, &["low-rank", "standardised", "weighted"]);
}

fn assert_all_open(version: u64, names: &[&str]) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/format-{version}"));
    let all: Value =
        serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for &name in names {
        let (expected, fitted) =
            (&all[name], Fitted::load(folder.join(format!("{name}.npz"))).unwrap());
        let (model, covariance) = (&fitted.model, fitted.model.covariance());

        let probe = Surfaces::new(model.grid(), (1..=20).map(f64::from).collect()).unwrap();
        let image: Vec<f64> = serde_json::from_value(expected["image"].clone()).unwrap();
        assert_close(
            covariance.operator(0.0).unwrap().apply(probe.view()).unwrap().values(),
            &image,
            1e-13,
        );
        assert_eq!(json!(model.mean()), expected["mean"], "{name}");

        let [rows, columns] = Side::BOTH
            .map(|side| model.axis(side))
            .map(|axis| json!({ "name": axis.name(), "labels": axis.labels() }));
        let description = json!({
            "format_version": version,
        "arrays": expected["description"]["arrays"],
        "tuning": model.tuning(),
            "band": covariance.band().kind().map(|kind| kind.name()),
            "log": model.is_log(),
            "rows": rows,
            "columns": columns,
            "fit": fitted.record,
        });
        assert_holds(&description, &expected["description"]);
        assert_eq!(json!(model.scaling().scales().map(|scales| &scales.0)), expected["scales"]);
        assert_eq!(json!(model.scaling().weights()), expected["weights"]);

        // A model is written in the oldest format that holds it.
        let mut bytes = Vec::new();
        fitted.encode(&mut bytes).unwrap();
        let stated = format!("\"format_version\": {version}");
        assert!(bytes.windows(stated.len()).any(|window| window == stated.as_bytes()), "{name}");
    }
}
