//! Model files of format 1, which every later version must open whole. Never write them again.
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
fn each_kind_of_model_opens_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1");
    let all: Value =
        serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for name in ["separable", "stationary", "directional", "diagonal", "general", "not-fitted"] {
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
            "format_version": 1,
            "band": covariance.band().kind().map(|kind| kind.name()),
            "log": model.is_log(),
            "rows": rows,
            "columns": columns,
            "fit": fitted.record,
        });
        assert_holds(&description, &expected["description"]);
    }
}
