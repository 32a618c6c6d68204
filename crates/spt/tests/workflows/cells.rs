//! The warnings that name cells.

use spt::{Axis, Bandwidth, Estimator, Fit, Grid, Surfaces};
use spt_testkit::{Case, dataset, reference_data};

fn fit(bandwidth: usize) -> Fit {
    Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(bandwidth))).raw(true)
}

fn labelled(fit: Fit) -> Fit {
    let axis = |name: &str, first: usize, count: usize| {
        let labels = (first..first + count).map(|label| label.to_string()).collect();
        Axis::new(Some(name.into()), Some(labels))
    };
    fit.with_axes(axis("lat", 40, 5), axis("lon", 100, 8))
}

/// Thirty surfaces of 5 x 8, with some `(surface, cell)` replaced.
fn surfaces(replaced: impl Fn(usize, usize) -> Option<f64>) -> Surfaces {
    let mut surfaces = Case::new(0).surfaces(Grid::new(5, 8).unwrap(), 30);
    for (k, value) in surfaces.values_mut().iter_mut().enumerate() {
        *value = replaced(k / 40, k % 40).unwrap_or(*value);
    }
    surfaces
}

fn warnings(fit: Fit, surfaces: &Surfaces) -> Vec<String> {
    fit.run(surfaces).unwrap().record.unwrap().warnings
}

#[track_caller]
fn assert_has(warning: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| warning.contains(part)), "{warning}");
}

#[test]
fn suspect_values_are_named_by_their_labels() {
    let data = surfaces(|n, cell| match (n, cell) {
        (7, 10..15) => Some(-9999.0),
        (8, 0) => Some(f64::from(1e20_f32)),
        (9, 39) => Some(-7000.0),
        _ => None,
    });
    let [huge, nines, lone] = &warnings(labelled(fit(0)), &data)[..] else { panic!("three") };
    assert_has(huge, &["value 1e20 ", "at lat 40, lon 100.", "--gap=1e20,"]);
    assert_has(nines, &["at lat 41, lon 102; ", "and 2 more.", "--gap=-9999,"]);
    assert_has(lone, &["at lat 44, lon 107 (about -7000),", "--gap"]);
    assert_has(&warnings(fit(0), &data)[0], &["at row 0, column 0, counting from 0."]);

    let logarithms = surfaces(|n, cell| (n == 3 && cell == 9).then_some(500.0));
    assert_has(&warnings(fit(0).log(true), &logarithms)[0], &["(about 1.", "e217)"]);
}

#[test]
fn cells_that_were_left_out_are_named_by_their_labels() {
    let coast =
        surfaces(|_, cell| (cell % 8 == 4 || cell % 8 == 3 && cell > 3).then_some(f64::NAN));
    let [warning] = &warnings(labelled(fit(1)), &coast)[..] else { panic!("one") };
    assert_has(warning, &["One cell has too little overlap", ": lat 40, lon 103."]);
    assert!(warnings(fit(0), &coast).is_empty());
}

fn assert_quiet(paths: impl IntoIterator<Item = std::path::PathBuf>) {
    let stacks: Vec<_> =
        paths.into_iter().filter(|path| path.extension().is_some_and(|end| end == "npy")).collect();
    assert!(stacks.len() >= 4);
    for path in stacks {
        let mut said = warnings(fit(0), &crate::load(path.clone()));
        if path.ends_with("ozone.npy") {
            // Its pressure levels do differ in size by a factor of 250.
            assert_has(&said.remove(0), &["--standardise"]);
        }
        assert_eq!(said, [""; 0], "{}", path.display());
    }
}

#[test]
fn the_shipped_data_has_no_suspect_value() {
    assert_quiet(dataset("").read_dir().unwrap().map(|entry| entry.unwrap().path()));
}

#[test]
#[ignore = "needs the real data in SPT_REFERENCE_DATA"]
fn nor_has_the_reference_data() {
    let real = reference_data("real").read_dir().unwrap().map(|entry| entry.unwrap().path());
    assert_quiet(real.chain([reference_data("mortality.npy")]));
}
