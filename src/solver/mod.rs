//! Satisfiability of bit-vector formulas with floats and byte arrays. This layer knows nothing of programs.
//!
//! Terms are rewritten as they are built, blasted to hashed gates, and decided by SAT, with help from word-level
//! methods if the solver is accelerated.
//! A query that runs out of budget
//! is undecided, and every model has been evaluated against its query.

pub mod bits;
mod blast;
mod budget;
mod circuit;
mod ieee;
mod model;
mod refine;
mod sat;
mod terms;
#[cfg(test)]
mod tests;
mod word;

use crate::deadline::Deadline;
use budget::Budget;
use circuit::Lit;
pub use ieee::Rounding;
pub use model::Model;
use refine::{Refiner, Skeleton};
pub use terms::{Array, FloatKind, Kind, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// One solver that keeps what it learns.
    Incremental,
    /// splr, from a fresh formula for each query.
    Splr,
}

#[derive(Clone, Debug)]
pub enum Answer {
    Satisfiable(Model),
    Unsatisfiable,
    Undecided,
}

/// What a method found, if it came to an end.
enum Decision {
    Model(Model),
    /// Conjuncts that cannot hold together.
    Core(Vec<Term>),
}

impl Decision {
    /// The conjuncts whose assumptions failed.
    fn core(conjuncts: &[Term], assumptions: &[Lit], mut failed: Vec<Lit>) -> Self {
        failed.sort_unstable();
        let needed = conjuncts.iter().zip(assumptions).filter(|(_, lit)| failed.binary_search(lit).is_ok());
        Self::Core(needed.map(|(&conjunct, _)| conjunct).collect())
    }
}

/// All queries of one solver are about one [`Terms`].
pub struct Solver {
    backend: Backend,
    /// Present if accelerated.
    skeleton: Option<Skeleton>,
    refiner: Refiner,
    core: Vec<Term>,
    work: u64,
}

impl Solver {
    pub fn new(backend: Backend) -> Self {
        Self { backend, skeleton: None, refiner: Refiner::new(backend, false), core: Vec::new(), work: 0 }
    }

    /// Whether word-level methods are tried beside SAT.
    pub fn set_accelerated(&mut self, accelerated: bool) {
        if accelerated != self.skeleton.is_some() {
            self.skeleton = accelerated.then(|| Skeleton::new(self.backend));
            self.refiner = Refiner::new(self.backend, accelerated);
        }
    }

    /// Whether the conjuncts can all hold. Nothing is asserted for good. A unit of `effort` is about a microsecond, and
    /// a query that is asked again goes on from what was learnt.
    pub fn check(&mut self, terms: &Terms, conjuncts: &[Term], effort: u64, deadline: &Deadline) -> Answer {
        let mut budget = Budget::new(effort, deadline);
        let decision = match conjuncts.iter().find(|&&conjunct| terms.as_constant(conjunct) == Some(0)) {
            Some(&falsehood) => Some(Decision::Core(vec![falsehood])),
            None => self.decide(terms, conjuncts, &mut budget),
        };
        self.work = self.work.saturating_add(budget.units_spent().max(1));
        match decision {
            Some(Decision::Model(model)) => Answer::Satisfiable(model),
            Some(Decision::Core(core)) => {
                self.core = core;
                Answer::Unsatisfiable
            }
            None => Answer::Undecided,
        }
    }

    fn decide(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<Decision> {
        self.skeleton.as_mut().and_then(|skeleton| skeleton.check(terms, conjuncts, budget)).or_else(|| {
            let before = budget.ticks_spent();
            let decision = self.refiner.check(terms, conjuncts, budget);
            self.skeleton.iter_mut().for_each(|skeleton| skeleton.earn(budget.ticks_spent() - before));
            decision
        })
    }

    /// Conjuncts that were enough for the last refutation.
    pub fn core(&self) -> &[Term] {
        &self.core
    }

    /// The effort spent on all queries so far.
    pub fn work(&self) -> u64 {
        self.work
    }
}
