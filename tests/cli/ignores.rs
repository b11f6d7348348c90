//! A `kiki: ignore` comment accepts the finding that it was written for, and no other.

use super::*;

fn ignored(report: &Value) -> Vec<String> {
    column(&report["properties"], "ignored")
}

#[test]
fn only_a_comment_that_stands_alone_speaks_for_the_next_line() {
    for (line, reach) in [
        ("/* kiki: ignore known */ n++;", ""),
        ("/* step */ n++; // kiki: ignore known", ""),
        ("n = n\n / 1; // kiki: ignore known", ""),
        ("/* step */ /* kiki: ignore known */", "known"),
    ] {
        let repo = project(&[("a.c", &format!("void f(unsigned n) {{ n++;\n{line}\nassert(n != 2); }}"))]);
        assert_eq!(ignored(&repo.json("")), [reach], "{line}");
    }
}

#[test]
fn a_neighbour_that_got_worse_does_not_take_the_comment() {
    let line = |first: &str, size: u32| {
        format!(
            "int sense(void);
            void f(unsigned i) {{ i %= {size}; assert(i < 8); assert({first}); }} // kiki: ignore the sensor is on"
        )
    };
    // The comment accepts a guess, or nothing any more.
    for (condition, reason) in [("sense()", "the sensor is on"), ("i < 9", "")] {
        let repo = committed(&[("a.c", &line(condition, 8))]);
        repo.json("--json before.json");
        repo.edit("a.c", &line(condition, 9));
        for baseline in ["--base HEAD", "--baseline before.json"] {
            let report = repo.json(baseline);
            assert_eq!(ignored(&report), ["", reason]);
            assert_eq!(report["passed"], false);
        }
        repo.json("--shard 1/1 --json 1.json");
        assert_eq!(repo.json("merge 1.json --base HEAD"), repo.json("--base HEAD"));
    }
}

#[test]
fn an_assertion_put_under_an_old_comment_needs_a_reason_of_its_own() {
    let body = |lines: &str| format!("void f(unsigned n) {{ n++;\n// kiki: ignore known\n{lines} }}");
    let repo = committed(&[("a.c", &body("assert(n != 1);"))]);
    for (lines, passes) in [
        ("assert(n != 2);\nassert(n != 1);", false),
        ("assert(n != 2); assert(n != 1);", false),
        ("assert(n != 2);\n// kiki: ignore known\nassert(n != 1);", true),
        ("assert(n != 2); // kiki: ignore also known\nassert(n != 1);", true),
        ("assert(1 != n);", true),
    ] {
        repo.edit("a.c", &body(lines));
        assert_eq!(repo.json("--base HEAD")["passed"], passes, "{lines}");
    }
}
