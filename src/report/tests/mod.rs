//! Every format, on ordinary, hostile and very large reports.

mod samples;
mod schema;

use samples::{HOSTILE, crowded, filled_with, full, violation};
use serde_json::{Value, json};

use super::model::{Change, File, FileStatus, Notice, Property};
use super::{Format, Report, Style, render};

const HEADLINE: &str =
    "Assertion `buckets > 0` fails in the call of `bucket` at src/table.c:9 when size = 3, c = 1 (2 times).";

fn plain(report: &Report, format: Format) -> String {
    render(report, format, Style::default())
}

fn parsed(report: &Report, format: Format) -> Value {
    serde_json::from_str(&plain(report, format)).unwrap()
}

/// The one run, from a document that the schema accepts.
fn sarif_run(report: &Report) -> Value {
    let document = parsed(report, Format::Sarif);
    assert_eq!(schema::check(&document), Ok(()));
    document["runs"][0].clone()
}

fn only(property: Property) -> Report {
    Report { properties: vec![property], ..full() }
}

#[test]
fn json_reads_back_whole() {
    for report in [full(), filled_with(HOSTILE)] {
        assert_eq!(serde_json::from_value::<Report>(parsed(&report, Format::Json)).unwrap(), report);
    }
    let document = parsed(&full(), Format::Json);
    assert_eq!(document["properties"][0]["invariants"][0]["text"], "r.head <= 63");
    assert_eq!((&document["counts"]["violated"], &document["counts"]["ignored"]), (&json!(1), &json!(1)));
}

#[test]
fn text_and_summary_read_as_expected() {
    assert_eq!(plain(&full(), Format::Text), include_str!("full.txt"));
    assert_eq!(plain(&full(), Format::Markdown), include_str!("full.md"));
}

#[test]
fn colour_is_optional() {
    let coloured = render(&full(), Format::Text, Style { colour: true, verbose: false });
    assert!(coloured.contains("\u{1b}[31mviolated\u{1b}[0m"));
}

#[test]
fn nothing_checked_does_not_read_as_proved() {
    let report = Report { passed: true, properties: vec![], notices: vec![Notice::NoProperty], ..full() };
    for format in [Format::Text, Format::Github, Format::Markdown] {
        assert!(plain(&report, format).contains("but nothing was checked"), "{format:?}");
    }
    assert_eq!(sarif_run(&report)["results"], json!([]));
}

#[test]
fn sarif_has_only_alerts_as_results() {
    let run = sarif_run(&full());
    let levels = |list: &Value| Value::from_iter(list.as_array().unwrap().iter().map(|item| item["level"].clone()));
    assert_eq!(levels(&run["results"]), json!(["error", "warning"]));
    assert_eq!(levels(&run["invocations"][0]["toolExecutionNotifications"]), json!(["warning", "warning", "note"]));

    let alert = &run["results"][0];
    assert!(alert["message"]["text"].as_str().unwrap().starts_with(HEADLINE));
    assert_eq!(alert["partialFingerprints"], json!({"kikiId/v1": "3"}));
    assert_eq!(
        alert["locations"][0]["physicalLocation"]["region"],
        json!({"startLine": 6, "endLine": 6, "startColumn": 3, "endColumn": 22})
    );
    assert_eq!(alert["codeFlows"][0]["threadFlows"][0]["locations"][0]["location"]["message"]["text"], "n = 0");
    assert_eq!(alert["relatedLocations"][0]["physicalLocation"]["artifactLocation"]["uri"], "src/table.c");
    assert_eq!(run["tool"]["driver"]["rules"][1]["properties"]["security-severity"], "8.8");
}

#[test]
fn the_schema_check_can_fail() {
    for (pointer, wrong) in [
        ("/runs/0/results/0/level", json!("fatal")),
        ("/runs/0/results/0/message", json!({"text": "x", "colour": "red"})),
        ("/runs/0/results/0/locations/0/physicalLocation/region/startLine", json!(0)),
        ("/runs/0/results/0/locations/0/physicalLocation/artifactLocation/uri", json!("a b.c")),
        ("/runs/0/results/0/codeFlows/0/threadFlows/0/locations", json!([])),
        ("/runs/0/tool/driver/rules/0/properties/tags", json!(["a", "a"])),
    ] {
        let mut document = parsed(&full(), Format::Sarif);
        *document.pointer_mut(pointer).unwrap() = wrong;
        assert!(schema::check(&document).is_err(), "{pointer}");
    }
}

