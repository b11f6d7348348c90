//! Annotations for GitHub Actions, then the text. The runner obeys nothing in it but kiki's own commands.

use super::model::{Change, Property, Report, Verdict};
use super::rules::rule;
use super::{Style, text, wording};

/// The runner shows no more of each level in a step.
const SHOWN: usize = 10;
/// It cuts at 4,096 UTF-16 units, and a character has at most two.
const MESSAGE_LENGTH: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Error,
    Warning,
    Notice,
}

struct Annotation {
    level: Level,
    keys: Vec<(&'static str, String)>,
    message: String,
}

pub fn render(report: &Report, style: Style) -> String {
    let annotations = annotations(report);
    let mut output = String::new();
    for level in [Level::Error, Level::Warning, Level::Notice] {
        let all: Vec<_> = annotations.iter().filter(|annotation| annotation.level == level).collect();
        let kept = if all.len() > SHOWN { SHOWN - 1 } else { all.len() };
        output.extend(all[..kept].iter().map(|annotation| annotation.command()));
        if kept < all.len() {
            let message = format!("{} more are left out here: see the job summary or the log.", all.len() - kept);
            output += &Annotation::general(level, message).command();
        }
    }
    let text = text::render(report, style);
    // No text can be made to hold its own hash, so none can turn commands back on.
    let token = blake3::hash(text.as_bytes()).to_hex();
    format!("{output}::stop-commands::{token}\n{text}::{token}::\n")
}

/// What went unchecked comes before the warnings about what was checked.
fn annotations(report: &Report) -> Vec<Annotation> {
    let caveats = wording::caveats(report).into_iter().map(|caveat| Annotation::general(Level::Warning, caveat));
    let files = report.failed_files().map(|(path, error)| Annotation {
        level: Level::Warning,
        keys: vec![("file", path.to_owned()), ("title", "kiki: file not checked".to_owned())],
        message: error.to_owned(),
    });
    let findings = report.worst_first(|property| property.is_alert() || property.is_urgent());
    caveats.chain(files).chain(findings.into_iter().map(Annotation::of)).collect()
}

impl Annotation {
    fn general(level: Level, message: String) -> Self {
        Self { level, keys: vec![("title", "kiki".to_owned())], message }
    }

    fn of(property: &Property) -> Self {
        let level = match (property.change, property.verdict) {
            _ if property.fails_gate => Level::Error,
            (Some(Change::Old), _) => Level::Notice,
            (_, Verdict::Violated) => Level::Error,
            _ => Level::Warning,
        };
        let (start, end) = property.columns();
        let keys = vec![
            ("file", property.file.clone()),
            ("line", property.line.to_string()),
            ("col", start.to_string()),
            ("endColumn", end.to_string()),
            ("title", format!("kiki: {} {}", rule(property.kind).id, wording::label(property))),
        ];
        Self { level, keys, message: wording::message(property) }
    }

    fn command(&self) -> String {
        let name = match self.level {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Notice => "notice",
        };
        let value = |text: &str| escape(&wording::harmless(text)).replace(':', "%3A").replace(',', "%2C");
        let keys: Vec<_> = self.keys.iter().map(|(key, text)| format!("{key}={}", value(text))).collect();
        let message = wording::clip(&wording::harmless(&self.message), MESSAGE_LENGTH);
        format!("::{name} {}::{}\n", keys.join(","), escape(&message))
    }
}

/// For text with no line ends. The older command form, `##[`, counts anywhere in a line and has no escape.
fn escape(text: &str) -> String {
    text.replace('%', "%25").replace("##[", "## [")
}
