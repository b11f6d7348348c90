//! Neither the cache, nor shards, nor the number of jobs changes a report.

use std::path::PathBuf;

use super::*;

fn library() -> Sandbox {
    project(&[
        ("size.h", "#define SIZE 8\nstatic inline int slot(unsigned i) { assert(i < 8); return i; }"),
        ("bug.c", BUGGY),
        ("leaf.c", "unsigned leaf(unsigned i) { return i % 4; }"),
        (
            "ring.c",
            "#include \"size.h\"
            unsigned leaf(unsigned);
            int first(unsigned i) { return slot(i % SIZE); }
            int second(unsigned i) { return slot(leaf(i)); }",
        ),
        ("safe.c", SAFE),
    ])
}

fn entries(repo: &Sandbox) -> Vec<PathBuf> {
    repo.path("cache").read_dir().unwrap().map(|file| file.unwrap().path()).collect()
}

#[test]
fn the_cache_rechecks_just_what_an_edit_reaches() {
    let repo = library();
    // Every run that sees new text also stores its whole report.
    let entries_rechecked = || {
        let before = entries(&repo).len();
        assert_eq!(repo.json("--cache-dir cache"), repo.json(""));
        entries(&repo).len() - before - 1
    };
    std::fs::create_dir(repo.path("cache")).unwrap();
    assert_eq!(entries_rechecked(), 4);
    repo.edit("bug.c", &format!("/* moved */\n\nint other(void) {{ return *\"text\"; }}\n{BUGGY}"));
    assert_eq!(entries_rechecked(), 0);
    repo.edit("leaf.c", "unsigned leaf(unsigned i) { return i % 9; }");
    assert_eq!(entries_rechecked(), 1);
    repo.write("size.h", repo.read("size.h").replace("SIZE 8", "SIZE 9"));
    assert_eq!(entries_rechecked(), 1);
    assert_eq!(repo.json("--cache-dir cache --check all"), repo.json("--check all"));
}

#[test]
fn damaged_entries_are_ignored() {
    let repo = library();
    let report = repo.json("--cache-dir cache");
    assert_eq!(repo.json("--cache-dir cache"), report);
    for path in entries(&repo) {
        let mut bytes = std::fs::read(&path).unwrap();
        bytes[32..].iter_mut().filter(|byte| **byte == b'6').for_each(|byte| *byte = b'5');
        std::fs::write(path, bytes).unwrap();
    }
    assert_eq!(repo.json("--cache-dir cache"), report);
}

#[test]
fn running_out_of_time_is_not_remembered_against_a_larger_budget() {
    let repo = project(&[("a.c", SAFE)]);
    assert_eq!(repo.verdicts("--cache-dir cache --timeout 0.000000001"), ["unknown"]);
    assert_eq!(repo.verdicts("--cache-dir cache"), ["proved"]);
}

fn run_shards(repo: &Sandbox, options: &str) {
    for index in 1..=3 {
        repo.json(&format!("{options} --shard {index}/3 --json {index}.json"));
    }
}

#[test]
fn merged_shards_give_the_report_of_one_run() {
    let repo = library();
    assert_eq!(repo.json("--jobs 1"), repo.json("--jobs 4"));
    repo.commit();
    repo.edit("leaf.c", "unsigned leaf(unsigned i) { return i % 9; }");
    for options in ["", "--base HEAD --check div-by-zero --cache-dir cache"] {
        run_shards(&repo, options);
        assert_eq!(repo.json("merge 3.json 1.json 2.json"), repo.json(options));
    }
    run_shards(&repo, "");
    assert_eq!(repo.json("merge --base HEAD 1.json 2.json 3.json"), repo.json("--base HEAD"));
}

#[test]
fn merge_refuses_all_but_a_complete_set() {
    let repo = library();
    run_shards(&repo, "");
    repo.refuses("merge 1.json 3.json", "shard 2/3 is missing");
    repo.refuses("merge 1.json 2.json 2.json 3.json", "both shard 2");
    repo.json("--json whole.json");
    repo.refuses("merge whole.json", "whole.json is no shard");
    repo.write("size.h", repo.read("size.h").replace("SIZE 8", "SIZE 9"));
    repo.json("--shard 2/3 --json 2.json");
    repo.refuses("merge 1.json 2.json 3.json", "different scans");
}

#[test]
fn merge_cannot_do_without_a_file_that_was_named_to_a_shard() {
    let repo = project(&[("a.c", SAFE), ("b.c", "#include <no_such_header.h>")]);
    run_shards(&repo, "");
    assert_eq!(repo.code("merge 1.json 2.json 3.json"), 0);
    repo.json("a.c b.c --shard 2/3 --json 2.json");
    repo.refuses("merge 1.json 2.json 3.json", "no_such_header.h");
    assert_eq!(repo.json("merge 1.json 2.json 3.json --fail-on never")["passed"], false);
}
