//! Decides which finding each `kiki: ignore` comment accepts: one at most, and none that it was not written for.

use crate::report::Report;
use crate::report::model::{Change, Property, Verdict};

/// `partners` holds each property's earlier self, where there is one. Changes are marked already.
pub fn settle_ignores(report: &mut Report, partners: &[Option<&Property>]) {
    let pairs: Vec<_> = report.properties.iter().zip(partners.iter().copied()).collect();
    let accepted_before: Vec<_> =
        pairs.iter().filter_map(|(now, before)| Some((*now, before.and_then(|it| it.ignored.as_ref())?))).collect();
    let mut reasons = Vec::new();
    for on_line in pairs.chunk_by(|(a, _), (b, _)| is_same_line(a, b)) {
        let may_take = |(now, before): Pair| {
            let Some(reason) = now.ignore_comment.as_ref().filter(|_| now.verdict <= Verdict::Unknown) else {
                return false;
            };
            if had_it((now, before)) {
                return now.new_breaches().next().is_none();
            }
            let is_anothers = accepted_before.iter().any(|(owner, its)| *its == reason && is_taken_from(owner, now));
            // It stood on this line and accepted nothing, so there is no telling which property it meant.
            let is_stale = on_line.len() > 1 && before.is_some_and(|it| it.ignore_comment.as_ref() == Some(reason));
            now.change != Some(Change::Worse) || !(is_anothers || is_stale)
        };
        let takers = (0..on_line.len()).filter(|at| may_take(on_line[*at]));
        let taker = takers.min_by_key(|at| (!had_it(on_line[*at]), on_line[*at].0.verdict));
        let reason = |(at, (now, _)): (usize, &Pair)| now.ignore_comment.clone().filter(|_| Some(at) == taker);
        reasons.extend(on_line.iter().enumerate().map(reason));
    }
    report.properties.iter_mut().zip(reasons).for_each(|(property, reason)| property.ignored = reason);
}

/// With no baseline, a comment accepts the worst finding on its line.
pub fn settle_ignores_alone(report: &mut Report) {
    settle_ignores(report, &vec![None; report.properties.len()]);
}

type Pair<'a> = (&'a Property, Option<&'a Property>);

/// The comment on its line accepted it in the baseline.
fn had_it((now, before): Pair) -> bool {
    before.is_some_and(|before| before.ignored == now.ignore_comment)
}

/// Whether the comment of `taker` is the one that accepted `owner`, given that their reasons are equal: they share a
/// line, or new code came between the comment and its owner.
fn is_taken_from(owner: &Property, taker: &Property) -> bool {
    let is_parted = owner.ignore_comment.is_none() && (&owner.file, &owner.function) == (&taker.file, &taker.function);
    is_parted || is_same_line(owner, taker)
}

fn is_same_line(first: &Property, second: &Property) -> bool {
    (&first.file, first.line) == (&second.file, second.line)
}
