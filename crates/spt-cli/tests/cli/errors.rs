use std::fs;

use insta::assert_snapshot;

use crate::sandbox::Sandbox;

#[test]
fn bad_data() {
    let sandbox = Sandbox::new();
    let wiggle = |k: usize| (k as f64).powi(2).sin();
    sandbox.write("one.npy", &[4, 5], wiggle);
    sandbox.write("line.npy", &[20], wiggle);
    sandbox.write("four.npy", &[2, 3, 4, 5], wiggle);
    sandbox.write("infinite.npy", &[6, 4, 5], |k| if k == 67 { f64::INFINITY } else { wiggle(k) });
    sandbox.write("constant.npy", &[6, 4, 5], |k| 0.1 * (k % 20) as f64);
    sandbox.write("spikes.npy", &[2, 4, 5], |k| if k == 7 { 1.0 } else { 0.0 });
    fs::write(sandbox.path("cut.npy"), &fs::read(sandbox.path("pullovers.npy")).unwrap()[..5000])
        .unwrap();
    fs::write(sandbox.path("empty.npy"), "").unwrap();
    sandbox.text("fit pullovers.npy --bandwidth 3 --raw -o raw.npz");
    fs::write(sandbox.path("cut.npz"), &fs::read(sandbox.path("raw.npz")).unwrap()[..5000])
        .unwrap();
    assert_snapshot!(sandbox.refusals(
        1,
        &[
            "fit one.npy -o m.npz",
            "fit line.npy -o m.npz",
            "fit four.npy -o m.npz",
            "fit infinite.npy -o m.npz",
            "fit constant.npy -o m.npz",
            "fit pullovers.npy --bandwidth 28 -o m.npz",
            "fit pullovers.npy --max-bandwidth 30 -o m.npz",
            "fit spikes.npy --bandwidth 1 -o m.npz",
            "fit cut.npy -o m.npz",
            "fit empty.npy -o m.npz",
            "fit pullovers.npy one.npy -o m.npz",
            "fit pullovers.npy --rows 3:28 -o m.npz",
            "fit pullovers.npy --axes 0,1,time",
            "fit pullovers.npy -o nowhere/m.npz",
            "apply raw.npz one.npy -o one.npy",
            "info pullovers.npy",
            "info cut.npz",
            "apply raw.npz one.npy -o y.npy",
            "pca raw.npz --components 29,1",
            "simulate --from raw.npz -n 3 -o x.npy",
            "simulate --grid 4x4 --bandwidth 5 -n 3 -o x.npy",
        ]
    ));
}

#[test]
fn bad_usage() {
    assert_snapshot!(Sandbox::new().refusals(
        2,
        &[
            "fit pullovers.npy --bandwidth wide",
            "fit pullovers.npy --bandwidth 2 --max-bandwidth 4",
            "fit pullovers.npy --folds 1",
            "fit pullovers.npy --band diagonal --bandwidth 2",
            "fit pullovers.npy -o model.nc",
            "fit pullovers.npy --rows 5",
            "simulate -n 3 -o x.npy",
            "simulate -n 3 -o x.npy --grid 4x4 --snr 2",
        ]
    ));
}

#[test]
fn options_are_refused_as_flags_before_any_file_is_read() {
    let sandbox = Sandbox::new();
    for (status, line, message) in [
        (2, "fit none.npy --hide trailing", "--hide needs --select prediction"),
        (2, "fit none.npy --penalty=-1", "--penalty must be a finite number from 0 up"),
        (2, "fit none.npy --method pt --bandwidth 1", "--method pt fits no band"),
        (2, "predict none.npz none.npy -o y.npy --ridge nan", "--ridge must be"),
        (2, "predict none.npz none.npy -o y.npy --draws 9", "--draws needs --sd"),
        (2, "predict none.npz none.npy -o y.npy --sd s.npy --draws 0", "--draws must be"),
        (2, "pca none.npz --ridge=-1", "--ridge must be"),
        (2, "test none.npy --bandwidth 1 --asymptotic", "--asymptotic needs --bandwidth 0"),
        (2, "test none.npy --bandwidth 0 --asymptotic --replicates 9", "leave out --replicates"),
        (1, "test none.npy --bandwidth 2 --band diagonal", "--band diagonal has bandwidth 1"),
    ] {
        let said = sandbox.refusals(status, &[line]);
        assert!(said.contains(message), "{said}");
    }
}
