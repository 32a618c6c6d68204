//! The manual's examples. A page's `sh` and `console` blocks run in order, in one folder.
#![cfg(unix)]

use std::fs;

use crate::sandbox::Sandbox;

/// Each command of a page, with the output that a `console` block shows for it.
fn examples(page: &str) -> Vec<(&str, Option<String>)> {
    let mut examples: Vec<(&str, Option<String>)> = Vec::new();
    for block in page.split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        for line in body.lines() {
            match (language, line.strip_prefix("$ ")) {
                ("sh", _) => examples.push((line, None)),
                ("console", Some(command)) => examples.push((command, Some(String::new()))),
                ("console", None) => {
                    let shown = examples.last_mut().unwrap().1.as_mut().unwrap();
                    *shown += &format!("{line}\n");
                }
                _ => {}
            }
        }
    }
    examples
}

#[test]
fn the_commands_run_and_print_what_is_shown() {
    let datasets = spt_testkit::dataset("");
    let root = datasets.join("..");
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages.chain([root.join("README.md")]).filter(|page| page.is_file()) {
        let (sandbox, text) = (Sandbox::new(), fs::read_to_string(&page).unwrap());
        std::os::unix::fs::symlink(&datasets, sandbox.path("datasets")).unwrap();
        for (command, shown) in examples(&text) {
            let command = command.replace("cargo run --release --", "spt");
            let output = sandbox.shell(&format!("exec 2>&1; {command}"));
            let printed = String::from_utf8(output.stdout).unwrap();
            assert!(output.status.success(), "{}: {command}\n{printed}", page.display());
            if let Some(shown) = shown {
                assert_eq!(printed, shown, "{}: {command}", page.display());
            }
            count += 1;
        }
    }
    assert!(count >= 15, "only {count} examples were found");
}
