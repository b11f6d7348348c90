//! The low bits of a term as a polynomial. This holds for all values, so it is remembered across queries.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::TICKS_PER_SYMBOL;
use super::polynomial::Polynomial;
use crate::solver::budget::Budget;
use crate::solver::{Kind, Term, Terms};

/// A term with a larger polynomial is an atom in the terms that use it.
const LARGEST_INLINED: usize = 120;

#[derive(Default)]
pub struct Converter {
    known: FxHashMap<(Term, u32), Polynomial>,
}

impl Converter {
    /// `term` modulo 2^width, where the term is at least that wide.
    pub fn polynomial(&mut self, terms: &Terms, term: Term, width: u32, budget: &mut Budget) -> Polynomial {
        let mut pending = vec![term];
        while let Some(&next) = pending.last() {
            let missing =
                ring_operands(terms, next, width).into_iter().find(|&part| !self.known.contains_key(&(part, width)));
            if let Some(part) = missing {
                pending.push(part);
            } else if pending.pop().is_some() && !self.known.contains_key(&(next, width)) {
                let polynomial = self.build(terms, next, width);
                budget.spend(TICKS_PER_SYMBOL * (4 + polynomial.size()));
                self.known.insert((next, width), polynomial);
            }
        }
        self.known[&(term, width)].clone()
    }

    /// The polynomial of an atom that was too large to inline.
    pub fn hidden(&self, atom: Term, width: u32) -> Option<Polynomial> {
        self.known.get(&(atom, width)).filter(|polynomial| polynomial.size() > LARGEST_INLINED).cloned()
    }

    fn build(&self, terms: &Terms, term: Term, width: u32) -> Polynomial {
        let inlined = |part: Term| match &self.known[&(part, width)] {
            polynomial if polynomial.size() <= LARGEST_INLINED => polynomial.clone(),
            _ => Polynomial::atom(width, part),
        };
        match (terms.view(term), &ring_operands(terms, term, width)[..]) {
            ((Kind::Constant(value), _), _) => Polynomial::constant(width, value),
            ((Kind::Add, _), &[a, b]) => inlined(a).plus(&inlined(b), 1),
            ((Kind::Mul, _), &[a, b]) => inlined(a).times(&inlined(b)),
            // ~a = -1 - a
            ((Kind::Not, _), &[a]) => Polynomial::constant(width, u128::MAX).minus(&inlined(a)),
            (_, &[same_low_bits]) => inlined(same_low_bits),
            // Extensions of one word to any widths share an atom.
            ((kind @ (Kind::Zext | Kind::Sext), [a, ..]), _) => Polynomial::atom(width, terms.apply(kind, width, &[a])),
            _ => Polynomial::atom(width, term),
        }
    }
}

/// The operands whose low bits alone settle the term's low bits.
fn ring_operands(terms: &Terms, term: Term, width: u32) -> SmallVec<[Term; 3]> {
    match terms.view(term) {
        (Kind::Add | Kind::Mul | Kind::Not | Kind::Extract(0), _) => terms.operands(term),
        (Kind::Zext | Kind::Sext, [a, ..]) if terms.width(a) >= width => terms.operands(term),
        _ => SmallVec::new(),
    }
}
