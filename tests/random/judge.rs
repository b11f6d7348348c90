//! Holds kiki's verdicts against the truth, and against each other.

use crate::ask::{Answer, Line, Property, Verdict};
use crate::draw::Case;
use crate::program::{Label, Theme};

/// What is untrue in an answer, if anything.
pub fn fault(case: &Case, answer: &Answer) -> Option<String> {
    answer.iter().find_map(|(label, line)| {
        let fault = missed_failure(case, *label, line)
            .or_else(|| line.properties.iter().find_map(|property| untrue_verdict(case, *label, property)))?;
        Some(format!("line {} {fault}", line.number))
    })
}

fn missed_failure(Case { truth, .. }: &Case, label: Label, line: &Line) -> Option<String> {
    let all_are = |verdicts: &[Verdict]| line.properties.iter().all(|it| verdicts.contains(&it.verdict));
    if truth.failing.contains(&label) && all_are(&[Verdict::Proved, Verdict::Assumed]) {
        Some("can fail, but is proved or assumed".to_owned())
    } else {
        (truth.refusing.contains(&label) && all_are(&[Verdict::Proved])).then(|| "can fail, but is proved".to_owned())
    }
}

fn untrue_verdict(Case { program, truth }: &Case, label: Label, property: &Property) -> Option<String> {
    let may_fail = truth.is_partial || truth.failing.contains(&label) || truth.refusing.contains(&label);
    let is_reached = property.kind == "assertion" && truth.values.contains_key(&label);
    // An input that the explorer did not try may make a float too large to convert.
    let may_overflow = program.theme == Theme::Floats && truth.is_partial;
    let takes_guesses = program.question.is_library || program.theme == Theme::Unseen || may_overflow;
    let Property { verdict, reason, .. } = property;
    match verdict {
        // A violation fails whatever unseen code does, and so also when that does what the explorer plays.
        Verdict::Violated if !may_fail => Some("cannot fail, but is violated".to_owned()),
        Verdict::Proved if is_reached && property.reachable == Some(false) => {
            Some("is reached, but is unreachable".to_owned())
        }
        Verdict::Unknown if reason.contains("kiki has a bug") => Some(format!("trips a check of kiki's own: {reason}")),
        Verdict::Possible | Verdict::Assumed if !takes_guesses => {
            Some(format!("takes no guess, but is {verdict:?}: {reason}"))
        }
        Verdict::Proved | Verdict::Assumed | Verdict::Violated | Verdict::Possible | Verdict::Unknown => None,
    }
}

/// Where two answers on one program differ by more than what was left undecided. If the other one's program
/// `is_wider`, with more runs, it may lose a proof, but not gain one.
pub fn contradiction(usual: &Answer, other: &Answer, is_wider: bool) -> Option<String> {
    usual.values().zip(other.values()).find_map(|(usual, other)| {
        if usual.properties.len() != other.properties.len() {
            return Some(format!("line {} has gained or lost a property", other.number));
        }
        // With more runs, a precondition that could not hold may be one that can.
        let is_excused =
            |holds: bool| is_wider && (!holds || other.properties.iter().any(|it| it.verdict == Verdict::Assumed));
        let differs =
            |kind| matches!((holds(usual, kind), holds(other, kind)), (Some(a), Some(b)) if a != b && !is_excused(b));
        let kind = usual.properties.iter().map(|property| &property.kind).find(|kind| differs(*kind))?;
        Some(format!("line {} has changed its verdict on {kind}", other.number))
    })
}

/// Whether all of a line's properties of one kind hold, if that is decided.
fn holds(line: &Line, kind: &str) -> Option<bool> {
    let has = |verdict| line.properties.iter().any(|it| it.kind == kind && it.verdict == verdict);
    if has(Verdict::Violated) || has(Verdict::Possible) {
        Some(false)
    } else {
        (!has(Verdict::Unknown)).then_some(true)
    }
}
