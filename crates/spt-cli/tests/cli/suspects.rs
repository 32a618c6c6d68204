//! The warning about a code for a missing value, and its advice.

use crate::sandbox::Sandbox;

#[test]
fn the_flag_that_the_warning_names_makes_a_gap_of_the_code() {
    let sandbox = Sandbox::new();
    let in_single_precision = [-999.9_f32, 1e20, 9.96921e36, -f32::MAX].map(f64::from);
    for code in [-9999.0, -999.9, 1e20].into_iter().chain(in_single_precision) {
        let value = |k: usize| (k / 20) as f64 + (k as f64).powi(2).sin();
        sandbox.write("x.npy", &[30, 4, 5], |k| if k == 47 { code } else { value(k) });
        let warned = sandbox.json("fit x.npy --bandwidth 0");
        let warning = warned["warnings"][0].as_str().unwrap();
        assert!(warning.contains("row 1, column 2"), "{warning}");

        let flag = warning.split([' ', ',']).find(|word| word.starts_with("--gap")).unwrap();
        let mended = sandbox.json(&format!("fit x.npy --bandwidth 0 {flag}"));
        assert_eq!(mended["missing"], 1, "{flag}");
        assert!(mended["warnings"].as_array().unwrap().is_empty());
    }
}

#[test]
fn a_model_that_is_given_a_code_names_the_cell_and_the_flag() {
    let sandbox = Sandbox::new();
    let value = |k: usize| (k / 20 % 5) as f64 + (k as f64).powi(2).sin();
    let with_code = |code: f64| move |k: usize| if k == 47 || k == 90 { code } else { value(k) };
    sandbox.write("x.npy", &[30, 4, 5], with_code(-77.0));
    sandbox.text("fit x.npy --bandwidth 1 --gap -77 -o m.npz");
    for command in ["predict m.npz y.npy -o p.npy", "score m.npz y.npy", "pca m.npz y.npy"] {
        for code in [-77.0, -9999.0] {
            sandbox.write("y.npy", &[30, 4, 5], with_code(code));
            let text = sandbox.text(command);
            let place = "surface 2, row 1, column 2 (counting from 0) and in one more cell";
            assert!(text.contains(place) && text.contains(&format!("add --gap={code}.")), "{text}");
            assert!(!sandbox.text(&format!("{command} --gap={code}")).contains("warning"));
        }
        sandbox.write("y.npy", &[30, 4, 5], with_code(-78.0));
        assert!(!sandbox.text(command).contains("--gap"));
    }
}

#[test]
fn a_code_among_values_of_its_own_size_is_data() {
    let sandbox = Sandbox::new();
    let pressure =
        |k: usize| (1000.0 + (k / 20 % 5) as f64 + 4.0 * (k as f64).powi(2).sin()).round();
    assert!((0..600).any(|k| pressure(k) == 999.0));
    sandbox.write("x.npy", &[30, 4, 5], pressure);
    for scale in ["", "--log"] {
        sandbox.text(&format!("fit x.npy --bandwidth 1 {scale} -o m.npz"));
        assert!(!sandbox.text("score m.npz x.npy").contains("warning"), "{scale}");
    }
}

#[test]
fn values_without_a_logarithm_are_counted_and_predicted_as_gaps_are() {
    let sandbox = Sandbox::new();
    let value = |k: usize| ((k / 20 % 5) as f64 + (k as f64).powi(2).sin()).exp();
    let marks = [0.0, -3.0, f64::NEG_INFINITY, f64::NAN];
    sandbox.write("x.npy", &[30, 4, 5], |k| if k % 150 == 7 { marks[k / 150] } else { value(k) });
    sandbox.write("nan.npy", &[30, 4, 5], |k| if k % 150 == 7 { f64::NAN } else { value(k) });
    sandbox.text("fit nan.npy --log --bandwidth 1 -o m.npz");
    let line = "predict m.npz x.npy --nonpositive gap -o p.npy";
    // The reader itself takes the infinity for a gap.
    assert!(sandbox.text(line).contains("2 given values are not positive"));
    assert!(!sandbox.text("predict m.npz nan.npy -o q.npy").contains("not positive"));
    assert_eq!(sandbox.read("p.npy").1, sandbox.read("q.npy").1);
}
