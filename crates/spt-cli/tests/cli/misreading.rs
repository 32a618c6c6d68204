//! A table that is not read as the model's was gets a command that does read it so.

use std::fs;

use crate::sandbox::Sandbox;

/// Shops by day and hour, where all three are labelled 0 to 5 and so can stand for each other.
fn write_table(
    sandbox: &Sandbox,
    name: &str,
    header: &str,
    line: impl Fn([usize; 3], f64) -> String,
) {
    let mut table = format!("{header}\n");
    for k in (0..216).filter(|k| k % 23 != 3) {
        let value = (k / 36) as f64 + (k as f64).powi(2).sin();
        table += &format!("{}\n", line([k / 36, k / 6 % 6, k % 6], value));
    }
    fs::write(sandbox.path(name), table).unwrap();
}

/// Holds that `line` names the model's axes, and advises a command that predicts what `right.csv` has.
#[track_caller]
fn assert_is_led_right(sandbox: &Sandbox, line: &str) {
    let said = String::from_utf8(sandbox.run(&format!("{line} -o p.csv")).stderr).unwrap();
    assert!(said.contains("The model's rows are by day, and its columns by hour."), "{said}");
    let advised = said.lines().find(|own| own.starts_with("  spt ")).expect(&said);
    let output = sandbox.shell(advised);
    assert_eq!(String::from_utf8(output.stderr).unwrap(), "", "{advised}");
    let [found, expected] =
        ["p.csv", "right.csv"].map(|name| fs::read(sandbox.path(name)).unwrap());
    assert!(found == expected, "{advised}");
}

#[test]
fn the_flags_of_the_fit_are_advised() {
    let sandbox = Sandbox::new();
    write_table(&sandbox, "x.csv", "day,hour,shop,sold,price", |[shop, day, hour], value| {
        let sold = if [shop, day, hour] == [1, 1, 1] { -77.0 } else { value };
        format!("{day},{hour},{shop},{sold},{}", value + 0.5)
    });
    let flags = "--axes shop,day,hour --variable sold --gap -77";
    sandbox.text(&format!("fit x.csv {flags} --bandwidth 1 -o m.npz"));
    sandbox.text(&format!("predict m.npz x.csv {flags} -o right.csv"));
    for typed in
        ["", "--variable sold", "--axes day,shop,hour --variable sold", "--axes=shop,hour,day"]
    {
        assert_is_led_right(&sandbox, &format!("predict m.npz x.csv {typed}"));
    }
}

#[test]
fn the_names_of_the_axes_suffice() {
    let sandbox = Sandbox::new();
    write_table(&sandbox, "x.csv", "shop,day,hour,sold", |[shop, day, hour], value| {
        format!("{shop},{day},{hour},{value}")
    });
    write_table(&sandbox, "y.csv", "day,shop,hour,sold", |[shop, day, hour], value| {
        format!("{day},{shop},{hour},{value}")
    });
    sandbox.text("fit x.csv --bandwidth 1 -o m.npz");
    assert!(!sandbox.text("predict m.npz x.csv -o right.csv").contains("The model's"));
    assert_is_led_right(&sandbox, "predict m.npz y.csv");
    assert_is_led_right(&sandbox, "predict m.npz x.csv --axes shop,hour,day");
}
