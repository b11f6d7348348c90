//! Checks the `// expect:` comments of every C file under `fixtures/cases`, so that a regression test is one file.
//!
//! An expectation is a verdict, `not proved` or `not violated`. A first line `// flags: ...` adds options.
//! `KIKI_CASES=loops/` checks only the files with that in their path.

mod common;

use std::path::Path;

use common::Sandbox;
use rayon::prelude::*;
use serde_json::Value;
use walkdir::WalkDir;

const MARK: &str = "// expect: ";
const WORST_FIRST: [&str; 5] = ["violated", "possible", "unknown", "assumed", "proved"];

/// A wrong answer claims what is untrue; a missed one is only weaker than expected, or absent.
fn fault(expected: &str, verdict: Option<&str>) -> Option<&'static str> {
    let untrue: &[&str] = match expected {
        "proved" | "not violated" => &["violated"],
        "violated" | "not proved" => &["proved", "assumed"],
        "possible" | "unknown" => &["proved", "assumed", "violated"],
        "assumed" => &["proved", "violated"],
        other => panic!("`{other}` is no expectation"),
    };
    match verdict {
        Some(verdict) if untrue.contains(&verdict) => Some("WRONG"),
        Some(verdict) if verdict == expected || expected.starts_with("not ") => None,
        _ => Some("MISSED"),
    }
}

fn worst_on_line(report: &Value, line: usize) -> Option<&Value> {
    let on_line = report["properties"].as_array()?.iter().filter(|it| it["file"] == "case.c" && it["line"] == line);
    on_line.min_by_key(|property| WORST_FIRST.iter().position(|verdict| property["verdict"] == *verdict))
}

fn faults(case: &Path) -> Vec<String> {
    let source = std::fs::read_to_string(case).unwrap();
    assert!(source.contains(MARK), "{} expects nothing", case.display());
    let flags = source.lines().next().and_then(|line| line.strip_prefix("// flags: ")).unwrap_or_default();
    let unmarked: Vec<_> = source.lines().map(|line| line.split(MARK).next().unwrap_or(line)).collect();
    let report =
        Sandbox::new(&[("case.c", &unmarked.join("\n"))]).json(&format!("--timeout 60 --jobs 1 {flags} case.c"));

    let check = |(line, text): (usize, &str)| {
        let expected = text.split_once(MARK)?.1.trim();
        let property = worst_on_line(&report, line);
        let verdict = property.and_then(|property| property["verdict"].as_str());
        let fault = fault(expected, verdict)?;
        let why = property.map_or(&report["files"][0]["error"], |property| &property["reason"]).as_str().unwrap_or("");
        Some(format!(
            "{fault} {}:{line}: expected {expected}, got {} {why}",
            case.display(),
            verdict.unwrap_or("nothing")
        ))
    };
    (1..).zip(source.lines()).filter_map(check).collect()
}

#[test]
fn every_case_gets_its_expected_verdicts() {
    let filter = std::env::var("KIKI_CASES").unwrap_or_default();
    let files = WalkDir::new("fixtures/cases").sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    let is_chosen =
        |path: &Path| path.extension().is_some_and(|it| it == "c") && path.to_string_lossy().contains(&filter);
    let cases: Vec<_> = files.filter(|path| is_chosen(path)).collect();
    assert!(!cases.is_empty(), "no case matches `{filter}`");
    let faults: Vec<_> = cases.par_iter().with_max_len(1).flat_map(|case| faults(case)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
