//! A full disk, a closed pipe and Ctrl-C.

use std::{
    fs::{self, File},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use crate::sandbox::Sandbox;

#[test]
fn a_full_disk_is_named_and_costs_no_other_file() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("m.npz"), "older").unwrap();
    let message = sandbox.refusals(1, &["fit death-rates.npy -o m.npz --report /dev/full"]);
    assert!(message.contains("cannot write /dev/full: No space left"), "{message}");
    assert_eq!(fs::read(sandbox.path("m.npz")).unwrap(), b"older");

    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = sandbox.command("fit death-rates.npy").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("standard output: No space left"));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (sandbox, (reader, writer)) = (Sandbox::new(), std::io::pipe().unwrap());
    drop(reader);
    let output = sandbox.command("fit death-rates.npy -o m.npz").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    assert_eq!(sandbox.json("info m.npz")["bandwidth"], 1);
}

#[test]
fn ctrl_c_during_a_write_keeps_the_older_file_and_leaves_no_draft() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("x.csv"), "older").unwrap();
    let before = sandbox.files();
    let mut command = sandbox.command("simulate --grid 100x100 -n 1000 -o x.csv");
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    while sandbox.files() == before {
        assert!(child.try_wait().unwrap().is_none(), "the write ended unseen");
        thread::sleep(Duration::from_millis(2));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(
        (sandbox.files(), fs::read(sandbox.path("x.csv")).unwrap()),
        (before, b"older".into())
    );
}

/// Runs a line of the shell, in which `$SPT` is the command.
fn shell(sandbox: &Sandbox, line: &str) -> std::process::Output {
    let mut command = Command::new("sh");
    command.args(["-c", line]).env("SPT", env!("CARGO_BIN_EXE_spt"));
    command.current_dir(sandbox.path("")).output().unwrap()
}

#[test]
fn a_log_behind_a_descriptor_is_continued() {
    let sandbox = Sandbox::new();
    sandbox.text("fit death-rates.npy --bandwidth 1 -o m.npz");
    for line in [
        "echo older > log; $SPT info m.npz --report /dev/stdout >> log",
        "(echo older; $SPT info m.npz --report /dev/stdout) > log",
        "echo older > log; $SPT info m.npz --report /dev/fd/3 3>> log >> log",
    ] {
        assert!(shell(&sandbox, line).status.success());
        let log = fs::read_to_string(sandbox.path("log")).unwrap();
        let (page, summary) = log.split_once("</html>").unwrap();
        assert!(page.starts_with("older\n<!") && summary.contains("187 surfaces"), "{line}");
    }
}

#[test]
fn the_memory_guard_counts_the_limits_of_the_process() {
    let sandbox = Sandbox::new();
    for limit in ["-v", "-d"] {
        let line = format!("ulimit {limit} 1000000; $SPT simulate --grid 5000x2 -n 2 -o x.npy");
        let output = shell(&sandbox, &line);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{message}");
        assert!(message.contains("needs 1.6 GB of memory"), "{message}");
    }
}
