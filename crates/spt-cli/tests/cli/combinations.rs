//! Every command with every band and method. Each works, or says why not and leaves no file.

use std::{collections::BTreeMap, fs};

use insta::assert_snapshot;
use spt::{BandKind, Method};

use crate::sandbox::Sandbox;

/// The outcomes that are no success, each with the runs that had it.
#[derive(Default)]
struct Refusals {
    runs: usize,
    by_message: BTreeMap<String, Vec<String>>,
}

impl Refusals {
    fn succeeds(&mut self, sandbox: &Sandbox, case: &str, line: &str) -> bool {
        self.runs += 1;
        let output = sandbox.run(&format!("{line} --json --threads 1"));
        let message = String::from_utf8(output.stderr).unwrap();
        if !output.status.success() {
            assert!(
                output.status.code() == Some(1) && message.starts_with("error: "),
                "{case}: spt {line}\n{message}"
            );
            assert!(!sandbox.path("out.npy").exists(), "{case}: spt {line}");
            let command = line.split(' ').next().unwrap();
            self.by_message.entry(format!("{command}: {message}")).or_default().push(case.into());
        } else if line.contains("out.npy") {
            let (written, mean) =
                (sandbox.read("out.npy").1, sandbox.model("m.npz").model.mean().to_vec());
            let mut cells = written.values().iter().zip(mean.iter().cycle());
            assert!(
                cells.all(|(value, mean)| value.is_finite() || mean.is_nan()),
                "{case}: spt {line}"
            );
            fs::remove_file(sandbox.path("out.npy")).unwrap();
        }
        output.status.success()
    }

    /// Fits `data.npy` with each band and each of the `methods`, and uses each model.
    fn try_all(&mut self, sandbox: &Sandbox, name: &str, methods: &[Method]) {
        let (shape, data) = sandbox.read("data.npy");
        let value =
            |k: usize| data.values().iter().copied().skip(k).find(|x| !x.is_nan()).unwrap_or(0.0);
        sandbox.write("whole.npy", &shape[1..], value);
        sandbox.write("holed.npy", &shape[1..], |k| if k % 7 == 1 { f64::NAN } else { value(k) });
        for band in BandKind::ALL {
            for d in [0, 1] {
                let line = format!("test data.npy --band {band} --bandwidth {d} --replicates 5");
                self.succeeds(sandbox, &format!("{name} {band} {d}"), &line);
            }
            let fits_band =
                |method: &&Method| **method != Method::Likelihood || *band == BandKind::Stationary;
            for method in methods.iter().filter(fits_band) {
                let case = format!("{name} {band} {method}");
                let fit = format!(
                    "fit data.npy --band {band} --method {method} -o m.npz --report m.html"
                );
                if !self.succeeds(sandbox, &case, &fit) {
                    continue;
                }
                let ridge = 1e-4 * sandbox.model("m.npz").model.covariance().trace();
                for line in [
                    "info m.npz --report m.html",
                    "apply m.npz whole.npy -o out.npy",
                    &format!("solve m.npz whole.npy -o out.npy --ridge {ridge}"),
                    &format!("solve m.npz whole.npy -o out.npy --ridge {ridge} --solver adi"),
                    "predict m.npz holed.npy -o out.npy",
                    &format!(
                        "predict m.npz holed.npy -o p.npy --ridge {ridge} --denoise --sd out.npy --draws 4"
                    ),
                    &format!(
                        "pca m.npz {}.npy -o c.npz",
                        if data.grid().cells() > 999 { "whole" } else { "holed" }
                    ),
                    &format!("score m.npz holed.npy --ridge {ridge}"),
                    &format!("score m.npz whole.npy --ridge {ridge} --whitened out.npy"),
                    "pca m.npz whole.npy --whole 2 --reconstruct out.npy",
                    "simulate --from m.npz -n 2 -o out.npy",
                    "distance m.npz m.npz",
                ] {
                    self.succeeds(sandbox, &case, line);
                }
            }
        }
    }

    fn text(&self) -> String {
        let one = |(message, cases): (&String, &Vec<String>)| {
            format!("\n{message}  {}\n", cases.join(", "))
        };
        format!("{} runs\n", self.runs) + &self.by_message.iter().map(one).collect::<String>()
    }
}

/// Writes a corner of a real set as `data.npy`, with gaps where `hidden` says so.
fn corner(sandbox: &Sandbox, set: &str, shape: [usize; 3], hidden: fn(usize) -> bool) {
    let ((whole, all), [_, rows, columns]) = (sandbox.read(set), shape);
    sandbox.write("data.npy", &shape, |k| {
        let (n, i, j) = (k / (rows * columns), k / columns % rows, k % columns);
        if hidden(k) {
            f64::NAN
        } else {
            all.view().surface(n)[(i * whole[2] + j) % all.grid().cells()]
        }
    });
}

#[test]
fn on_real_data_with_and_without_gaps() {
    let (sandbox, mut refusals) = (Sandbox::new(), Refusals::default());
    corner(&sandbox, "pullovers.npy", [400, 12, 14], |_| false);
    refusals.try_all(&sandbox, "complete", Method::ALL);
    corner(&sandbox, "pullovers.npy", [400, 12, 14], |k| k % 11 == 0 || k % 168 == 20);
    refusals.try_all(&sandbox, "gaps", Method::ALL);
    assert_snapshot!(refusals.text());
}

#[test]
fn on_few_surfaces_and_a_tiny_grid() {
    let (sandbox, mut refusals) = (Sandbox::new(), Refusals::default());
    for (name, shape) in [("N=2", [2, 8, 9]), ("N=3", [3, 8, 9]), ("2x2", [50, 2, 2])] {
        corner(&sandbox, "death-rates.npy", shape, |_| false);
        refusals.try_all(&sandbox, name, Method::ALL);
    }
    assert_snapshot!(refusals.text());
}

#[test]
fn a_test_on_few_surfaces_warns() {
    let sandbox = Sandbox::new();
    corner(&sandbox, "death-rates.npy", [3, 8, 9], |_| false);
    for flags in ["--bandwidth 0 --asymptotic", "--bandwidth 1"] {
        assert!(
            sandbox
                .text(&format!("test data.npy {flags}"))
                .contains("with 3 surfaces its p-value means little")
        );
    }
}

#[test]
fn on_a_long_thin_grid() {
    let (sandbox, mut refusals) = (Sandbox::new(), Refusals::default());
    corner(&sandbox, "sea-temperature.npy", [12, 3, 500], |_| false);
    // Each run decomposes a factor of 500 x 500, so only the method that does the most is tried.
    refusals.try_all(&sandbox, "3x500", &[Method::Refined]);
    assert_snapshot!(refusals.text());
}
