//! The report for a terminal: the worst first, long lists cut short, and last what was and was not checked.
//!
//! Every line goes through [`Page::line`], so no character from the scanned code can steer the terminal.

use anstyle::AnsiColor;

use super::model::{Change, Failure, Note, Proof, Property, Report, Verdict};
use super::{Style, wording};

/// How many properties each list shows, unless the style is verbose.
const LISTED: usize = 20;
const INPUTS: usize = 24;
const STEPS: usize = 12;
const INVARIANTS: usize = 6;
const SOURCE_WIDTH: usize = 120;

const PLAIN: anstyle::Style = anstyle::Style::new();
const BOLD: anstyle::Style = PLAIN.bold();
const DIM: anstyle::Style = PLAIN.dimmed();
const RED: anstyle::Style = AnsiColor::Red.on_default().bold();
const YELLOW: anstyle::Style = AnsiColor::Yellow.on_default().bold();
const CYAN: anstyle::Style = AnsiColor::Cyan.on_default().bold();
const GREEN: anstyle::Style = AnsiColor::Green.on_default().bold();

pub fn render(report: &Report, style: Style) -> String {
    let mut page = Page { text: String::new(), style };
    page.list(&report.worst_first(Property::is_urgent), "that fail the gate or got worse", Page::finding);
    for verdict in [Verdict::Violated, Verdict::Possible, Verdict::Unknown] {
        let findings = report.worst_first(|property| property.verdict == verdict && !property.is_urgent());
        page.list(&findings, wording::verdict_name(verdict), Page::finding);
    }
    page.list(&report.ignored(), "ignored", Page::ignored);
    if let Some(baseline) = &report.baseline {
        page.list(&baseline.vanished, "gone", |page, property| page.heading(property, YELLOW, "gone", "was proved"));
    }
    page.settled(report);
    page.summary(report);
    page.text
}

fn colour(verdict: Verdict) -> anstyle::Style {
    match verdict {
        Verdict::Violated => RED,
        Verdict::Possible | Verdict::Unknown => YELLOW,
        Verdict::Assumed => CYAN,
        Verdict::Proved => GREEN,
    }
}

fn place(property: &Property) -> String {
    format!("{}:{}:{}: ", property.file, property.line, property.column)
}

struct Page {
    text: String,
    style: Style,
}

impl Page {
    fn line(&mut self, parts: &[(anstyle::Style, &str)]) {
        for &(paint, part) in parts {
            let paint = if self.style.colour { paint } else { PLAIN };
            self.text += &format!("{paint}{}{paint:#}", wording::harmless(part));
        }
        self.text.push('\n');
    }

    fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    fn limit(&self, usual: usize) -> usize {
        if self.style.verbose { usize::MAX } else { usual }
    }

    fn list<T>(&mut self, items: &[T], what: &str, show: impl Fn(&mut Self, &T)) {
        let limit = self.limit(LISTED);
        items.iter().take(limit).for_each(|item| show(self, item));
        if items.len() > limit {
            self.line(&[(DIM, &format!("… and {} more {what}; --verbose lists them", items.len() - limit))]);
        }
        self.gap();
    }

    /// A property in one line.
    fn heading(&mut self, property: &Property, paint: anstyle::Style, label: &str, remark: &str) {
        let remark = if remark.is_empty() { String::new() } else { format!("  ({remark})") };
        let code = format!(": {}", wording::code(property));
        self.line(&[(PLAIN, &place(property)), (paint, label), (PLAIN, &code), (DIM, &remark)]);
    }

    fn detail(&mut self, name: &str, text: &str) {
        self.line(&[(DIM, &format!("  {name:<10} ")), (PLAIN, text)]);
    }

    fn finding(&mut self, property: &&Property) {
        let (paint, label) = (colour(property.verdict), wording::label(property));
        if property.change == Some(Change::Old) && !property.fails_gate && !self.style.verbose {
            return self.heading(property, paint, label, "also in the baseline");
        }
        self.gap();
        let claim = format!(": {}", wording::claim(property));
        self.line(&[(BOLD, &place(property)), (paint, label), (BOLD, &claim)]);
        self.source(property);
        if let Some(failure) = property.failure.as_ref().filter(|failure| !failure.inputs.is_empty()) {
            self.detail("inputs", &wording::inputs(failure, self.limit(INPUTS)));
        }
        let details =
            [("reason", &property.reason), ("entry", &property.entry), ("baseline", &wording::history(property))];
        for (name, text) in details {
            text.iter().for_each(|text| self.detail(name, text));
        }
        property.failure.iter().for_each(|failure| self.run(failure));
        self.gap();
    }

