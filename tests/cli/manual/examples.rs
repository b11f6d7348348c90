//! The configuration and the C that the pages show. `.ci/test-action` runs the workflows.

use super::blocks;
use crate::{BUGGY, column, project};

#[test]
fn every_line_of_the_configuration_has_its_effect() {
    let driver = "#define configASSERT(condition)
        static int table[4];
        int revision(void) { int n = BOARD_REV; configASSERT(n == 3); return n; }
        int scaled(unsigned char i) { return table[i % 4] / (i + 1); }";
    let repo = project(&[
        ("kiki.toml", &blocks("docs/options.md", "toml")[0]),
        ("drivers/board.c", driver),
        ("src/port/posix.c", "int posix;"),
        ("src/port/windows.c", BUGGY),
        ("src/vendor/library.c", BUGGY),
        ("tools/tool.c", BUGGY),
    ]);
    let report = repo.json("");
    assert_eq!(column(&report["files"], "path"), ["drivers/board.c", "src/port/posix.c"]);
    assert_eq!(column(&report["properties"], "kind"), ["assertion", "bounds", "div-by-zero"]);
    assert_eq!(column(&report["properties"], "verdict"), ["proved"; 3]);
}

#[test]
fn the_ignore_comment_accepts_its_finding() {
    let line = &blocks("docs/options.md", "c")[0];
    let repo = project(&[("a.c", &format!("#define MAX_DEPTH 8\nvoid descend(int depth) {{ depth++;\n{line}}}"))]);
    let report = repo.json("");
    assert_eq!(column(&report["properties"], "verdict"), ["violated"]);
    assert_eq!(report["passed"], true);
}

#[test]
fn the_harness_tells_a_right_function_from_a_wrong_one() {
    for (too_high, verdict) in [("high", "proved"), ("x", "violated")] {
        let clamp =
            format!("int clamp(int x, int low, int high) {{ return x < low ? low : x > high ? {too_high} : x; }}");
        let repo = project(&[("clamp.c", &clamp), ("harness.c", &blocks("docs/c.md", "c")[0])]);
        assert_eq!(repo.verdicts(""), [verdict]);
    }
}

#[test]
fn the_readmes_job_is_that_of_the_tested_workflow() {
    assert!(blocks("docs/github.md", "yaml")[0].ends_with(&blocks("README.md", "yaml")[0]));
}
