//! The sentences that every format shares. They are plain text: a renderer still has to escape them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::model::{Breach, Call, Change, Failure, Notice, Proof, Property, Report, Verdict};
use super::rules::rule;
use crate::ir::PropertyKind;

const CODE_LENGTH: usize = 160;
const INPUTS_IN_A_SENTENCE: usize = 6;
pub const FILES_IN_A_SENTENCE: usize = 3;

/// Spells out the characters that could move a cursor, start a line or reorder what is shown.
pub fn harmless(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        let is_layout =
            matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match letter {
            '\t' => shown.push(' '),
            _ if is_layout || letter.is_control() => shown.extend(letter.escape_default()),
            _ => shown.push(letter),
        }
    }
    shown
}

/// At most `limit` characters.
pub fn clip(text: &str, limit: usize) -> String {
    match text.chars().nth(limit) {
        None => text.to_owned(),
        Some(_) => text.chars().take(limit - 1).chain(['…']).collect(),
    }
}

pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn sentence(clause: &str) -> String {
    let mut letters = clause.trim_end_matches('.').chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).chain(['.']).collect()
}

pub fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Violated => "violated",
        Verdict::Possible => "possible",
        Verdict::Unknown => "unknown",
        Verdict::Assumed => "assumed",
        Verdict::Proved => "proved",
    }
}

/// The verdict as people read it.
pub fn label(property: &Property) -> &'static str {
    if property.is_unreachable() { "unreachable" } else { verdict_name(property.verdict) }
}

pub fn code(property: &Property) -> String {
    clip(&property.text, CODE_LENGTH)
}

/// What happens to the property, without the inputs.
pub fn claim(property: &Property) -> String {
    let rule = rule(property.kind);
    let subject = match property.kind {
        PropertyKind::Assertion => format!("Assertion `{}`", code(property)),
        _ => format!("`{}`", code(property)),
    };
    let predicate = match (property.verdict, property.kind) {
        (Verdict::Violated, _) => rule.fails.to_owned(),
        (Verdict::Possible, _) => format!("may {}", rule.fail),
        (Verdict::Unknown, PropertyKind::Assertion) => "is neither proved nor refuted".to_owned(),
        (Verdict::Unknown, _) => format!("is not shown never to {}", rule.fail),
        (Verdict::Assumed, _) => "is a precondition, which no call in the scanned code breaks".to_owned(),
        (Verdict::Proved, _) if property.is_unreachable() => "is never reached".to_owned(),
        (Verdict::Proved, PropertyKind::Assertion) => "always holds".to_owned(),
        (Verdict::Proved, _) => format!("can never {}", rule.fail),
    };
    format!("{subject} {predicate}")
}

/// One sentence, which for an alert says what fails and for which input.
pub fn headline(property: &Property) -> String {
    let mut text = claim(property);
    if let Some(failure) = &property.failure {
        if let Some(call) = &failure.broken_by {
            text += &format!(" in {}", call_of(call));
        }
        if !failure.inputs.is_empty() {
            text += &format!(" when {}", inputs(failure, INPUTS_IN_A_SENTENCE));
        } else if let Some(entry) = &property.entry {
            text += &format!(" when `{entry}` runs");
        }
    }
    text + "."
}

/// The headline, then why, then how it stands against the baseline.
pub fn message(property: &Property) -> String {
    let rest = property.reason.clone().into_iter().chain(history(property)).map(|clause| sentence(&clause));
    [headline(property)].into_iter().chain(rest).collect::<Vec<_>>().join(" ")
}

pub fn call_of(call: &Call) -> String {
    format!("the call of `{}` at {}:{}", call.callee, call.file, call.line)
}

/// Up to `limit` of them, where a run of equal ones counts once.
pub fn inputs(failure: &Failure, limit: usize) -> String {
    let mut runs = failure.inputs.chunk_by(PartialEq::eq);
    let mut shown: Vec<_> = (runs.by_ref().take(limit))
        .map(|run| {
            let times = if run.len() > 1 { format!(" ({} times)", run.len()) } else { String::new() };
            format!("{} = {}{times}", clip(&run[0].name, CODE_LENGTH), clip(&run[0].value, CODE_LENGTH))
        })
        .collect();
    let rest = runs.map(|run| run.len() as u64).sum::<u64>().saturating_add(failure.more_inputs);
    if rest > 0 {
        shown.push(format!("and {rest} more"));
    }
    shown.join(", ")
}

pub fn history(property: &Property) -> Option<String> {
    if let Some(Breach { call, .. }) = property.new_breaches().next() {
        let more = property.new_breaches().count() - 1;
        let others = if more == 0 { String::new() } else { format!(", and by {more} more") };
        return Some(format!("since the baseline it is newly broken by {}{others}", call_of(call)));
    }
    Some(match (property.change?, property.was) {
        (Change::Old, _) => "the baseline has this finding too".to_owned(),
        (_, Some(was)) => format!("it was {} in the baseline", verdict_name(was)),
        (_, None) => "it is new since the baseline".to_owned(),
    })
}

pub fn method(proof: &Proof) -> String {
    format!("k = {}{}", proof.k, if proof.rechecked { ", rechecked" } else { "" })
}

