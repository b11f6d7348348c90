//! Options, `kiki.toml`, accepted findings and outputs.

use std::process::Stdio;

use super::*;

#[test]
fn the_gate_level_sets_the_exit_code() {
    let repo = project(&[("guess.c", "int sensor(void); int main(void) { assert(sensor()); }"), ("bug.c", BUGGY)]);
    let codes =
        |file| ["violated", "possible", "unknown", "never"].map(|it| repo.code(&format!("--fail-on {it} {file}")));
    assert_eq!(codes("bug.c"), [1, 1, 1, 0]);
    assert_eq!(codes("guess.c"), [0, 1, 1, 0]);
}

#[test]
fn bad_options_exit_2() {
    let repo = project(&[("a.c", SAFE)]);
    repo.refuses("--timeout 0", "seconds above 0");
    repo.refuses("--shard 3/2", "I/N");
    repo.refuses("--cc no-such-compiler", "no such C compiler");
    repo.refuses("--exclude '['", "--exclude");
    repo.refuses("--sarif absent/out.sarif", "absent/out.sarif: cannot be written");
}

#[test]
fn flags_override_the_configuration() {
    let repo = project(&[
        ("kiki.toml", "paths = ['src']\ndefines = ['N=1']\nfail-on = 'never'\ntimeout = 30"),
        ("src/a.c", "int main(void) { assert(N == 1); }"),
        ("bug.c", BUGGY),
    ]);
    assert_eq!(repo.verdicts(""), ["proved"]);
    assert_eq!(repo.verdicts("-D N=2"), ["violated"]);
    assert_eq!([repo.code("bug.c"), repo.code("bug.c --fail-on violated")], [0, 1]);
}

#[test]
fn a_broken_configuration_is_refused_with_the_nearest_spelling() {
    let repo = project(&[("a.c", SAFE)]);
    for (text, message) in [
        ("timeout = 5\nexcludse = []", "kiki.toml:2: unknown key `excludse`; did you mean `excludes`?"),
        ("mode = 'kikki'", "kiki.toml:1: unknown value `kikki`; did you mean `kiki`?"),
        ("cc = './compile.sh'", "cannot name a program to run"),
        ("\n\npaths = [", "kiki.toml:3: "),
    ] {
        repo.write("kiki.toml", text);
        repo.refuses("", message);
    }
}

#[test]
fn a_comment_with_a_reason_accepts_one_finding() {
    let repo = project(&[("a.c", &format!("// kiki: ignore callers mask it\n{BUGGY}"))]);
    let report = repo.json("");
    assert_eq!((&report["passed"], &report["properties"][0]["ignored"]), (&true.into(), &"callers mask it".into()));

    repo.edit("a.c", &format!("{BUGGY} // kiki: ignore"));
    let report = repo.json("");
    assert_eq!(report["passed"], false);
    assert_says(&report["notices"], "gives no reason");

    repo.edit("a.c", "void f(int n) { n++; assert(n != 1); assert(n != 2); } // kiki: ignore just one");
    assert_eq!(column(&repo.json("")["properties"], "ignored"), ["just one", ""]);
}

#[test]
fn a_closed_pipe_costs_neither_the_files_nor_the_exit_code() {
    let repo = project(&[("a.c", BUGGY)]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = repo.command("--json out.json --sarif out.sarif --summary out.md");
    let output = command.stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(1), 0));
    assert_eq!(repo.read("out.json"), repo.kiki("--format json").stdout);
    assert_eq!(repo.read("out.sarif"), repo.kiki("--format sarif").stdout);
    assert!(repo.read("out.md").contains("a.c"));
}

#[test]
fn colour_is_off_in_a_pipe_unless_asked_for() {
    let repo = project(&[("a.c", BUGGY)]);
    assert!(!repo.kiki("").stdout.contains('\x1b'));
    assert!(repo.kiki("--color always").stdout.contains('\x1b'));
}

#[test]
fn completions_know_the_options() {
    assert!(project(&[]).kiki("completions bash").stdout.contains("--cache-dir"));
}
