//! Loop invariants: the domains propose, and the solver disposes.
//!
//! Each loop starts from the strongest element of every domain, and takes in the states that the solver shows to break
//! it, until what is left passes the checks that the unwinder lays down. Only then does it become a hypothesis. So a
//! fault in a domain can cost a proof, but never make one.

mod affine;
mod arrays;
mod bisect;
mod fixpoint;
mod head;
mod phases;
mod predicates;
mod restate;
mod row;
mod spell;
mod stage;
mod template;
#[cfg(test)]
mod tests;
mod vocabulary;
mod walk;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

pub use stage::Stage;
pub use vocabulary::Vocabulary;

use super::outcome::Invariant;
use super::session::Session;
use crate::encode::Encoding;
use crate::solver::{Model, Term, Terms};
use fixpoint::Fixpoint;
use head::Head;

/// A set of states at one loop's head, as claims over the head's placeholders.
trait Domain {
    /// What holds of every state taken in so far; asked only once there is one.
    fn claims(&self, terms: &Terms) -> Vec<Term>;
    /// The claims in the user's names, in the same order.
    fn texts(&self, terms: &Terms, head: &Head) -> Vec<String>;
    /// Weakens the claims until they hold of this state.
    fn take_in(&mut self, terms: &Terms, state: &Model);
}

/// The invariants of one encoding.
pub struct Invariants {
    /// For each outermost loop, the heads of the loops in it. A nest depends on those before it and on no other.
    nests: Vec<Vec<Head>>,
    /// The nests from here on are second views, with their elements, of those that walk arrays.
    first_with_elements: usize,
    /// Each ties a hole to a fact that has passed its checks.
    hypotheses: Vec<Term>,
    explanations: FxHashMap<Term, Invariant>,
    search: Option<StageSearch>,
}

struct StageSearch {
    stage: Stage,
    waiting: VecDeque<usize>,
    current: Option<(usize, Fixpoint)>,
    found: Found,
}

#[derive(Clone, Copy, Default)]
pub struct Found {
    pub is_stronger: bool,
    /// A claim was dropped only because its check was too hard.
    pub has_given_up: bool,
}

impl Invariants {
    pub fn new(session: &mut Session, vocabulary: &mut Vocabulary, encoding: &Encoding) -> Self {
        let nests = encoding.loops.chunk_by(|_, next| next.depth > 0);
        let with_elements = nests.clone().filter(|nest| nest.iter().any(|it| !it.walks.is_empty()));
        let first_with_elements = nests.clone().count();
        let views = nests.map(|nest| (nest, false)).chain(with_elements.map(|nest| (nest, true)));
        let mut nests: Vec<_> =
            views.map(|(nest, with_elements)| Head::of_nest(session.terms, vocabulary, nest, with_elements)).collect();
        if session.mode != super::Mode::KInduction {
            vocabulary.learn(session, encoding, &mut nests);
        }
        Self { nests, first_with_elements, hypotheses: Vec::new(), explanations: FxHashMap::default(), search: None }
    }

    pub fn hypotheses(&self) -> &[Term] {
        &self.hypotheses
    }

    pub fn explain(&self, hypothesis: Term) -> Option<Invariant> {
        self.explanations.get(&hypothesis).cloned()
    }

    pub fn is_searching(&self) -> bool {
        self.search.is_some()
    }

    /// Starts a search for the loops that the goals depend on.
    pub fn begin(&mut self, session: &mut Session, stage: Stage, goals: &[Term]) {
        let cone: FxHashSet<_> = session.terms.cone(goals).into_iter().collect();
        session.own_work += cone.len() as u64 / 8 + 1;
        let matters = |nest: &usize| self.nests[*nest].iter().any(|head| head.holes().any(|hole| cone.contains(&hole)));
        let views = if stage == Stage::Arrays {
            self.first_with_elements..self.nests.len()
        } else {
            0..self.first_with_elements
        };
        let waiting = views.filter(matters).collect();
        self.search = Some(StageSearch { stage, waiting, current: None, found: Found::default() });
    }

    /// Goes on until the work reaches `end`. Gives what the stage found once it is over.
    pub fn search(&mut self, session: &mut Session, patience: u64, end: u64) -> Option<Found> {
        let search = self.search.as_mut()?;
        loop {
            let Some((nest, fixpoint)) = &mut search.current else {
                let Some(nest) = search.waiting.pop_front() else {
                    return self.search.take().map(|search| search.found);
                };
                search.current = Some((nest, Fixpoint::new(session, search.stage, &self.nests[nest])));
                continue;
            };
            let heads = &mut self.nests[*nest];
            let patience = patience.max(search.stage.least_patience());
            if !fixpoint.advance(session, heads, &self.hypotheses, patience, end) {
                return None;
            }
            search.found.has_given_up |= fixpoint.has_given_up();
            for (index, head) in heads.iter_mut().enumerate() {
                for (fact, text) in fixpoint.facts(session.terms, index, head) {
                    search.found.is_stronger = true;
                    for hypothesis in head.assumed(session.terms, fact) {
                        self.hypotheses.push(hypothesis);
                        self.explanations.insert(hypothesis, Invariant { site: head.site, text: text.clone() });
                    }
                    head.facts.insert(fact);
                }
                fixpoint.template(index).record_bounds(session.terms, head);
            }
            search.current = None;
        }
    }
}