    /// The line with the property underlined, shifted left as far as its indentation or its length asks.
    fn source(&mut self, property: &Property) {
        if property.source.trim().is_empty() {
            return;
        }
        let letters: Vec<char> = property.source.trim_end().chars().collect();
        let (start, end) = property.columns();
        let indentation = letters.iter().take_while(|letter| letter.is_whitespace()).count();
        let first = indentation.max(start.saturating_sub(SOURCE_WIDTH / 2)).min(start - 1);
        let last = letters.len().min(first + SOURCE_WIDTH);
        let shown = |from: usize, to: usize| wording::harmless(&String::from_iter(&letters[from..to.min(last)]));
        let width = |from, to| shown(from, to).chars().count();
        let underline = " ".repeat(width(first, start - 1)) + &"^".repeat(width(start - 1, end - 1));
        self.line(&[(DIM, &format!("{:>10} | ", property.line)), (PLAIN, &shown(first, last))]);
        self.line(&[(DIM, &format!("{:>10} | ", "")), (colour(property.verdict), &underline)]);
    }

    fn run(&mut self, failure: &Failure) {
        if let Some(call) = &failure.broken_by {
            self.detail("broken by", &wording::call_of(call));
        }
        let calls = failure.calls.iter().map(|call| Note {
            file: call.file.clone(),
            line: call.line,
            text: format!("{} calls {}", call.caller, call.callee),
        });
        self.notes("calls", &calls.collect::<Vec<_>>(), STEPS);
        self.notes("trace", &failure.trace, STEPS);
    }

    /// Of too many, the first few and the last.
    fn notes(&mut self, name: &str, notes: &[Note], limit: usize) {
        let hidden = notes.len().saturating_sub(self.limit(limit));
        let skipped = limit / 3..limit / 3 + hidden;
        for (index, note) in notes.iter().enumerate() {
            if !skipped.contains(&index) {
                let text = format!("{}:{}  {}", note.file, note.line, wording::clip(&note.text, 2 * SOURCE_WIDTH));
                self.detail(if index == 0 { name } else { "" }, &text);
            } else if index == skipped.start {
                self.detail("", &format!("… {hidden} more"));
            }
        }
    }

    fn ignored(&mut self, property: &&Property) {
        let why = format!("{}; {}", wording::label(property), property.ignored.as_deref().unwrap_or_default());
        self.heading(property, DIM, "ignored", &why);
    }

    /// Proofs and preconditions: all of a few, and of many only those that changed.
    fn settled(&mut self, report: &Report) {
        let mut settled = report.worst_first(|property| property.verdict >= Verdict::Assumed && !property.is_urgent());
        let total = settled.len();
        if total > self.limit(LISTED) {
            settled.retain(|property| property.change.is_some());
        }
        self.list(&settled, "newly proved or assumed", |page, property| {
            let method = property.proof.as_ref().map_or("a precondition".to_owned(), wording::method);
            let remark = [method].into_iter().chain(wording::history(property)).collect::<Vec<_>>().join("; ");
            page.heading(property, colour(property.verdict), wording::label(property), &remark);
            if let Some(Proof { invariants, .. }) = &property.proof {
                page.notes("invariant", invariants, INVARIANTS);
            }
        });
        if total > settled.len() {
            self.line(&[(DIM, &format!("--verbose lists all {total} that are proved or assumed"))]);
            self.gap();
        }
    }

    fn summary(&mut self, report: &Report) {
        let failed = wording::failed_files(report, self.limit(wording::FILES_IN_A_SENTENCE));
        self.list(&failed, "errors", |page, failure| {
            page.line(&[(RED, "not checked"), (PLAIN, ": "), (PLAIN, failure)]);
        });
        self.list(&wording::caveats(report), "notes", |page, caveat| {
            page.line(&[(YELLOW, "note"), (PLAIN, ": "), (PLAIN, caveat)]);
        });
        self.line(&[(BOLD, &wording::totals(report)), (PLAIN, ".")]);
        if let Some(changes) = wording::changes(report) {
            self.line(&[(PLAIN, &changes), (PLAIN, ".")]);
        }
        for step in wording::next_steps(report) {
            self.line(&[(PLAIN, step)]);
        }
        self.line(&[(if report.passed { GREEN } else { RED }, &(wording::conclusion(report) + "."))]);
    }
}