#[test]
fn sarif_paths_are_percent_encoded() {
    for (path, uri) in [
        ("my src/100%.c", "my%20src/100%25.c"),
        ("größe/環.c", "gr%C3%B6%C3%9Fe/%E7%92%B0.c"),
        ("a:b#c?.c", "a%3Ab%23c%3F.c"),
        ("/usr/include/x.h", "file:///usr/include/x.h"),
    ] {
        let run = sarif_run(&only(Property { file: path.to_owned(), ..violation() }));
        assert_eq!(run["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], uri);
    }
}

#[test]
fn places_outside_the_line_still_render() {
    for source in ["", " ", ";", "\tassert(é);", &"x".repeat(500)] {
        for column in [0, 1, 2, 400, u32::MAX] {
            let report = only(Property { line: 0, column, source: source.to_owned(), ..violation() });
            assert!(plain(&report, Format::Text).lines().all(|line| !line.contains(" | ") || line.len() < 140));
            let region = &sarif_run(&report)["results"][0]["locations"][0]["physicalLocation"]["region"];
            assert!(region["startColumn"].as_u64() < region["endColumn"].as_u64());
        }
    }
}

#[test]
fn hostile_text_steers_no_terminal() {
    for format in [Format::Text, Format::Github, Format::Markdown, Format::Sarif] {
        let output = plain(&filled_with(HOSTILE), format);
        assert!(!output.contains(['\u{1b}', '\u{9b}', '\u{202e}', '\r']), "{format:?}");
        assert!(!output.contains("\n::error::forged"), "{format:?}");
    }
    let item = &parsed(&filled_with(HOSTILE), Format::Gitlab)[0];
    assert!(item["description"].as_str().unwrap().contains(r"\u{1b}[2J\u{9b}\u{202e}\r\n::error"));
    assert_eq!(item["location"]["path"], HOSTILE);
}

#[test]
fn hostile_text_gives_the_runner_no_command() {
    let output = plain(&filled_with(HOSTILE), Format::Github);
    let (commands, rest) = output.split_once("::stop-commands::").unwrap();
    let (token, text) = rest.split_once('\n').unwrap();
    assert_eq!(text.find(token), Some(text.len() - token.len() - "::\n".len()));
    assert_eq!(commands.lines().count(), 4);
    assert!(!commands.contains("##[") && !commands.contains("% "));
    let keys = commands.split("::").nth(1).unwrap();
    let end = HOSTILE.chars().count() + 1;
    assert!(keys.ends_with(&format!(",line=6,col=3,endColumn={end},title=kiki%3A assertion violated")), "{keys}");
}

#[test]
fn hostile_text_makes_no_markup() {
    let run = sarif_run(&filled_with(HOSTILE));
    assert!(run["results"][0]["message"]["text"].as_str().unwrap().starts_with(r"Assertion `a\[i\](x) {{0}} | "));

    let summary = plain(&filled_with(HOSTILE), Format::Markdown);
    assert!(!summary.contains(['`', '*', '[', '\\']) && !summary.contains("<img"));
    assert!(summary.lines().filter(|line| line.contains('|')).all(|row| row.matches('|').count() == 4));
}

#[test]
fn an_old_finding_is_only_a_notice() {
    let report = only(Property { change: Some(Change::Old), fails_gate: false, ..violation() });
    let output = plain(&report, Format::Github);
    assert!(output.contains("::notice file=src/math.c,line=6,") && !output.contains("::error"));
    assert_eq!(sarif_run(&report)["results"][0]["level"], "error", "leaving it out would close its alert");
}

fn failed_for_one_cause(paths: &[&str]) -> Report {
    let failed = |path: &&str| File {
        path: (*path).to_owned(),
        status: FileStatus::Failed { error: format!("app.h:2: version.h not found (included from {path}); add -I") },
    };
    Report { files: paths.iter().map(failed).collect(), properties: vec![], notices: vec![], ..full() }
}

#[test]
fn a_run_that_read_no_file_is_no_success() {
    let invocation = &parsed(&failed_for_one_cause(&["a.c"]), Format::Sarif)["runs"][0]["invocations"][0];
    assert_eq!(invocation["executionSuccessful"], false);
    assert_eq!(invocation["toolExecutionNotifications"][0]["level"], "error");
}

#[test]
fn files_that_fail_for_one_cause_share_a_line() {
    let text = |paths, verbose| render(&failed_for_one_cause(paths), Format::Text, Style { colour: false, verbose });
    let many = ["a.c", "b.c", "c.c", "d.c", "e.c"];
    assert!(text(&many[..1], false).contains("not checked: a.c: app.h:2: version.h not found; add -I\n"));
    assert!(
        text(&many, false).contains("not checked: a.c, b.c, c.c and 2 more: app.h:2: version.h not found; add -I\n")
    );
    assert!(text(&many, true).contains("not checked: a.c, b.c, c.c, d.c, e.c: app.h:2"));
}

#[test]
fn gitlab_gets_alerts_and_failed_files() {
    let items = parsed(&full(), Format::Gitlab);
    let expected = json!({
        "description": format!("{HEADLINE} It was proved in the baseline."), "check_name": "kiki/assertion",
        "fingerprint": "3", "severity": "critical", "location": {"path": "src/math.c", "lines": {"begin": 6}},
    });
    assert_eq!(items[0], expected);
    assert_eq!((&items[1]["severity"], &items[2]["location"]["path"]), (&json!("minor"), &json!("port/win.c")));
    assert_eq!(items.as_array().unwrap().len(), 3);
}

#[test]
fn limits_keep_the_worst_and_count_the_rest() {
    let report = crowded(26_000);
    let text = plain(&report, Format::Text);
    assert!(text.starts_with("src/math.c:6:3: violated") && text.contains("25980 more possible"));
    assert!(text.lines().count() < 200);

    let annotations = plain(&report, Format::Github);
    assert_eq!(annotations.matches("::warning ").count(), 10);
    assert!(annotations.starts_with("::error ") && annotations.contains("::25993 more are left out"));
    assert!(plain(&report, Format::Markdown).contains("25900 more are left out"));

    let run = &parsed(&report, Format::Sarif)["runs"][0];
    let kept = run["results"].as_array().unwrap().len();
    assert!(kept > 5_000 && kept <= 25_000 && run.to_string().len() < 10_000_000);
    assert_eq!(run["results"][0]["level"], "error");
    let note = run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"].as_str().unwrap();
    assert!(note.starts_with(&format!("{} results are left out", 26_001 - kept)));
}

#[test]
fn long_text_keeps_the_summary_under_its_limit() {
    let mut report = filled_with(&"<*>".repeat(400));
    report.properties = report.properties.iter().cycle().take(1_000).cloned().collect();
    assert!(plain(&report, Format::Markdown).len() < 1 << 20);
}
