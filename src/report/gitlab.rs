//! GitLab Code Quality: the alerts, whatever else fails the gate, and the files that went unchecked.

use serde_json::{Value, json};

use super::model::{Property, Report, Verdict};
use super::rules::rule;
use super::wording;

pub fn render(report: &Report) -> String {
    let findings = report.worst_first(|property| property.is_alert() || property.is_urgent());
    let files = report.failed_files().map(|(path, error)| {
        let fingerprint = &blake3::hash(path.as_bytes()).to_hex()[..32];
        item("file-not-checked", "major", &format!("Not checked: {error}"), fingerprint, path, 1)
    });
    super::json::pretty(&findings.into_iter().map(finding).chain(files).collect::<Vec<_>>())
}

fn finding(property: &Property) -> Value {
    let severity = match property.verdict {
        Verdict::Violated => "critical",
        _ if property.is_urgent() => "major",
        _ => "minor",
    };
    item(rule(property.kind).id, severity, &wording::message(property), &property.id, &property.file, property.line)
}

fn item(check: &str, severity: &str, description: &str, fingerprint: &str, path: &str, line: u32) -> Value {
    json!({
        "description": wording::harmless(description),
        "check_name": format!("kiki/{check}"),
        "fingerprint": fingerprint,
        "severity": severity,
        "location": {"path": path.trim_start_matches("./"), "lines": {"begin": line.max(1)}},
    })
}
