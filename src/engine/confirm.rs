//! Turns a model of a failure into a finding. Only a run that the interpreter has replayed counts.

use super::guesses::without_guesses;
use super::outcome::Doubt;
use super::replay::{Failure, is_too_large, replay};
use super::session::Session;
use crate::encode::Encoding;
use crate::ir::PropertyId;
use crate::solver::{Answer, Model, Term};

/// Guesses reach a little further in a formula than in a run, so a model may be no run where another one is.
const OTHER_MODELS: usize = 6;
const LEAST_EFFORT: u64 = 20_000;

pub fn confirm(session: &mut Session, encoding: &Encoding, model: &Model, property: PropertyId, effort: u64) {
    let effort = effort.max(LEAST_EFFORT);
    let is_replayed = replay_some_model(session, encoding, model.clone(), property, effort);
    if !session.findings.may_be_violated(property) || session.deadline.has_passed() {
        return;
    }
    if let Some(plain) = without_guesses(session, encoding, property, effort)
        && let Some(failure) = run(session, encoding, &plain).filter(|failure| failure.property == property)
    {
        session.findings.record_failure(Failure { guess: None, ..failure });
    }
    if !is_replayed {
        session.findings.rule_out_proof(property, why_not_replayed(session, encoding, model));
    }
}

fn run(session: &Session, encoding: &Encoding, model: &Model) -> Option<Failure> {
    replay(session.task, &encoding.script(&session.encoder, model), session.deadline)
}

fn replay_some_model(
    session: &mut Session,
    encoding: &Encoding,
    mut model: Model,
    property: PropertyId,
    effort: u64,
) -> bool {
    let terms = session.terms;
    let mut wanted = vec![terms.any(encoding.properties[property].failures.iter().copied())];
    for _ in 0..=OTHER_MODELS {
        if let Some(failure) = run(session, encoding, &model) {
            let is_same = failure.property == property;
            session.findings.record_failure(failure);
            if is_same {
                return true;
            }
        }
        wanted.push(terms.not(encoding.goes_like(terms, &model)));
        let Some(other) = plainest_model(session, &wanted, encoding.without_overlap(terms), effort) else { break };
        model = other;
    }
    false
}

/// Keeps as many of the wishes as it easily can.
fn plainest_model(session: &mut Session, wanted: &[Term], mut wishes: Vec<Term>, effort: u64) -> Option<Model> {
    for _ in 0..OTHER_MODELS {
        match session.ask(&[wanted, &wishes].concat(), effort) {
            Answer::Satisfiable(model) => return Some(model),
            Answer::Undecided => return None,
            Answer::Unsatisfiable => {
                _ = wishes.remove(wishes.iter().rposition(|wish| session.solver.core().contains(wish))?)
            }
        }
    }
    if let Answer::Satisfiable(model) = session.ask(wanted, effort) { Some(model) } else { None }
}

fn why_not_replayed(session: &Session, encoding: &Encoding, model: &Model) -> Doubt {
    match encoding.unreplayable {
        Some((site, construct)) => Doubt::Unsupported { construct: construct.to_owned(), site },
        None if is_too_large(session.task, &encoding.script(&session.encoder, model), session.deadline) => {
            Doubt::TooLarge { limit: "the memory and calls of a replayed run".to_owned() }
        }
        None => Doubt::Bug { detail: "a counterexample did not replay".to_owned() },
    }
}
