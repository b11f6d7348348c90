//! The part of a formula that makes it true under one assignment.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::Premise;
use crate::solver::{Kind, Model, Term, Terms};

/// Any values that agree with the assignment on the path's atoms make the formula true.
pub struct Path<'a> {
    pub terms: &'a Terms,
    /// Its reads and hard operators may have values that their operands do not bear out.
    pub assignment: &'a Model,
    /// Operands first. Of an `ite` only the branch taken is here, and of a connective only operands that settle it.
    pub relevant: Vec<Term>,
}

impl<'a> Path<'a> {
    pub fn new(terms: &'a Terms, assignment: &'a Model, conjuncts: &[Term]) -> Self {
        let mut path = Self { terms, assignment, relevant: Vec::new() };
        let mut seen = FxHashSet::default();
        let mut pending = conjuncts.to_vec();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                path.relevant.push(term);
                pending.extend(path.reasons(term, &seen));
            }
        }
        path.relevant.sort_unstable();
        path
    }

    /// The same path, for an assignment that agrees on its atoms.
    pub fn under(&self, assignment: &'a Model) -> Self {
        Self { terms: self.terms, assignment, relevant: self.relevant.clone() }
    }

    fn reasons(&self, term: Term, seen: &FxHashSet<Term>) -> SmallVec<[Term; 3]> {
        match self.terms.view(term) {
            (Kind::Ite, [condition, a, b]) => smallvec![condition, if self.holds(condition) { a } else { b }],
            (kind @ (Kind::And | Kind::Or), [a, b, _])
                if self.terms.width(term) == 1 && self.holds(term) == (kind == Kind::Or) =>
            {
                let settles = |operand| self.holds(operand) == (kind == Kind::Or);
                smallvec![if settles(b) && (!settles(a) || seen.contains(&b)) { b } else { a }]
            }
            _ => self.terms.operands(term),
        }
    }

    pub fn value(&self, term: Term) -> u128 {
        self.assignment.value(self.terms, term)
    }

    pub fn holds(&self, condition: Term) -> bool {
        self.value(condition) == 1
    }

    /// That a truth value is what the assignment says.
    pub fn premise(&self, condition: Term) -> Premise {
        Premise::Is(condition, self.holds(condition))
    }

    /// The condition of an `ite`, and the branch taken.
    pub fn branch(&self, term: Term) -> Option<(Term, Term)> {
        let (Kind::Ite, [condition, a, b]) = self.terms.view(term) else { return None };
        Some((condition, if self.holds(condition) { a } else { b }))
    }

    /// Whether a term's value is what its operator makes of its operands' values.
    pub fn is_consistent(&self, term: Term) -> bool {
        let node = self.terms.node(term);
        let values = [0, 1, 2].map(|place| node.operands().get(place).map_or(0, |&operand| self.value(operand)));
        self.value(term) == node.kind.evaluate(node.width, self.terms.width(node.operands()[0]), values)
    }
}
