//! Deciding a query: solve an over-approximation on bits, and add lemmas until it has no assignment or a real model.
//!
//! Reads and postponed operators start as free bits. If an assignment is no model, then on its path two reads clash or
//! a postponed operator has a wrong value. The word-level methods get the first try at that path; failing them, the
//! operator gets its gates. Lemmas hold in every model, so a refutation is sound whichever were added.

mod encoding;
mod lemmas;
mod reads;
mod skeleton;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::blast::Detail;
use super::budget::Budget;
use super::circuit::Lit;
use super::sat::Verdict;
use super::word::{self, Algebra, Finding, Path, Premise, Tape};
use super::{Backend, Decision, Kind, Model, Term, Terms};
use encoding::Encoding;
use reads::{Clash, store_reads};
pub use skeleton::Skeleton;

const TICKS_PER_TERM: usize = 200;
/// After this many rounds of building gates for one path at a time, all wrong operators get theirs.
const ROUNDS_BY_PATH: u32 = 3;
/// What the word-level methods may spend on a path at first: for algebra, and for each wrong operator.
const ALGEBRA_TICKS: u64 = 3_000_000;
const SEARCH_TICKS: u64 = 250_000;
/// A float operator counts as this many, since intervals suit it and SAT does not.
const FLOAT_WEIGHT: u64 = 80;
/// Multipliers on variables this narrow are small.
const NARROW_WIDTHS: [usize; 2] = [3, 7];

pub struct Refiner {
    backend: Backend,
    encoding: Encoding,
    /// Present if accelerated.
    algebra: Option<Algebra>,
    /// The queries that ran out of budget, so that they can go on where they stopped.
    unfinished: FxHashMap<Vec<Term>, Progress>,
    last_model: Model,
}

#[derive(Default)]
struct Progress {
    /// The postponed operators that have been given their gates.
    defined: BTreeSet<Term>,
    /// All that was spent on it in vain.
    ticks: u64,
}

impl Refiner {
    pub fn new(backend: Backend, accelerated: bool) -> Self {
        let encoding = Encoding::new(backend, if accelerated { Detail::EasyOperators } else { Detail::CheapOperators });
        let (unfinished, last_model) = Default::default();
        Self { backend, encoding, algebra: accelerated.then(Algebra::default), unfinished, last_model }
    }

    pub fn check(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<Decision> {
        self.encoding.forget_if_mostly_dead(terms, conjuncts);
        let assumptions = self.encoding.assumptions(terms, conjuncts, budget)?;
        let progress = self.unfinished.remove(conjuncts).unwrap_or_default();
        let (cone, lemmas) = Default::default();
        let mut run = Run {
            refiner: self,
            terms,
            conjuncts,
            assumptions,
            cone,
            lemmas,
            progress,
            rounds: 0,
            has_multipliers: false,
        };
        let decision = run.decide(budget);
        let progress = Progress { ticks: run.progress.ticks + budget.ticks_spent(), ..run.progress };
        match &decision {
            None => drop(self.unfinished.insert(conjuncts.to_vec(), progress)),
            Some(Decision::Model(model)) if self.algebra.is_some() => self.last_model = model.without_values(),
            Some(_) => {}
        }
        decision
    }
}

/// The work on one query.
struct Run<'a> {
    refiner: &'a mut Refiner,
    terms: &'a Terms,
    conjuncts: &'a [Term],
    assumptions: Vec<Lit>,
    /// Empty until it is needed.
    cone: Vec<Term>,
    lemmas: BTreeSet<Lit>,
    progress: Progress,
    /// How many have given gates to operators.
    rounds: u32,
    /// Whether the last round added gates that make models hard to find.
    has_multipliers: bool,
}

