//! Asks the solver how far the inputs can range, so that the interpreter may be able to try them all.

use rustc_hash::FxHashMap;

use super::session::{PLAIN, Session};
use crate::encode::Unwinding;
use crate::ir::Site;
use crate::solver::{Answer, Term, bits};

/// A range that reaches past this is too wide to enumerate.
const FARTHEST: i128 = 1 << 24;

/// Bounds on the inputs of every run that gets as far as a loop, an open property or something unsupported.
pub fn input_ranges(session: &mut Session) -> Option<Vec<(Site, i128, i128)>> {
    let terms = session.terms;
    // A range holds for every visit of its site, so the encoding must have them all.
    let encoding = session.encode(None, Unwinding { is_blurred: true, ..PLAIN });
    let encoding = encoding.filter(|encoding| !encoding.has_skipped_calls && !encoding.has_lost_callees)?;
    let reached = session.findings.refutable().into_iter().map(|property| encoding.properties[property].reached);
    let entered = encoding.loops.iter().map(|it| it.entry.condition);
    let matters = terms.any(reached.chain(entered).chain(encoding.obstacles.iter().map(|obstacle| obstacle.reached)));
    // A run that passes a loop's head has entered a first loop, so what follows a head adds nothing.
    let holes = encoding.loops.iter().flat_map(|it| &it.heads).map(|head| (head.condition, terms.truth(false)));
    let mut before_loops: FxHashMap<_, _> = holes.collect();
    let matters = terms.substitute(matters, &mut before_loops);

    let choices = encoding.single_choices(&session.encoder);
    let mut ranges = Vec::new();
    for (site, guard, input) in
        choices.into_iter().filter(|(_, _, input)| (8..=64).contains(&terms.width(*input))).take(8)
    {
        let result = session.task.program.instruction(site)?.result?;
        let variable = &session.task.program.functions[site.function].variables[result];
        let wide = if variable.signed { terms.sext(input, 66) } else { terms.zext(input, 66) };
        if terms.substitute(guard, &mut before_loops) == guard
            && let Some(most) = maximum(session, &[matters, guard], wide)
            && let Some(least) = maximum(session, &[matters, guard], terms.neg(wide))
        {
            ranges.push((site, -least, most));
        }
    }
    Some(ranges)
}

/// A bound that the signed number never exceeds under the conditions, by bisection.
fn maximum(session: &mut Session, conditions: &[Term], number: Term) -> Option<i128> {
    let (terms, width) = (session.terms, session.terms.width(number));
    let (mut low, mut high) = (-FARTHEST, None);
    while high.is_none_or(|high| low < high) {
        let middle = high.map_or(FARTHEST, |high: i128| (low + high).div_euclid(2));
        match session.ask(&[conditions, &[terms.slt(terms.constant(width, middle as u128), number)]].concat(), 2_000) {
            Answer::Unsatisfiable => high = Some(middle),
            Answer::Satisfiable(model) if high.is_some() => low = bits::signed(model.value(terms, number), width),
            Answer::Satisfiable(_) | Answer::Undecided => break,
        }
    }
    high
}
