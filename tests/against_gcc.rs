//! A short slice of the campaigns that hold kiki against gcc's builds. They need Python and Debian's `gcc-multilib`,
//! `csmith` and `libcsmith-dev`.

use std::process::Command;

fn passes(script: &str, arguments: &str) {
    let mut command = Command::new("python3");
    command.args([script, "--kiki", env!("CARGO_BIN_EXE_kiki")]).args(arguments.split(' '));
    let (output, text) = (command.output().expect("python3 runs"), String::from_utf8_lossy);
    assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
}

#[test]
fn proves_the_checksums_that_gcc_computes_and_no_others() {
    passes("bench/csmith.py", "--count 6 --encode-every 3 --at-least 100 --timeout 60");
}

#[test]
fn proves_no_mutant_that_fails() {
    passes("bench/mutants.py", "fixtures/cases/seed --each 4 --timeout 5");
}
