//! The circuit of all queries so far with its SAT back end, where every gate is charged to a budget.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::lemmas::Lemmas;
use crate::solver::blast::{Blaster, Detail};
use crate::solver::budget::Budget;
use crate::solver::circuit::Lit;
use crate::solver::sat::{Cdcl, Query, Sat, Splr, Verdict};
use crate::solver::word::Premise;
use crate::solver::{Backend, Term, Terms};

const TICKS_PER_GATE: usize = 60;
const TICKS_PER_TERM: usize = 150;
/// Below this many gates, dead ones are not worth a fresh start.
const FIRST_CENSUS: usize = 200_000;

/// A gate with its clauses takes some hundred bytes. Past this many a query is undecided, unless its budget is so large
/// that it could make use of more.
const MOST_GATES: usize = 1_200_000;
const TICKS_PER_EXTRA_GATE: u64 = 8_000;

pub struct Encoding {
    pub blaster: Blaster,
    pub lemmas: Lemmas,
    backend: Backend,
    sat: Box<dyn Sat>,
    /// The conjuncts asked about since the last census.
    recent: FxHashSet<Term>,
    next_census: usize,
    /// The last query met the limit on gates.
    is_full: bool,
}

impl Encoding {
    pub fn new(backend: Backend, detail: Detail) -> Self {
        let sat: Box<dyn Sat> = match backend {
            Backend::Incremental => Box::new(Cdcl::default()),
            Backend::Splr => Box::new(Splr::default()),
        };
        let (lemmas, recent) = Default::default();
        Self { backend, blaster: Blaster::new(detail), lemmas, sat, recent, next_census: FIRST_CENSUS, is_full: false }
    }

    /// Each time the circuit has grown by half, starts afresh if few of its terms were used meanwhile. That bounds the
    /// memory that dead cones take.
    pub fn forget_if_mostly_dead(&mut self, terms: &Terms, conjuncts: &[Term]) {
        if self.is_full {
            *self = Self::new(self.backend, self.blaster.detail);
        }
        self.recent.extend(conjuncts);
        let gates = self.blaster.circuit.gates().len();
        if gates >= self.next_census {
            self.next_census = gates + gates / 2;
            let recent: Vec<Term> = self.recent.drain().collect();
            if 2 * terms.cone(&recent).len() < self.blaster.term_count() {
                *self = Self::new(self.backend, self.blaster.detail);
            }
        }
    }

    /// Builds gates, unless the budget is spent or the circuit is full.
    pub fn build<T>(&mut self, budget: &mut Budget, build: impl FnOnce(&mut Blaster) -> T) -> Option<T> {
        budget.check()?;
        let gates = self.blaster.circuit.gates().len();
        self.is_full = gates > MOST_GATES + (budget.ticks_left() / TICKS_PER_EXTRA_GATE) as usize;
        if self.is_full {
            return None;
        }
        let built = build(&mut self.blaster);
        budget.spend(TICKS_PER_TERM + TICKS_PER_GATE * (self.blaster.circuit.gates().len() - gates));
        Some(built)
    }

    /// The gates of some truth values.
    pub fn assumptions(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<Vec<Lit>> {
        self.blast(terms, conjuncts, budget)?;
        Some(conjuncts.iter().map(|&conjunct| self.blaster.bits(conjunct)[0]).collect())
    }

    fn blast(&mut self, terms: &Terms, roots: &[Term], budget: &mut Budget) -> Option<()> {
        for term in terms.cone_until(roots, |term| self.blaster.knows(term)) {
            self.build(budget, |blaster| blaster.blast(terms, term))?;
        }
        Some(())
    }

    /// Keeps the lemma that the premises do not all hold.
    pub fn forbid(&mut self, terms: &Terms, premises: &[Premise], budget: &mut Budget) -> Option<Lit> {
        let (mut about, mut bits) = (Vec::new(), Vec::new());
        for &premise in premises {
            bits.push(match premise {
                Premise::Is(condition, value) => {
                    self.blast(terms, &[condition], budget)?;
                    about.push(condition);
                    self.blaster.bits(condition)[0].flipped_if(!value)
                }
                Premise::Equal(a, b) => {
                    self.blast(terms, &[a, b], budget)?;
                    self.build(budget, |blaster| blaster.equality(a, b))?
                }
            });
        }
        let lemma = !self.build(budget, |blaster| blaster.circuit.all(&bits))?;
        self.lemmas.keep(about, lemma);
        Some(lemma)
    }

    pub fn solve(&mut self, assumptions: &[Lit], lemmas: &BTreeSet<Lit>, budget: &mut Budget) -> Verdict {
        let lemmas = &Vec::from_iter(lemmas.iter().copied());
        self.sat.solve(Query { circuit: &self.blaster.circuit, assumptions, lemmas }, budget)
    }

    /// A term's bits in the assignment just found.
    pub fn assigned(&self, term: Term) -> u128 {
        self.blaster.bits(term).iter().rev().fold(0, |value, &bit| value << 1 | u128::from(self.sat.value(bit)))
    }
}
