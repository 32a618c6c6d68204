//! Each way of asking for a period that no surface has is told the rule.

use std::fs;

use crate::sandbox::Sandbox;

const RULE: &str = "a period that no surface has";

#[test]
fn a_range_that_ends_after_the_model() {
    let sandbox = Sandbox::new();
    sandbox.text("fit death-rates.csv --bandwidth 1 -o m.npz");
    let said = |rows| {
        sandbox.text(&format!("predict m.npz death-rates.csv --rows {rows} --ridge 1 -o p.npy"))
    };
    assert!(said("2010:2025").contains("end at 2020") && said("2010:2025").contains(RULE));
    for rows in ["2010:2020", "900:2015", "2010:"] {
        assert!(!said(rows).contains(RULE), "{rows}");
    }
}

#[test]
fn an_empty_week_in_the_data_or_in_the_model() {
    let sandbox = Sandbox::new();
    let mut table = String::from("shop,week,product,sold\n");
    for k in 0..240 {
        let sold = (k / 12) as f64 + (k as f64).powi(2).sin();
        table += &format!("s{},2024-01-{:02},{},{sold}\n", k / 12, 8 + 7 * (k / 4 % 3), k % 4);
    }
    for (name, more) in
        [("x", ""), ("later", "s0,2024-01-29,0,\n"), ("earlier", "s0,2024-01-01,0,\n")]
    {
        fs::write(sandbox.path(&format!("{name}.csv")), table.clone() + more).unwrap();
    }
    sandbox.text("fit x.csv --bandwidth 1 -o m.npz");
    assert!(sandbox.refusals(1, &["predict m.npz later.csv -o p.csv"]).contains(RULE));
    assert!(!sandbox.refusals(1, &["predict m.npz earlier.csv -o p.csv"]).contains(RULE));

    sandbox.text("fit later.csv --bandwidth 1 -o later.npz");
    let said = sandbox.text("predict later.npz later.csv -o p.csv");
    assert!(said.contains("rows from 2024-01-29 on") && said.contains(RULE), "{said}");
}
