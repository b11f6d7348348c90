//! SARIF 2.1.0, as GitHub code scanning reads it.
//!
//! GitHub opens an alert for every result, whatever its kind or suppression. So only `violated` and `possible`
//! properties that nobody accepted are results, and all that went unchecked is a notification.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::json;
use serde_sarif::sarif::{
    ArtifactLocation, CodeFlow, Invocation, Location, Message, MultiformatMessageString, Notification,
    PhysicalLocation, PropertyBag, Region, ReportingConfiguration, ReportingDescriptor, Result as Alert, ResultLevel,
    Run, Sarif, ThreadFlow, ThreadFlowLocation, ToolComponent,
};

use super::model::{Notice, Property, Report, Verdict};
use super::rules::{KINDS, rule};
use super::{json, wording};
use crate::ir::PropertyKind;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const RESULTS: usize = 25_000;
const FLOW_STEPS: usize = 1_000;
const MESSAGE_LENGTH: usize = 2_000;
/// GitHub takes 10 MB after compression. These are counted before it, which is on the safe side.
const RESULT_BYTES: usize = 9_000_000;
const NOTIFICATION_BYTES: usize = 900_000;

pub fn render(report: &Report) -> String {
    let findings = report.worst_first(Property::is_alert);
    let results = results(&findings);
    let invocation = Invocation::builder()
        .execution_successful(is_successful(report))
        .tool_execution_notifications(notifications(report, findings.len() - results.len()))
        .build();
    let driver = ToolComponent::builder()
        .name("kiki")
        .semantic_version(env!("CARGO_PKG_VERSION"))
        .rules(KINDS.map(descriptor).to_vec())
        .build();
    let run = Run::builder()
        .tool(driver)
        .column_kind("unicodeCodePoints")
        .invocations(vec![invocation])
        .results(results)
        .build();
    json::pretty(&Sarif::builder().schema(SCHEMA).version("2.1.0").runs(vec![run]).build())
}

fn is_successful(report: &Report) -> bool {
    let nothing_was_read = !report.files.is_empty() && report.failed_files().count() == report.files.len();
    !nothing_was_read && !report.notices.contains(&Notice::Interrupted)
}

/// Bytes that may still be written.
struct Room(usize);

impl Room {
    fn takes(&mut self, value: &impl Serialize) -> bool {
        let size = serde_json::to_vec(value).map_or(usize::MAX, |bytes| bytes.len());
        let fits = size <= self.0;
        self.0 = self.0.saturating_sub(size);
        fits
    }
}

/// An alert that is left out is closed as fixed, so traces give way first.
fn results(findings: &[&Property]) -> Vec<Alert> {
    let mut room = Room(RESULT_BYTES);
    let mut alerts: Vec<_> = findings.iter().take(RESULTS).map(|p| alert(p)).take_while(|a| room.takes(a)).collect();
    for (alert, property) in alerts.iter_mut().zip(findings) {
        alert.code_flows = flow(property).filter(|flow| room.takes(flow)).map(|flow| vec![flow]);
    }
    alerts
}

fn alert(property: &Property) -> Alert {
    let mut alert = Alert::builder()
        .rule_id(rule(property.kind).id)
        .level(if property.verdict == Verdict::Violated { ResultLevel::Error } else { ResultLevel::Warning })
        .message(message(&wording::message(property)))
        .locations(vec![place(property)])
        .partial_fingerprints(BTreeMap::from([("kikiId/v1".to_owned(), property.id.clone())]))
        .build();
    if let Some(call) = property.failure.as_ref().and_then(|failure| failure.broken_by.as_ref()) {
        let related = step(&call.file, call.line, &format!("`{}` calls `{}` here", call.caller, call.callee));
        alert.related_locations = Some(vec![Location { id: Some(1), ..related }]);
        // GitHub shows a related location only where the message links to it.
        alert.message.text = alert.message.text.map(|text| text + " See [the call](1).");
    }
    alert
}

/// The end of the trace, and then the property, so that no flow is empty.
fn flow(property: &Property) -> Option<CodeFlow> {
    let trace = &property.failure.as_ref()?.trace;
    let steps = trace[trace.len().saturating_sub(FLOW_STEPS - 1)..].iter().map(|n| step(&n.file, n.line, &n.text));
    let failure = Location { message: Some(message(&wording::claim(property))), ..place(property) };
    let steps = steps.chain([failure]).map(|location| ThreadFlowLocation::builder().location(location).build());
    let thread = ThreadFlow::builder().locations(steps.collect::<Vec<_>>()).build();
    Some(CodeFlow::builder().thread_flows(vec![thread]).build())
}

