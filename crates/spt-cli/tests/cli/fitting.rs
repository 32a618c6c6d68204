use insta::assert_snapshot;
use spt::Fitted;
use spt_testkit::{assert_close, covariance_twin, times};

use crate::sandbox::Sandbox;

#[test]
fn summaries_of_the_data_sets() {
    let sandbox = Sandbox::new();
    let fitted = sandbox.text("fit death-rates.npy -o m.npz");
    let (summary, _) = fitted.split_once("\nNext, ").unwrap();
    assert_eq!(summary, sandbox.text("info m.npz"));
    assert_snapshot!("death_rates", fitted);
    assert_snapshot!("components", sandbox.text("pca m.npz death-rates.npy --components 2,3"));
    assert_snapshot!("sea_temperature", sandbox.text("fit sea-temperature.npy"));
    assert_snapshot!("pullovers", sandbox.text("fit pullovers.npy"));
    assert_snapshot!("diagonal", sandbox.text("fit death-rates.npy --band diagonal --bandwidth 1"));
}

#[test]
fn rival_methods_and_tests() {
    let sandbox = Sandbox::new();
    assert_snapshot!("nkp", sandbox.text("fit death-rates.npy --method nkp"));
    let test = |flags: &str| sandbox.text(&format!("test death-rates.npy {flags}"));
    assert_snapshot!(
        "tests",
        test("--bandwidth 0 --asymptotic")
            + &test("--bandwidth 1 --band diagonal --replicates 200")
    );
}

#[test]
fn a_simulated_covariance_is_found_again() {
    let sandbox = Sandbox::new();
    sandbox.text("simulate -o x.npy -n 1500 --grid 20x24 --marginal wiener --filter triangular --bandwidth 3 --snr 1 --truth t.npz");
    assert_snapshot!("truth", sandbox.text("info t.npz"));
    let fit = sandbox.json("fit x.npy -o m.npz --max-bandwidth 6");
    assert_eq!(
        (&fit["grid"][1], &fit["surfaces"], &fit["cv"][6]["bandwidth"]),
        (&24.into(), &1500.into(), &6.into())
    );
    sandbox.text("fit x.npy -o separable.npz --bandwidth 0");
    sandbox.text("simulate -o few.npy -n 94 --from t.npz --seed 1");
    sandbox.text("fit few.npy -o few.npz --bandwidth 3");
    let distance =
        |name: &str| sandbox.json(&format!("distance {name} t.npz"))["relative"].as_f64().unwrap();
    // Sixteen times the surfaces should leave a quarter of the error.
    assert!(
        distance("m.npz") < distance("few.npz") / 2.0
            && distance("m.npz") < distance("separable.npz") / 3.0
    );
    assert_eq!(distance("t.npz"), 0.0);
}

#[test]
fn runs_repeat_whatever_the_threads() {
    let sandbox = Sandbox::new();
    sandbox.text("fit death-rates.npy -o m.npz");
    for (name, flags) in [("a", "--threads 1"), ("b", "--threads 3"), ("c", "--seed 1")] {
        sandbox.text(&format!("simulate --from m.npz -n 9 -o {name}.npy {flags}"));
    }
    assert_eq!(sandbox.read("a.npy"), sandbox.read("b.npy"));
    assert_ne!(sandbox.read("a.npy"), sandbox.read("c.npy"));
}

#[test]
fn apply_keeps_the_shape_and_equals_the_twin() {
    let sandbox = Sandbox::new();
    sandbox.text("fit pullovers.npy --rows 10:15 --columns 8:12 --bandwidth 2 -o m.npz");
    let twin =
        covariance_twin(Fitted::load(sandbox.path("m.npz")).unwrap().model.covariance(), 7.0);
    for shape in [&[6, 5][..], &[1, 6, 5], &[3, 6, 5]] {
        sandbox.write("x.npy", shape, |k| (k as f64).sin());
        sandbox.text("apply m.npz x.npy -o y.npy --ridge 7");
        let ((_, x), (found, y)) = (sandbox.read("x.npy"), sandbox.read("y.npy"));
        assert_eq!(found, shape);
        x.view()
            .iter()
            .zip(y.view().iter())
            .for_each(|(x, y)| assert_close(y, &times(twin.as_ref(), x), 1e-12));
    }
}
