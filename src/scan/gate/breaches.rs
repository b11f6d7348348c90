//! Compares the calls that break a wrapper or a precondition, since each is a bug of its own.

use super::FailOn;
use crate::report::model::{Breach, Notice, Property, Verdict};

/// Marks the calls that break `property` worse than they broke its `partner`, if that counts at this `level`.
/// Gives a notice if the baseline is too old to tell.
pub fn mark_new_breaches(property: &mut Property, partner: &Property, level: FailOn) -> Option<Notice> {
    let (now, before) = (property.failure.as_mut()?, partner.failure.as_ref()?);
    if before.breaches.is_empty() {
        let known = before.broken_by.as_ref()?;
        let may_be_new = now.breaches.len() > 1 || now.breaches.iter().any(|it| it.call.caller != known.caller);
        let text = "the baseline does not list the calls that break a wrapper or a precondition, so a new one passes as \
                    found before; write it again with --json";
        return may_be_new.then(|| Notice::Other { text: text.to_owned() });
    }
    let mut unclaimed: Vec<_> = before.breaches.iter().collect();
    let mut worst_first: Vec<_> = now.breaches.iter_mut().collect();
    worst_first.sort_by_key(|breach| breach.verdict);
    for breach in worst_first {
        let earlier = unclaimed.iter().position(|old| old.verdict <= breach.verdict && is_same_call(old, breach));
        let counts = breach.verdict == Verdict::Violated || level.covers(breach.verdict);
        breach.is_new = earlier.map(|at| unclaimed.swap_remove(at)).is_none() && counts;
    }
    None
}

/// Like a property, a call stays itself when it moves.
fn is_same_call(first: &Breach, second: &Breach) -> bool {
    first.call.caller == second.call.caller
        && first.text.split_whitespace().collect::<String>() == second.text.split_whitespace().collect::<String>()
}
