//! Entries, roots and preconditions.

use super::*;

const DIVIDE: &str = "int divide(int a, int b) { assert(b > 0); return a / b; }";

#[test]
fn a_function_that_other_code_calls_is_no_root() {
    let repo = project(&[("lib.c", BUGGY)]);
    assert_eq!(repo.verdicts(""), ["violated"]);
    repo.edit("user.c", "int buggy(unsigned char); int user(void) { return buggy(1); }");
    assert_eq!(repo.verdicts(""), ["possible"]);
    assert_eq!(repo.verdicts("--entry 'bug*'"), ["violated"]);
}

#[test]
fn a_precondition_is_judged_by_its_callers() {
    let repo = project(&[("lib.c", DIVIDE)]);
    let with_caller = |call: &str| {
        repo.edit("user.c", &format!("int divide(int, int);\nint user(int n) {{ return {call}; }}"));
        repo.json("")["properties"][0].take()
    };
    assert_eq!(with_caller("divide(n, 2)")["verdict"], "assumed");
    assert_says(&with_caller("divide(n + 1, n)")["reason"], "`user` hands its own argument on unchanged");
    let broken = with_caller("divide(n, n & 7)");
    assert_eq!(broken["verdict"], "violated");
    assert_eq!(
        broken["broken_by"],
        serde_json::json!({"file": "user.c", "line": 3, "caller": "user", "callee": "divide"})
    );
}

#[test]
fn the_call_of_a_wrapper_takes_the_blame() {
    let repo = project(&[(
        "a.c",
        "void fail(void) { assert(0); }
        void check(int ok) { if (!ok) fail(); }
        int main(void) { check(1);
            check(0); }",
    )]);
    assert_eq!(repo.json("")["properties"][0]["broken_by"]["line"], 5);
}

#[test]
fn what_lies_outside_the_chosen_entries_is_never_proved() {
    let repo = project(&[("lib.c", &format!("{SAFE}\n{BUGGY}")), ("main.c", "int main(void) {}")]);
    assert_eq!(repo.verdicts("--entry safe"), ["proved", "unknown"]);
    assert_eq!(repo.json("--entry main")["properties"][1]["reachable"], false);
    repo.refuses("--entry bugy", "did you mean `buggy`?");
}

#[test]
fn callers_in_a_failed_file_leave_no_proof() {
    let repo = project(&[
        ("lib.c", &format!("{DIVIDE}\n{BUGGY}")),
        ("main.c", "void port(void); int main(void) { port(); }"),
        ("port.c", "#include <no_such_header.h>\nvoid port(void) { divide(buggy(6), 0); }"),
    ]);
    assert_eq!(repo.verdicts(""), ["unknown", "possible"]);
    assert_eq!(repo.verdicts("--entry main"), ["unknown", "unknown"]);
}

#[test]
fn handlers_and_callbacks_are_checked() {
    let handler = "static void tick(int n) { assert(n != 3); }";
    let repo = project(&[
        ("given.c", &format!("{handler} void on_tick(void (*)(int)); int main(void) {{ on_tick(tick); }}")),
        ("stored.c", &format!("{handler} int main(void) {{ *(void (*volatile *)(int))0x100 = tick; }}")),
    ]);
    assert_eq!(repo.verdicts(""), ["possible", "possible"]);
    assert_eq!(repo.verdicts("--entry main given.c"), ["possible"]);
}

#[test]
fn harnesses_start_from_initial_values() {
    let repo = project(&[
        (
            "fuzz.c",
            "#include <stddef.h>
            static int ready; int LLVMFuzzerInitialize(int *argc, char ***argv) { ready = 1; return 0; }
            int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
                assert(ready);
                if (size > 1) assert(data[1] != 'K');
                return 0; }",
        ),
        ("proof.c", "int state; void ring_harness(int n) { assert(state == 0);\nassert(n != 9); }"),
    ]);
    assert_eq!(repo.verdicts(""), ["proved", "violated", "proved", "violated"]);
}

#[test]
fn a_possible_names_the_guess_that_its_failure_hangs_on() {
    let repo = project(&[(
        "main.c",
        "int level(void), noise(void); int sink;
        int main(void) { int seen = level(); sink = 9 / (noise() & 0); sink += noise(); assert(seen != 3); }",
    )]);
    let reason = repo.json("")["properties"][0]["reason"].to_string();
    assert!(reason.contains("what `level` returns"), "{reason}");
}
