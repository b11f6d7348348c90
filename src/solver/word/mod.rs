//! Word-level methods, for what SAT does badly.
//!
//! SAT chooses a [`Path`] through a formula whose hard arithmetic is still free. Each method then looks at that one
//! conjunction, and may refute it or find a model. A refutation is a set of premises that cannot hold together for any
//! values, so it becomes a lemma. A method may therefore lean on a guess, such as that a sum does not overflow: the
//! guess is one more premise, and SAT goes on to ask whether it can fail.

mod algebra;
mod intervals;
pub mod linear;
mod path;
mod probe;
mod tape;

use super::budget::Budget;
use super::{Model, Term, Terms};
pub use algebra::Algebra;
pub use path::Path;
pub use tape::Tape;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Premise {
    /// A truth value is this.
    Is(Term, bool),
    Equal(Term, Term),
}

impl Premise {
    pub fn term(self, terms: &Terms) -> Term {
        match self {
            Self::Is(condition, true) => condition,
            Self::Is(condition, false) => terms.not(condition),
            Self::Equal(a, b) => terms.eq(a, b),
        }
    }
}

pub enum Finding {
    /// For the leaves of the tape, by slot. They have still to be checked against the query.
    Values(Vec<u128>),
    Conflict(Vec<Premise>),
}

/// The methods that try values. `earlier` is a model of some other query.
pub fn try_values(tape: &Tape, earlier: &Model, budget: &mut Budget) -> Option<Finding> {
    let glance = (budget.ticks_left() / 4).min(probe::MOST_TICKS);
    (budget.share(glance, |budget| intervals::search(tape, budget)))
        .or_else(|| budget.share(glance, |budget| probe::search(tape, earlier, budget)).map(Finding::Values))
        .or_else(|| intervals::suits(tape).then(|| intervals::search(tape, budget))?)
}
