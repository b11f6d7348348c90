//! Satisfiability of circuits. A back end looks only at the gates that a query depends on.

mod cdcl;
mod splr;

use super::budget::Budget;
use super::circuit::{Circuit, Lit};
pub use cdcl::Cdcl;
pub use splr::Splr;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub circuit: &'a Circuit,
    /// True for this query alone.
    pub assumptions: &'a [Lit],
    /// True for this query, and a back end may keep them for later ones. Together they can hold.
    pub lemmas: &'a [Lit],
}

impl Query<'_> {
    fn roots(&self) -> impl Iterator<Item = Lit> {
        self.assumptions.iter().chain(self.lemmas).copied()
    }
}

pub enum Verdict {
    Satisfiable,
    /// With assumptions that cannot hold together.
    Unsatisfiable(Vec<Lit>),
    Undecided,
}

/// All queries of one back end are about one growing circuit.
pub trait Sat: Send {
    fn solve(&mut self, query: Query, budget: &mut Budget) -> Verdict;

    /// A gate's output in the assignment just found; false for one that the query did not depend on.
    fn output(&self, gate: usize) -> bool;

    fn value(&self, lit: Lit) -> bool {
        self.output(lit.gate()) != lit.is_negated()
    }
}
