//! A few seeds of `bench/csmith.py`. It needs Python, gcc and Debian's `csmith` and `libcsmith-dev`.

use std::process::Command;

#[test]
fn proves_the_checksums_that_gcc_computes_and_no_others() {
    let output = Command::new("python3")
        .args(["bench/csmith.py", "--kiki", env!("CARGO_BIN_EXE_kiki")])
        .args(["--count", "6", "--encode-every", "3", "--at-least", "100", "--timeout", "60"])
        .output()
        .expect("python3 runs");
    let text = String::from_utf8_lossy;
    assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
}
