//! Looks for inputs that fail a property whatever the guesses on the way turn out to be.

use rustc_hash::FxHashMap;

use super::session::Session;
use crate::encode::{Encoding, Freedom};
use crate::ir::PropertyId;
use crate::solver::{Answer, Kind, Model, Term, Terms};

/// Each try rules out the inputs that one more set of guesses can save.
const TRIES: usize = 4;

pub fn without_guesses(session: &mut Session, encoding: &Encoding, property: PropertyId, effort: u64) -> Option<Model> {
    let terms = session.terms;
    let fails = terms.any(encoding.properties[property].failures.iter().copied());
    let fails = terms.and(fails, terms.not(encoding.stray));
    let is_saved = terms.and(terms.not(fails), terms.not(encoding.misplaced));
    let cone = terms.cone(&[fails, is_saved]);
    session.own_work += cone.len() as u64 / 8;
    let free = |freedom| -> Vec<Term> {
        cone.iter().copied().filter(|term| session.encoder.freedom(*term) == Some(freedom)).collect()
    };
    let (inputs, guesses) = (free(Freedom::Input), free(Freedom::Guess));
    let allocations_succeed = terms.all(free(Freedom::AllocationFailure).into_iter().map(|fails| terms.not(fails)));

    let mut wanted = vec![fails, allocations_succeed];
    for _ in 0..TRIES {
        let Answer::Satisfiable(failing) = session.ask(&wanted, effort) else { return None };
        let same_inputs = terms.all(inputs.iter().map(|input| pinned(terms, &failing, *input)));
        match session.ask(&[is_saved, same_inputs, allocations_succeed], effort) {
            Answer::Unsatisfiable => return Some(failing),
            Answer::Undecided => return None,
            Answer::Satisfiable(saving) => {
                let mut values: FxHashMap<_, _> =
                    guesses.iter().map(|guess| (*guess, value_of(terms, &saving, *guess))).collect();
                wanted.push(terms.substitute(fails, &mut values));
            }
        }
    }
    None
}

fn value_of(terms: &Terms, model: &Model, term: Term) -> Term {
    terms.constant(terms.width(term), model.value(terms, term))
}

/// Says that an input has its value in the model. A read is pinned where the model reads, as its index may be a guess.
fn pinned(terms: &Terms, model: &Model, input: Term) -> Term {
    let place = match terms.kind(input) {
        Kind::Read(array) => {
            terms.read(array, value_of(terms, model, terms.operands(input)[0]), terms.width(input) / 8)
        }
        _ => input,
    };
    terms.eq(place, value_of(terms, model, input))
}