impl Run<'_> {
    fn decide(&mut self, budget: &mut Budget) -> Option<Decision> {
        if !self.refiner.encoding.lemmas.is_empty() {
            self.find_cone(budget);
            self.lemmas.extend(self.refiner.encoding.lemmas.within(&self.cone));
        }
        loop {
            match self.solve(budget) {
                Verdict::Satisfiable => {}
                Verdict::Unsatisfiable(failed) => {
                    return Some(Decision::core(self.conjuncts, &self.assumptions, failed));
                }
                Verdict::Undecided => return None,
            }
            let known = self.lemmas.len();
            if let Some(model) = self.examine(budget) {
                return Some(Decision::Model(model));
            }
            budget.check().filter(|()| self.lemmas.len() > known)?;
        }
    }

    fn find_cone(&mut self, budget: &mut Budget) {
        if self.cone.is_empty() {
            self.cone = self.terms.cone(self.conjuncts);
            budget.spend(TICKS_PER_TERM / 4 * self.cone.len());
        }
    }

    fn solve(&mut self, budget: &mut Budget) -> Verdict {
        if std::mem::take(&mut self.has_multipliers)
            && self.refiner.algebra.is_some()
            && self.refiner.backend == Backend::Incremental
        {
            for width in NARROW_WIDTHS {
                let narrow = [&self.assumptions[..], &self.confinement(width)].concat();
                let solve = |budget: &mut Budget| self.refiner.encoding.solve(&narrow, &self.lemmas, budget);
                if let Verdict::Satisfiable = budget.share(budget.ticks_left() / 8, solve) {
                    self.has_multipliers = true;
                    return Verdict::Satisfiable;
                }
            }
        }
        self.refiner.encoding.solve(&self.assumptions, &self.lemmas, budget)
    }

    /// That no variable has a bit set from this one up.
    fn confinement(&self, width: usize) -> Vec<Lit> {
        let variables = self.cone.iter().filter(|&&term| self.terms.kind(term) == Kind::Variable);
        variables
            .flat_map(|&variable| self.refiner.encoding.blaster.bits(variable).iter().skip(width).map(|&bit| !bit))
            .collect()
    }

    /// Turns the assignment into a model, or adds lemmas that rule it out.
    fn examine(&mut self, budget: &mut Budget) -> Option<Model> {
        self.find_cone(budget);
        budget.spend(TICKS_PER_TERM * self.cone.len());
        let (terms, encoding) = (self.terms, &self.refiner.encoding);
        let (mut model, mut free) = (Model::default(), Vec::new());
        for &term in &self.cone {
            match terms.kind(term) {
                Kind::Variable => model.set(term, encoding.assigned(term)),
                Kind::Read(_) => free.push(term),
                _ => free.extend(encoding.blaster.is_postponed(term).then_some(term)),
            }
        }
        if free.is_empty() {
            return self.verified(model);
        }
        budget.spend(TICKS_PER_TERM * self.cone.len());
        let assignment = model.pretending(free.iter().map(|&term| (term, encoding.assigned(term))));
        let path = Path::new(terms, &assignment, self.conjuncts);
        let clashes = store_reads(&path, &mut model);
        self.verified(model).or_else(|| self.rule_out(&path, &clashes, budget))
    }

    fn verified(&self, model: Model) -> Option<Model> {
        model.satisfies(self.terms, self.conjuncts).then_some(model)
    }

    /// Adds lemmas against a path, unless a model turns up on it.
    fn rule_out(&mut self, path: &Path, clashes: &[Clash], budget: &mut Budget) -> Option<Model> {
        let (terms, known) = (self.terms, self.lemmas.len());
        for &Clash { first, second, distance } in clashes {
            let encoding = &mut self.refiner.encoding;
            let lemma = encoding.build(budget, |blaster| blaster.congruence(terms, first, second, distance))?;
            encoding.lemmas.keep(vec![first, second], lemma);
            self.lemmas.insert(lemma);
        }
        let wrong = self.wrong_among(&path.relevant, path);
        if !wrong.is_empty() && !self.refute_by_algebra(path, budget) {
            match self.try_values(path, budget) {
                Some(Ok(model)) => return Some(model),
                Some(Err(premises)) if self.forbid(&premises, budget) => {}
                _ => self.define_wrong(wrong, path, budget)?,
            }
        }
        // Bits above a term's range are cut off, so with wrong operators the circuit can stray from the path.
        if self.lemmas.len() == known {
            self.define(self.wrong_among(&self.cone, path), budget);
        }
        None
    }

    fn wrong_among(&self, candidates: &[Term], path: &Path) -> Vec<Term> {
        let blaster = &self.refiner.encoding.blaster;
        candidates.iter().copied().filter(|&term| blaster.is_postponed(term) && !path.is_consistent(term)).collect()
    }

    /// Says whether that is news.
    fn forbid(&mut self, premises: &[Premise], budget: &mut Budget) -> bool {
        self.refiner.encoding.forbid(self.terms, premises, budget).is_some_and(|lemma| self.lemmas.insert(lemma))
    }

    /// The word-level methods get more time for a query on which SAT has spent more.
    fn refute_by_algebra(&mut self, path: &Path, budget: &mut Budget) -> bool {
        let ticks = (ALGEBRA_TICKS + self.progress.ticks / 8).min(budget.ticks_left() / 2);
        let premises = budget.share(ticks, |budget| self.refiner.algebra.as_mut()?.refute(path, budget));
        premises.is_some_and(|premises| self.forbid(&premises, budget))
    }

    /// A model of the query, or premises that cannot hold.
    fn try_values(&self, path: &Path, budget: &mut Budget) -> Option<Result<Model, Vec<Premise>>> {
        let weight = |&term: &Term| match self.terms.kind(term) {
            kind if kind == Kind::Eq || !self.refiner.encoding.blaster.is_postponed(term) => 0,
            Kind::Float(_) => FLOAT_WEIGHT,
            _ => 1,
        };
        let weight = Some(path.relevant.iter().map(weight).sum::<u64>())
            .filter(|&sum| sum > 0 && self.refiner.algebra.is_some())?;
        let ticks = (SEARCH_TICKS * weight + self.progress.ticks / 2) >> self.rounds.min(8);
        let tape = Tape::new(path, budget);
        match budget.share(ticks.min(budget.ticks_left() / 2), |budget| {
            word::try_values(&tape, &self.refiner.last_model, budget)
        })? {
            Finding::Values(values) => self.verified(tape.model(&values)).map(Ok),
            Finding::Conflict(premises) => Some(Err(premises)),
        }
    }

    /// Equations come before the operators in them, which often need no gates then.
    fn define_wrong(&mut self, mut wrong: Vec<Term>, path: &Path, budget: &mut Budget) -> Option<()> {
        self.rounds += 1;
        if self.rounds > ROUNDS_BY_PATH {
            wrong = self.wrong_among(&self.cone, path);
        } else if wrong.iter().any(|&term| self.terms.kind(term) == Kind::Eq) {
            wrong = path
                .relevant
                .iter()
                .copied()
                .filter(|&term| self.refiner.encoding.blaster.is_postponed(term) && self.terms.kind(term) == Kind::Eq)
                .collect();
        }
        wrong.extend(&self.progress.defined);
        self.define(wrong, budget)
    }

    fn define(&mut self, operators: Vec<Term>, budget: &mut Budget) -> Option<()> {
        for term in operators {
            let lemma = self.refiner.encoding.build(budget, |blaster| blaster.definition(self.terms, term))?;
            self.has_multipliers |= self.lemmas.insert(lemma) && self.terms.kind(term) == Kind::Mul;
            self.progress.defined.insert(term);
        }
        Some(())
    }
}
