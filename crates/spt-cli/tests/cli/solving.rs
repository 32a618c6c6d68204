use insta::assert_snapshot;
use spt_testkit::assert_close;

use crate::sandbox::Sandbox;

#[test]
fn solve_undoes_apply() {
    let sandbox = Sandbox::new();
    sandbox.text("fit pullovers.npy --bandwidth 3 -o m.npz");
    sandbox.write("x.npy", &[28, 28], |k| (k as f64).sin());
    sandbox.text("apply m.npz x.npy -o y.npy --ridge 10");
    for solver in ["pcg", "adi"] {
        let result = sandbox.json(&format!(
            "solve m.npz y.npy -o back.npy --ridge 10 --tol 1e-11 --solver {solver}"
        ));
        assert!(
            result["residual"].as_f64().unwrap() <= 1e-11
                && result["iterations"].as_u64().unwrap() > 0
        );
        let (shape, back) = sandbox.read("back.npy");
        assert_eq!(shape, [28, 28]);
        assert_close(back.values(), sandbox.read("x.npy").1.values(), 1e-6);
    }
}

#[test]
fn predict_fills_gaps_and_says_what_it_chose() {
    let sandbox = Sandbox::new();
    sandbox.text("fit death-rates.npy -o m.npz --select prediction");
    let rates = sandbox.read("death-rates.npy").1;
    sandbox.write(
        "x.npy",
        &[30, 8, 20],
        |k| if k % 160 >= 140 { f64::NAN } else { rates.values()[k] },
    );
    assert_snapshot!(sandbox.text("predict m.npz x.npy -o out.npy --sd sd.npy"));
    let (predicted, deviations) = (sandbox.read("out.npy").1, sandbox.read("sd.npy").1);
    for (k, (value, deviation)) in predicted.values().iter().zip(deviations.values()).enumerate() {
        assert!(if k % 160 >= 140 {
            value.is_finite() && *deviation > 0.0
        } else {
            *value == rates.values()[k] && *deviation == 0.0
        });
    }
    assert_eq!(
        sandbox.json("pca m.npz x.npy --components 2,1")["scores"][29].as_array().unwrap().len(),
        2
    );
    assert!(
        sandbox.refusals(1, &["solve m.npz x.npy -o y.npy"]).contains("surface 0, row 7, column 0")
    );
}

#[test]
fn an_unsolved_system_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.text("simulate --grid 28x28 -n 1 -o y.npy --truth singular.npz");
    sandbox.text("fit pullovers.npy --bandwidth 3 -o m.npz");
    let singular = sandbox.refusals(1, &["solve singular.npz y.npy -o x.npy"]);
    assert!(
        singular.contains("singular or indefinite: the relative residual stayed at")
            && singular.contains("try a ridge")
    );
    assert!(
        sandbox
            .refusals(1, &["solve m.npz y.npy -o x.npy --max-iterations 2"])
            .contains("after 2 steps the relative residual is")
    );
}
