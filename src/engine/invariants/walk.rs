//! Samples more states at a head by evaluating the body's terms onwards from a model. Each saves a query.

use super::fixpoint::AbstractValue;
use super::head::{Head, Instance, Place};
use crate::encode::Freedom;
use crate::engine::session::Session;
use crate::solver::{Kind, Model};

const MOST_ROUNDS: usize = 24;
/// Terms that one walk may evaluate.
const ALLOWANCE: usize = 6_000;

pub fn onwards(
    session: &mut Session,
    (head, instance): (&Head, &Instance),
    from: &Place,
    model: &Model,
    value: &mut AbstractValue,
    random: &mut fastrand::Rng,
) {
    let (terms, unwound) = (session.terms, &instance.unwound);
    let changing = || {
        head.now
            .iter()
            .zip(&instance.slots)
            .filter(|(_, slot)| unwound.slots[**slot].changes)
            .map(|(column, slot)| (column.term, unwound.arbitrary[*slot]))
    };
    let Some(back) = instance.checks.get(1) else { return };
    if !unwound.is_innermost || changing().any(|(_, start)| terms.kind(start) != Kind::Variable) {
        return;
    }
    let cone = terms.cone(&[&unwound.backs[0].values[..], &[unwound.goes_round]].concat());
    let is_input = |term| {
        terms.kind(term) == Kind::Variable
            && session.encoder.freedom(term) != Some(Freedom::Abstraction)
            && session.encoder.arises_in(term, unwound.path)
    };
    let inputs: Vec<_> =
        cone.iter().copied().filter(|term| is_input(*term)).map(|input| (input, model.value(terms, input))).collect();

    let (mut state, mut model) = (from.state(terms, model), model.clone());
    for switch in
        [unwound.selector, unwound.heads[0].condition].into_iter().filter(|it| terms.kind(*it) == Kind::Variable)
    {
        model.set(switch, 1);
    }
    let mut failures = 0;
    for _ in 0..MOST_ROUNDS.min(ALLOWANCE / cone.len()) {
        session.own_work += cone.len() as u64 / 24 + 2;
        changing().for_each(|(placeholder, start)| model.set(start, state.value(terms, placeholder)));
        for (input, first) in &inputs {
            model.set(*input, [0, 1, *first, random.u128(..16), random.u128(..)][random.usize(..5)]);
        }
        if model.holds(terms, unwound.goes_round) {
            state = back.state(terms, &model);
            value.take_in(terms, &state);
        } else {
            failures += 1;
            if inputs.is_empty() || failures > 8 {
                return;
            }
        }
    }
}
