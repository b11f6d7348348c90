//! Reports to render.

use serde_json::{Value, json};

use crate::report::Report;
use crate::report::model::{Property, Verdict};

pub const HOSTILE: &str =
    "a[i](x) {0} | *p* <img src=x> `q` \\ 100% \u{1b}[2J\u{9b}\u{202e}\r\n::error::forged\n##[error]forged */";

/// One of everything that a report can hold.
pub fn full() -> Report {
    let property = |id: &str, line: u32, text: &str, rest: Value| {
        let mut property = json!({
            "id": id, "file": "src/math.c", "line": line, "column": 3, "function": "bucket", "kind": "assertion",
            "text": text, "source": format!("  assert({text}); // checked"),
        });
        property.as_object_mut().unwrap().extend(rest.as_object().unwrap().clone());
        property
    };
    let call = json!({"file": "src/table.c", "line": 9, "caller": "slot", "callee": "bucket"});
    let proof = json!({
        "verdict": "proved", "reachable": true, "k": 1, "rechecked": true, "change": "new-proof",
        "invariants": [{"file": "src/math.c", "line": 25, "text": "r.head <= 63"}],
    });
    let violation = json!({
        "verdict": "violated", "entry": "slot", "change": "worse", "was": "proved", "fails_gate": true,
        "inputs": [{"name": "size", "value": "3"}, {"name": "c", "value": "1"}, {"name": "c", "value": "1"}],
        "trace": [{"file": "src/table.c", "line": 8, "text": "n = 0"}], "calls": [call], "broken_by": call,
    });
    let possible = json!({
        "verdict": "possible", "entry": "main", "reason": "it rests on what `sense` returns", "inputs": [], "trace": [],
    });
    let ignored = json!({"verdict": "violated", "inputs": [], "trace": [], "ignored": "on purpose"});
    let unknown = json!({"verdict": "unknown", "reason": "time ran out at k = 4", "out_of_budget": true});
    let unreachable = json!({"verdict": "proved", "reachable": false, "k": 0, "rechecked": false, "invariants": []});
    let report = json!({
        "schema_version": 1,
        "files": [
            {"path": "port/win.c", "status": "failed", "error": "port/win.c:3: windows.h not found; add -I"},
            {"path": "src/math.c", "status": "analysed"},
        ],
        "properties": [
            property("1", 2, "r->head < 64", proof.clone()),
            property("2", 4, "t < 9", possible),
            property("3", 6, "buckets > 0", violation),
            property("4", 7, "n != 1", ignored),
            property("5", 8, "x * y == z", unknown),
            property("6", 9, "p", json!({"verdict": "assumed"})),
            property("7", 10, "0", unreachable),
        ],
        "notices": [{"kind": "silent-macro", "name": "configASSERT", "file": "src/math.c", "line": 1}],
        "baseline": {"name": "main", "vanished": [property("8", 30, "done", proof)]},
    });
    serde_json::from_value(report).unwrap()
}

pub fn violation() -> Property {
    full().properties.into_iter().find(|property| property.verdict == Verdict::Violated).unwrap()
}

/// The full report with `text` in every string that the scanned code can choose.
pub fn filled_with(text: &str) -> Report {
    fn fill(value: &mut Value, text: &str) {
        match value {
            Value::String(string) => *string = text.to_owned(),
            Value::Array(items) => items.iter_mut().for_each(|item| fill(item, text)),
            Value::Object(members) => (members.iter_mut())
                .filter(|(key, _)| !["id", "kind", "status", "verdict", "change", "was"].contains(&key.as_str()))
                .for_each(|(_, member)| fill(member, text)),
            Value::Null | Value::Bool(_) | Value::Number(_) => {}
        }
    }
    let mut report = serde_json::to_value(full()).unwrap();
    fill(&mut report, text);
    serde_json::from_value(report).unwrap()
}

/// `count` possible failures, and after them one violation.
pub fn crowded(count: u32) -> Report {
    let mut report = full();
    let possible = report.properties[1].clone();
    let crowd = (1..=count).map(|line| Property { id: format!("p{line}"), line, ..possible.clone() });
    report.properties = crowd.chain([violation()]).collect();
    report
}
