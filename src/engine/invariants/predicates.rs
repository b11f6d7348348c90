//! The program's own conditions as claims: each, its negation, and optionally "this one or that one".

use super::Domain;
use super::head::Head;
use super::spell::spell;
use super::vocabulary::distinct;
use crate::solver::{Kind, Model, Term, Terms};

/// Pairs are made of this many atoms.
const MOST_PAIRED: usize = 12;

pub struct Predicates {
    /// Those that have held so far.
    literals: Vec<Term>,
    pairs: Vec<[Term; 2]>,
}

impl Predicates {
    pub fn asserted(terms: &Terms, head: &Head) -> Self {
        Self { literals: head.asserted.iter().copied().filter(|it| is_plain(terms, *it)).collect(), pairs: Vec::new() }
    }

    pub fn new(terms: &Terms, head: &Head, with_pairs: bool) -> Self {
        // A loop that runs while a < b tends to keep a <= b.
        let with_converse = |atom: &Term| match (terms.kind(*atom), terms.operands(*atom).as_slice()) {
            (Kind::Ult, [a, b]) => [*atom, terms.ult(*b, *a)],
            (Kind::Slt, [a, b]) => [*atom, terms.slt(*b, *a)],
            _ => [*atom; 2],
        };
        let both_ways = |atom: Term| [atom, terms.not(atom)];
        let atoms =
            distinct(head.atoms.iter().filter(|it| with_pairs || is_plain(terms, **it)).flat_map(with_converse));
        let is_open = |atom: &&Term| with_pairs && !both_ways(**atom).iter().any(|it| head.facts.contains(it));
        let paired: Vec<_> = atoms.iter().filter(is_open).take(MOST_PAIRED).collect();
        let mut pairs = Vec::new();
        for (index, first) in paired.iter().enumerate() {
            for second in &paired[index + 1..] {
                pairs.extend(both_ways(**first).into_iter().flat_map(|a| both_ways(**second).map(|b| [a, b])));
            }
        }
        pairs.retain(|[a, b]| {
            terms.operands(atom_of(terms, *a)).iter().ne(terms.operands(atom_of(terms, *b)).iter().rev())
        });
        Self { literals: distinct(atoms.iter().copied().flat_map(both_ways)), pairs }
    }
}

/// One that holds a choice is tried late, since a plain bound that does as well reads better.
fn is_plain(terms: &Terms, atom: Term) -> bool {
    terms.cone(&[atom]).iter().all(|it| terms.kind(*it) != Kind::Ite)
}

fn atom_of(terms: &Terms, literal: Term) -> Term {
    if terms.kind(literal) == Kind::Not { terms.not(literal) } else { literal }
}

impl Domain for Predicates {
    fn claims(&self, terms: &Terms) -> Vec<Term> {
        let pairs = self.pairs.iter().filter(|pair| !pair.iter().any(|literal| self.literals.contains(literal)));
        self.literals.iter().copied().chain(pairs.map(|[a, b]| terms.or(*a, *b))).collect()
    }

    fn texts(&self, terms: &Terms, head: &Head) -> Vec<String> {
        self.claims(terms).into_iter().map(|claim| spell(terms, head, claim)).collect()
    }

    fn take_in(&mut self, terms: &Terms, state: &Model) {
        self.literals.retain(|literal| state.holds(terms, *literal));
        self.pairs.retain(|pair| pair.iter().any(|literal| state.holds(terms, *literal)));
    }
}
