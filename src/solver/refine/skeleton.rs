//! Deciding a query with no bits at all: SAT sees only the connectives, and simplex and algebra judge each path.
//!
//! That settles in microseconds sums of inequalities that take SAT a tenth of a second, but it is lost on masks,
//! floats and formulas with many paths. So it goes first only for as long as it has credit, which it earns from
//! the time that the bits take.

use std::collections::BTreeSet;

use super::encoding::Encoding;
use super::reads::{Clash, store_reads};
use crate::solver::blast::Detail;
use crate::solver::budget::Budget;
use crate::solver::circuit::Lit;
use crate::solver::sat::Verdict;
use crate::solver::word::{self, Algebra, Finding, Path, Premise, Tape};
use crate::solver::{Backend, Decision, Model, Term, Terms};

const TICKS_PER_TERM: usize = 120;
const FIRST_CREDIT: u64 = 3_000_000;
const MOST_CREDIT: u64 = 20_000_000;
/// A success on this few paths is surely faster than bits, and costs no credit.
const FREE_PATHS: u32 = 6;
/// One part in this many of the bits' time is earned, and of a slower success charged.
const SHARE: u64 = 4;

pub struct Skeleton {
    encoding: Encoding,
    algebra: Algebra,
    credit: u64,
    /// What the last charged try cost. With less credit than that, it does not try.
    price: u64,
    /// How many the current query has taken.
    paths: u32,
}

impl Skeleton {
    pub fn new(backend: Backend) -> Self {
        Self {
            encoding: Encoding::new(backend, Detail::Connectives),
            algebra: Algebra::default(),
            credit: FIRST_CREDIT,
            price: 0,
            paths: 0,
        }
    }

    pub fn earn(&mut self, ticks_of_bits: u64) {
        self.credit = (self.credit + ticks_of_bits / SHARE).min(MOST_CREDIT.max(ticks_of_bits));
    }

    pub fn check(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<Decision> {
        if self.credit < self.price {
            return None;
        }
        self.encoding.forget_if_mostly_dead(terms, conjuncts);
        self.paths = 0;
        let before = budget.ticks_spent();
        let decision =
            budget.share(self.credit.min(budget.ticks_left() / 2), |budget| self.decide(terms, conjuncts, budget));
        let cost = budget.ticks_spent() - before;
        let charge = match decision {
            Some(_) if self.paths <= FREE_PATHS => 0,
            Some(_) => cost / SHARE,
            None => cost,
        };
        self.credit = self.credit.saturating_sub(charge);
        self.price = if charge == 0 { self.price / 2 } else { cost.min(MOST_CREDIT) };
        decision
    }

    fn decide(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<Decision> {
        // The conjuncts, and then laws that bring in new atoms.
        let mut roots = conjuncts.to_vec();
        loop {
            let assumptions = self.encoding.assumptions(terms, &roots, budget)?;
            let cone = terms.cone(&roots);
            budget.spend(TICKS_PER_TERM / 2 * cone.len());
            let mut lemmas: BTreeSet<Lit> = self.encoding.lemmas.within(&cone).collect();
            let laws = loop {
                budget.check()?;
                match self.encoding.solve(&assumptions, &lemmas, budget) {
                    Verdict::Satisfiable => budget.spend(TICKS_PER_TERM * cone.len()),
                    Verdict::Unsatisfiable(failed) => return Some(Decision::core(conjuncts, &assumptions, failed)),
                    Verdict::Undecided => return None,
                }
                self.paths += 1;
                let atoms = cone.iter().filter(|&&term| terms.is_atom(term));
                let atoms: Vec<_> = atoms.map(|&atom| (atom, self.encoding.assigned(atom))).collect();
                let assignment = Model::default().pretending(atoms.iter().copied());
                match self.judge(&Path::new(terms, &assignment, &roots), &atoms, conjuncts, budget)? {
                    Judgement::Model(model) => return Some(Decision::Model(model)),
                    Judgement::Laws(laws) => break laws,
                    Judgement::Conflict(premises) => {
                        lemmas.insert(self.encoding.forbid(terms, &premises, budget)?).then_some(())?;
                    }
                }
            };
            let known = roots.len();
            roots.extend(laws.into_iter().filter(|law| cone.binary_search(law).is_err()));
            (roots.len() > known).then_some(())?;
        }
    }

    /// Simplex goes first. Where its solution is no model, the values guide the other methods.
    fn judge(
        &mut self,
        path: &Path,
        atoms: &[(Term, u128)],
        conjuncts: &[Term],
        budget: &mut Budget,
    ) -> Option<Judgement> {
        let (terms, tape) = (path.terms, Tape::new(path, budget));
        let values = match word::linear::search(&tape, budget)? {
            Finding::Conflict(premises) => return Some(Judgement::Conflict(premises)),
            Finding::Values(values) => values,
        };
        budget.spend(TICKS_PER_TERM * path.relevant.len());
        let model = tape.model(&values);
        if model.satisfies(terms, conjuncts) {
            return Some(Judgement::Model(model));
        }
        let laws = laws_of_reads(&tape, &model, &values);
        if !laws.is_empty() {
            return Some(Judgement::Laws(laws));
        }
        let assignment = model.pretending(atoms.iter().copied());
        let premises = self.algebra.refute(&path.under(&assignment), budget)?;
        Some(if premises.iter().all(|premise| matches!(premise, Premise::Is(..))) {
            Judgement::Conflict(premises)
        } else {
            Judgement::Laws(vec![terms.any(premises.into_iter().map(|premise| terms.not(premise.term(terms))))])
        })
    }
}

enum Judgement {
    Model(Model),
    /// Of atoms that the query has.
    Conflict(Vec<Premise>),
    /// Terms that are true for all values.
    Laws(Vec<Term>),
}

/// For reads of one size that clash: equal indices give equal values.
fn laws_of_reads(tape: &Tape, model: &Model, values: &[u128]) -> Vec<Term> {
    let terms = tape.path.terms;
    let claimed = model.pretending(tape.leaves.iter().map(|&leaf| (tape.steps[leaf].term, values[leaf])));
    let law = |Clash { first, second, distance }| {
        let [i, j] = [first, second].map(|read| terms.operands(read)[0]);
        let are_alike = distance == 0 && terms.width(first) == terms.width(second) && terms.width(i) == terms.width(j);
        are_alike.then(|| terms.implies(terms.eq(i, j), terms.eq(first, second)))
    };
    store_reads(&tape.path.under(&claimed), &mut Model::default()).into_iter().filter_map(law).collect()
}
