//! Each call that breaks a precondition or a wrapper is a finding of its own for the ratchet.

use super::*;

const PRECONDITION: &str = "int check(int ok) { assert(ok); return ok + 1; }";
const WRAPPERS: &str = "static void fail(void) { assert(0); }\nvoid check(int ok) { if (!ok) fail(); }";

fn program(callee: &str, calls: &str) -> String {
    format!("{callee}\nint nondet_int(void);\nint main(void) {{ int n = nondet_int();\n{calls} }}")
}

fn new_calls(report: &Value) -> Vec<String> {
    let breaches = report["properties"][0]["breaches"].as_array().unwrap();
    column(&breaches.iter().filter(|breach| breach["new"] == true).cloned().collect(), "text")
}

#[test]
fn another_breaking_call_in_the_same_entry_fails() {
    for callee in [PRECONDITION, WRAPPERS] {
        let repo = committed(&[("a.c", &program(callee, "check(n != 1); check(n != 2); check(n != 1 || n);"))]);
        repo.json("--json before.json");
        for (calls, new) in [
            ("\ncheck(n!=2); /* swapped */ check(n\n != 1); check(1);", &[][..]),
            ("check(n != 1); check(n != 2); check(n != 3);", &["check(n != 3)"]),
            ("check(n != 3); check(n != 2);", &["check(n != 3)"]),
            ("check(n != 1); check(n != 2); n /= 2; check(n != 2);", &["check(n != 2)"]),
        ] {
            repo.edit("a.c", &program(callee, calls));
            for baseline in ["--base HEAD --cache-dir cache", "--baseline before.json"] {
                let report = repo.json(baseline);
                assert_eq!(new_calls(&report), new, "{calls}");
                assert_eq!(report["passed"], new.is_empty());
            }
        }
    }
}

fn caller(name: &str, argument: &str) -> String {
    format!("int check(int), sense(void);\nint {name}(int n) {{ return check({argument}); }}")
}

#[test]
fn a_new_caller_fails_is_named_and_survives_shards() {
    let repo = committed(&[("lib.c", PRECONDITION), ("old.c", &caller("old", "0"))]);
    repo.edit("young.c", &caller("young", "sense()"));
    assert_eq!([repo.code("--base HEAD"), repo.code("--base HEAD --fail-on possible")], [0, 1]);
    repo.edit("young.c", &caller("young", "n & 1"));
    let run = repo.kiki("--base HEAD");
    assert!(run.code == Some(1) && run.stdout.contains("newly broken by the call of `check` at young.c:3"), "{run:?}");
    for index in 1..=3 {
        repo.json(&format!("--base HEAD --shard {index}/3 --json {index}.json"));
    }
    assert_eq!(repo.json("merge 1.json 2.json 3.json"), repo.json("--base HEAD"));
}

#[test]
fn an_old_comment_does_not_accept_a_new_caller() {
    let accepted = |reason: &str| format!("{PRECONDITION} // kiki: ignore {reason}");
    let repo = committed(&[("lib.c", &accepted("old is a test")), ("old.c", &caller("old", "0"))]);
    repo.edit("young.c", &caller("young", "0"));
    assert_eq!(repo.code("--base HEAD"), 1);
    repo.edit("lib.c", &accepted("both are tests"));
    assert_eq!(repo.code("--base HEAD"), 0);
}

#[test]
fn a_baseline_that_lists_no_calls_still_opens_and_is_told_on() {
    let repo = project(&[("lib.c", PRECONDITION), ("a.c", &caller("first", "0")), ("b.c", &caller("second", "0"))]);
    let mut earlier = repo.json("--json earlier.json");
    earlier["properties"][0].as_object_mut().unwrap().remove("breaches").unwrap();
    repo.write("earlier.json", earlier.to_string());
    let report = repo.json("--baseline earlier.json");
    assert_eq!(changes(&report), ["old"]);
    assert_says(&report["notices"], "does not list the calls");
}

#[test]
fn a_direct_call_does_not_hide_a_recursive_one() {
    let down = "int down(int n) { assert(n != 3); return n == 6 ? down(n - 3) + 1 : n; }";
    let repo = project(&[("a.c", &program(down, "if (n == 1) down(3); if (n == 2) down(6);"))]);
    assert_eq!(column(&repo.json("--json all.json")["properties"][0]["breaches"], "text"), ["down(n - 3)", "down(3)"]);
}