fn notifications(report: &Report, alerts_left_out: usize) -> Vec<Notification> {
    let note = |level: &str, text: &str, location: Option<Location>| Notification {
        locations: location.map(|location| vec![location]),
        ..Notification::builder().level(level).message(message(text)).build()
    };
    let caveats = wording::caveats(report);
    let unknown = report.worst_first(|property| property.verdict == Verdict::Unknown);
    let total = report.failed_files().count() + caveats.len() + unknown.len();
    // In SARIF, one notification of the level "error" says that the whole run failed.
    let of_failed_file = if is_successful(report) { "warning" } else { "error" };
    let mut room = Room(NOTIFICATION_BYTES);
    let mut notes: Vec<_> = (report.failed_files())
        .map(|(path, error)| note(of_failed_file, error, Some(location(path, 1, (1, 2)))))
        .chain(caveats.iter().map(|caveat| note("warning", caveat, None)))
        .chain(unknown.iter().map(|property| note("note", &wording::message(property), Some(place(property)))))
        .take_while(|note| room.takes(note))
        .collect();
    for (count, what) in [(total - notes.len(), "notifications"), (alerts_left_out, "results")] {
        if count > 0 {
            let text = format!("{count} {what} are left out to keep within GitHub's limits; the JSON report has them.");
            notes.insert(0, note("warning", &text, None));
        }
    }
    notes
}

fn descriptor(kind: PropertyKind) -> ReportingDescriptor {
    let rule = rule(kind);
    let plain = |text: &str| MultiformatMessageString::builder().text(text).build();
    let levels = "An error is a run that kiki has replayed from inputs alone. A warning is a run that also rests on \
                  the guess that its message names.";
    let help = MultiformatMessageString::builder()
        .text(format!("{} {} {levels}", rule.description, rule.remedy))
        .markdown(format!("{}\n\n**What to do.** {}\n\n{levels}", rule.description, rule.remedy))
        .build();
    let area = if rule.security_severity.is_some() { "security" } else { "correctness" };
    let weaknesses = rule.weaknesses.iter().map(|number| format!("external/cwe/cwe-{number}"));
    let extras = [("precision", "very-high"), ("problem.severity", "error")]
        .into_iter()
        .chain(rule.security_severity.map(|severity| ("security-severity", severity)));
    let properties = PropertyBag {
        tags: Some([area.to_owned()].into_iter().chain(weaknesses).collect()),
        additional_properties: extras.map(|(key, value)| (key.to_owned(), json!(value))).collect(),
    };
    ReportingDescriptor::builder()
        .id(rule.id)
        .short_description(plain(rule.title))
        .full_description(plain(rule.description))
        .help(help)
        .default_configuration(ReportingConfiguration::builder().level("error").build())
        .properties(properties)
        .build()
}

fn place(property: &Property) -> Location {
    location(&property.file, property.line, property.columns())
}

fn step(file: &str, line: u32, text: &str) -> Location {
    Location { message: Some(message(text)), ..location(file, line, (1, 2)) }
}

/// Always one line, since a pull request shows an alert only if all its lines are in the diff.
fn location(file: &str, line: u32, (start, end): (usize, usize)) -> Location {
    let line = line.max(1);
    let region = Region::builder().start_line(line).end_line(line).start_column(start as i64).end_column(end as i64);
    let artifact = ArtifactLocation::builder().uri(uri(file)).build();
    let physical = PhysicalLocation::builder().artifact_location(artifact).region(region.build()).build();
    Location::builder().physical_location(physical).build()
}

fn uri(path: &str) -> String {
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "" });
    for byte in path.bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(char::from(byte));
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}

/// Brackets would make a link, and braces a placeholder.
fn message(text: &str) -> Message {
    let mut escaped = String::new();
    for letter in wording::clip(&wording::harmless(text), MESSAGE_LENGTH).chars() {
        match letter {
            '[' | ']' | '\\' => escaped.extend(['\\', letter]),
            '{' | '}' => escaped.extend([letter, letter]),
            _ => escaped.push(letter),
        }
    }
    Message::builder().text(escaped).build()
}
