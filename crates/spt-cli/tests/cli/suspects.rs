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
