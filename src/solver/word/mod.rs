//! Word-level methods, for what SAT does badly.
//!
//! SAT chooses a [`Path`] through a formula whose hard arithmetic is still free. Each method then looks at that one
//! conjunction, and may refute it or find a model. A refutation is a set of premises that cannot hold together for any
//! values, so it becomes a lemma. A method may therefore lean on a guess, such as that a sum does not overflow: the
//! guess is one more premise, and SAT goes on to ask whether it can fail.

mod algebra;
mod intervals;
mod path;
mod probe;
mod tape;

use super::budget::Budget;
use super::{Model, Term, Terms};
use algebra::Algebra;
pub use path::Path;
use tape::Tape;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Premise {
    /// A truth value is this.
    Is(Term, bool),
    Equal(Term, Term),
}

pub enum Finding {
    /// It follows the path, but has still to be checked against the query.
    Model(Model),
    Conflict(Vec<Premise>),
}

#[derive(Default)]
pub struct WordMethods {
    algebra: Algebra,
}

impl WordMethods {
    pub fn refute_by_algebra(&mut self, path: &Path, budget: &mut Budget) -> Option<Finding> {
        self.algebra.refute(path, budget).map(Finding::Conflict)
    }

    /// The methods that try values. `earlier` is a model of some other query.
    pub fn search(terms: &Terms, path: &Path, earlier: &Model, budget: &mut Budget) -> Option<Finding> {
        let tape = Tape::new(terms, path, budget);
        let probing = (budget.ticks_left() / 4).min(probe::MOST_TICKS);
        (budget.share(probing, |budget| intervals::search(&tape, budget)))
            .or_else(|| budget.share(probing, |budget| probe::search(&tape, earlier, budget)).map(Finding::Model))
            .or_else(|| intervals::suits(&tape).then(|| intervals::search(&tape, budget))?)
    }
}
