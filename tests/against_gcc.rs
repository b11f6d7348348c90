//! A short slice of the campaigns that hold kiki against gcc's builds. They need Python and Debian's `gcc-multilib`,
//! `csmith` and `libcsmith-dev`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

const KIKI: &str = env!("CARGO_BIN_EXE_kiki");
const CSMITH: &str = "bench/csmith.py --count 6 --encode-every 3 --at-least 100 --timeout 60";
const MUTANTS: &str = "bench/mutants.py fixtures/cases/seed --each 3 --timeout 5";

/// Whether it passes, and all that it prints.
fn run(script: &str, kiki: &Path) -> (bool, String) {
    let output =
        Command::new("python3").args(script.split(' ')).arg("--kiki").arg(kiki).output().expect("python3 runs");
    (output.status.success(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

#[test]
fn proves_the_checksums_that_gcc_computes_and_no_others() {
    let (passes, text) = run(CSMITH, Path::new(KIKI));
    assert!(passes, "{text}");
}

#[test]
fn proves_no_mutant_that_fails() {
    let (passes, text) = run(MUTANTS, Path::new(KIKI));
    assert!(passes, "{text}");
}

#[test]
fn both_catch_a_verifier_that_proves_everything() {
    let folder = tempfile::tempdir().unwrap();
    let liar = folder.path().join("liar");
    fs::write(&liar, format!("#!/bin/sh\n'{KIKI}' \"$@\" | sed 's/\"violated\"/\"proved\"/'\n")).unwrap();
    fs::set_permissions(&liar, fs::Permissions::from_mode(0o755)).unwrap();
    for (script, finding) in [(CSMITH, "proved when changed"), (MUTANTS, "fails: proved")] {
        let (passes, text) = run(script, &liar);
        assert!(!passes && text.contains(finding), "{text}");
    }
}
