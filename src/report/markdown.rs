//! The job summary: the gate, then what changed, then the rest. It stays under GitHub's limit, past which a summary
//! is lost whole, and no text from the scanned code is read as Markdown or HTML.

use super::model::{Change, Property, Report, Verdict};
use super::wording;

const ROWS: usize = 100;
/// Each list's share of the mebibyte. There are fewer than twelve.
const LIST_BYTES: usize = 80_000;
const CELL_LENGTH: usize = 600;

pub fn render(report: &Report) -> String {
    let mut page = format!("## kiki: {}\n\n", wording::conclusion(report).to_lowercase());
    for line in wording::changes(report).into_iter().chain([wording::totals(report)]) {
        page += &format!("{}.\n\n", prose(&line));
    }
    let urgent = report.worst_first(Property::is_urgent);
    page += &open(if report.baseline.is_some() { "What got worse" } else { "What fails the gate" }, &table(&urgent));
    page += &changes(report);

    let files = wording::failed_files(report, wording::FILES_IN_A_SENTENCE);
    let unchecked: Vec<_> = wording::caveats(report).into_iter().chain(files).collect();
    page += &open("Not checked", &rows(&unchecked, |line| format!("- {}\n", prose(line))));

    let rest = |wanted: fn(&Property) -> bool| report.worst_first(|property| !property.is_urgent() && wanted(property));
    page += &open("Findings", &table(&rest(|p| p.is_alert() && p.change != Some(Change::Old))));
    page += &folded("Findings that the baseline has too", &rest(|p| p.is_alert() && p.change == Some(Change::Old)));
    page += &folded("Unknown", &rest(|p| p.verdict == Verdict::Unknown));
    page += &folded("Ignored", &report.ignored());
    page += &folded("Proved or assumed", &rest(|p| p.verdict >= Verdict::Assumed && p.change.is_none()));
    page + &open("What to do next", &rows(&wording::next_steps(report), |step| format!("- {}\n", prose(step))))
}

fn changes(report: &Report) -> String {
    let Some(baseline) = &report.baseline else { return String::new() };
    let changed = |change| report.worst_first(|property| property.change == Some(change));
    let gone = rows(&baseline.vanished, |p| format!("- {}: {}\n", place(p), code(&wording::code(p))));
    open("Proofs that are gone", &gone)
        + &open("Proved before, now assumed", &table(&changed(Change::NowAssumed)))
        + &folded("New proofs", &changed(Change::NewProof))
}

fn open(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("### {title}\n\n{body}\n") }
}

fn folded(title: &str, properties: &[&Property]) -> String {
    match properties.len() {
        0 => String::new(),
        count => format!("<details><summary>{title} ({count})</summary>\n\n{}\n</details>\n\n", table(properties)),
    }
}

fn table(properties: &[&Property]) -> String {
    if properties.is_empty() {
        return String::new();
    }
    let row = |property: &&Property| {
        let accepted = property.ignored.iter().map(|reason| format!(" Accepted: {reason}"));
        let message: String = [wording::message(property)].into_iter().chain(accepted).collect();
        format!("| {} | {} | {} |\n", wording::label(property), place(property), prose(&message))
    };
    format!("| Verdict | Where | What |\n|---|---|---|\n{}", rows(properties, row))
}

/// As many as fit, and how many did not.
fn rows<T>(items: &[T], row: impl Fn(&T) -> String) -> String {
    let mut text = String::new();
    for (index, item) in items.iter().enumerate() {
        let next = row(item);
        if index == ROWS || text.len() + next.len() > LIST_BYTES {
            return text + &format!("\n{} more are left out here; the JSON report has them.\n", items.len() - index);
        }
        text += &next;
    }
    text
}

fn place(property: &Property) -> String {
    code(&format!("{}:{}", wording::clip(&property.file, CELL_LENGTH), property.line))
}

/// Shows what stands between backticks as code. A backtick in the user's text can shift that, but no more.
fn prose(text: &str) -> String {
    let text = wording::clip(text, CELL_LENGTH);
    text.split('`').enumerate().map(|(index, part)| if index % 2 == 0 { escape(part) } else { code(part) }).collect()
}

fn code(text: &str) -> String {
    format!("<code>{}</code>", escape(text))
}

/// Character references mean the same in a table, a list and an HTML element, which backslashes and backticks do not.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in wording::harmless(text).chars() {
        if letter.is_ascii_punctuation() && !".,:;+-=()/'\"%?!".contains(letter) {
            escaped += &format!("&#{};", u32::from(letter));
        } else {
            escaped.push(letter);
        }
    }
    // These would start a link.
    escaped.replace("://", "&#58;//").replace("www.", "www&#46;")
}
