//! Whatever stops a run, what is left is `unknown` and the report is whole.

use std::time::Duration;

use super::*;

#[test]
fn each_limit_names_itself() {
    let repo = project(&[("a.c", HARD)]);
    assert_says(&repo.json("--timeout 0.2")["properties"][0]["reason"], "--timeout");
    // On a slow machine these may already stop the reading of the file.
    assert_says(&repo.json("--timeout 600 --max-time 0.5"), "--max-time");
    assert_says(&repo.json("--timeout 600 --max-memory 1"), "--max-memory");
}

#[test]
fn an_interrupted_run_writes_what_it_knows() {
    let repo = project(&[("a.c", SAFE), ("b.c", HARD)]);
    let mut kiki = repo.command("--jobs 1 --timeout 600 --cache-dir cache --json out.json");
    let mut kiki = kiki.stdout(std::process::Stdio::null()).spawn().unwrap();
    // The first result in the cache shows that the second entry is under way.
    let has_result = |files: std::fs::ReadDir| files.flatten().any(|file| file.path().extension().unwrap() == "kiki");
    while !repo.path("cache").read_dir().is_ok_and(has_result) && kiki.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(Command::new("kill").args(["-INT", &kiki.id().to_string()]).status().unwrap().success());
    assert_eq!(kiki.wait().unwrap().code(), Some(2));

    let report: Value = serde_json::from_str(&repo.read("out.json")).unwrap();
    assert_eq!(column(&report["properties"], "verdict"), ["proved", "unknown"]);
    assert_says(&report["properties"][1]["reason"], "interrupted");
    repo.refuses("--baseline out.json", "no baseline");
}