fn notice(notice: &Notice) -> String {
    match notice {
        Notice::Interrupted => "The scan was interrupted, so this report is incomplete.".to_owned(),
        Notice::NoProperty => "No property was found, so nothing was checked. Name the project's own assertions with \
                               --assert-macro or --error-function, or try --check all."
            .to_owned(),
        Notice::SilentMacro { name, file, line } => format!(
            "`{name}` looks like an assertion but is none that kiki knows ({file}:{line}), so it was not checked. \
             Check it with --assert-macro {name}."
        ),
        Notice::Other { text } => sentence(text),
    }
}

/// One line for each error, the costliest first. One in a header names the files that it costs, or `limit` of them.
pub fn failed_files(report: &Report, limit: usize) -> Vec<String> {
    let mut by_error: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for (path, error) in report.failed_files() {
        by_error.entry(error.replace(&included_from(path), "")).or_default().push(path);
    }
    let mut groups: Vec<_> = by_error.into_iter().collect();
    groups.sort_by_key(|(_, paths)| (Reverse(paths.len()), paths[0]));
    let line = |(error, paths): (String, Vec<&str>)| match paths[..] {
        [path] if error.starts_with(&format!("{path}:")) => error,
        _ if paths.len() > limit => format!("{} and {} more: {error}", paths[..limit].join(", "), paths.len() - limit),
        _ => format!("{}: {error}", paths.join(", ")),
    };
    groups.into_iter().map(line).collect()
}

/// What an error in a header says of the file that it costs.
pub fn included_from(path: &str) -> String {
    format!(" (included from {path})")
}

/// All that narrows the report, but for failed files.
pub fn caveats(report: &Report) -> Vec<String> {
    let shard = report.shard.iter().map(|shard| {
        format!(
            "This is shard {} of {}: `kiki merge` joins the shards into the whole report.",
            shard.index, shard.count
        )
    });
    report.notices.iter().map(notice).chain(shard).collect()
}

/// Such as "4 properties in 2 files: 1 violated, 3 proved".
pub fn totals(report: &Report) -> String {
    let counts = report.counts();
    let files = counted(report.files.len() - counts.failed_files, "file", "files");
    let scope = format!("{} in {files}", counted(report.properties.len(), "property", "properties"));
    let parts = [
        (counts.violated, "violated"),
        (counts.possible, "possible"),
        (counts.unknown, "unknown"),
        (counts.assumed, "assumed"),
        (counts.proved - counts.unreachable, "proved"),
        (counts.unreachable, "unreachable"),
        (counts.ignored, "ignored"),
    ];
    listed(&parts).map_or(scope.clone(), |list| format!("{scope}: {list}"))
}

/// Such as "Against HEAD^1: 1 worse, 2 newly proved".
pub fn changes(report: &Report) -> Option<String> {
    let baseline = report.baseline.as_ref()?;
    let count = |change| report.worst_first(|property| property.change == Some(change)).len();
    let parts = [
        (count(Change::Worse), "worse"),
        (baseline.vanished.len(), "proved before and now gone"),
        (count(Change::NowAssumed), "proved before and now assumed"),
        (count(Change::NewProof), "newly proved"),
        (count(Change::Old), "found before"),
    ];
    Some(format!("Against {}: {}", baseline.name, listed(&parts).as_deref().unwrap_or("no change")))
}

fn listed(parts: &[(usize, &str)]) -> Option<String> {
    let present: Vec<_> = parts.iter().filter(|(count, _)| *count > 0).map(|(n, name)| format!("{n} {name}")).collect();
    (!present.is_empty()).then(|| present.join(", "))
}

pub fn next_steps(report: &Report) -> Vec<&'static str> {
    let counts = report.counts();
    let has_recipes = report.properties.iter().filter_map(|p| p.failure.as_ref()).any(|run| run.recipe.is_some());
    let steps = [
        (
            counts.violated > counts.old && !has_recipes,
            "A violation is a run that really fails: --reproduce DIR writes it as a C program.",
        ),
        (
            counts.possible > 0,
            "A possible failure rests on the guess that it names: assert what rules the guess out, scan the missing \
             code too, or accept it with a `// kiki: ignore` comment and a reason.",
        ),
        (counts.out_of_budget > 0, "Where the budget ran out, a larger --timeout may settle it."),
        (
            counts.failed_files > 0,
            "Files that failed were not checked: mend the cause, or skip them with --exclude. If the build generates \
             headers or compile_commands.json, run that step first.",
        ),
    ];
    steps.into_iter().filter_map(|(applies, step)| applies.then_some(step)).collect()
}

/// Never a bare "passes" while something went unchecked.
pub fn conclusion(report: &Report) -> String {
    let counts = report.counts();
    let open = [
        (counts.violated + counts.possible + counts.unknown, "not proved"),
        (counts.failed_files, if counts.failed_files == 1 { "file not checked" } else { "files not checked" }),
    ];
    match listed(&open) {
        _ if !report.passed => "The gate fails".to_owned(),
        _ if report.properties.is_empty() => "The gate passes, but nothing was checked".to_owned(),
        Some(list) => format!("The gate passes, with {list}"),
        None => "The gate passes".to_owned(),
    }
}
