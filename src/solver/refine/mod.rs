//! Deciding a query: solve an over-approximation on bits, and add lemmas until it has no assignment or a real model.
//!
//! Reads and postponed operators start as free bits. If an assignment is no model, then on its path two reads clash or
//! a postponed operator has a wrong value. The word-level methods get the first try at that path; failing them, the
//! operator gets its gates. Lemmas hold in every model, so a refutation is sound whichever were added.

mod encoding;
mod lemmas;
mod reads;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::circuit::Lit;
use super::sat::Verdict;
use super::word::{Finding, Path, WordMethods};
use super::{Backend, Decision, Kind, Model, Term, Terms};
use encoding::Encoding;
use reads::{Clash, store_reads};

const TICKS_PER_TERM: usize = 200;
/// After this many rounds of building gates for one path at a time, all wrong operators get theirs.
const ROUNDS_BY_PATH: u32 = 3;
/// What the word-level methods may spend on a path at first: for algebra, and for each wrong operator.
const ALGEBRA_TICKS: u64 = 3_000_000;
const SEARCH_TICKS: u64 = 1_000_000;
/// Multipliers on variables this narrow are small.
const NARROW_WIDTHS: [usize; 2] = [3, 7];

pub struct Refiner {
    backend: Backend,
    encoding: Encoding,
    word: Option<WordMethods>,
    /// The queries that ran out of budget, so that they can go on where they stopped.
    unfinished: FxHashMap<Vec<Term>, Progress>,
    last_model: Model,
}

#[derive(Default)]
struct Progress {
    /// The postponed operators that have been given their gates.
    defined: BTreeSet<Term>,
    /// Rounds that did so.
    rounds: u32,
    /// All that was spent on it in vain.
    ticks: u64,
}

impl Refiner {
    pub fn new(backend: Backend) -> Self {
        let (unfinished, last_model) = Default::default();
        Self { backend, encoding: Encoding::new(backend), word: None, unfinished, last_model }
    }

    pub fn set_accelerated(&mut self, accelerated: bool) {
        if accelerated != self.word.is_some() {
            *self = Self { word: accelerated.then(WordMethods::default), ..Self::new(self.backend) };
        }
    }

    pub fn check(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<Decision> {
        if self.encoding.is_mostly_dead(terms, conjuncts) {
            self.encoding = Encoding::new(self.backend);
        }
        self.encoding.blaster.postpones_equations = self.word.is_some();
        self.encoding.blast(terms, conjuncts, budget)?;
        let progress = self.unfinished.remove(conjuncts).unwrap_or_default();
        let assumptions = conjuncts.iter().map(|&conjunct| self.encoding.blaster.bits(conjunct)[0]).collect();
        let (cone, lemmas) = Default::default();
        let mut run =
            Run { refiner: self, terms, conjuncts, assumptions, cone, lemmas, progress, has_multipliers: false };
        let decision = run.decide(budget);
        let progress = Progress { ticks: run.progress.ticks + budget.ticks_spent(), ..run.progress };
        match &decision {
            None => drop(self.unfinished.insert(conjuncts.to_vec(), progress)),
            Some(Decision::Model(model)) if self.word.is_some() => self.last_model = model.without_values(),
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
                Verdict::Unsatisfiable(failed) => return Some(Decision::Core(self.core(failed))),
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
        let lemmas: Vec<Lit> = self.lemmas.iter().copied().collect();
        if std::mem::take(&mut self.has_multipliers)
            && self.refiner.word.is_some()
            && self.refiner.backend == Backend::Incremental
        {
            for width in NARROW_WIDTHS {
                let narrow = [&self.assumptions[..], &self.confinement(width)].concat();
                let solve = |budget: &mut Budget| self.refiner.encoding.solve(&narrow, &lemmas, budget);
                if let Verdict::Satisfiable = budget.share(budget.ticks_left() / 8, solve) {
                    self.has_multipliers = true;
                    return Verdict::Satisfiable;
                }
            }
        }
        self.refiner.encoding.solve(&self.assumptions, &lemmas, budget)
    }

    /// That no variable has a bit set from this one up.
    fn confinement(&self, width: usize) -> Vec<Lit> {
        let variables = self.cone.iter().filter(|&&term| self.terms.kind(term) == Kind::Variable);
        variables
            .flat_map(|&variable| self.refiner.encoding.blaster.bits(variable).iter().skip(width).map(|&bit| !bit))
            .collect()
    }

    fn core(&self, mut failed: Vec<Lit>) -> Vec<Term> {
        failed.sort_unstable();
        let needed = self.conjuncts.iter().zip(&self.assumptions).filter(|(_, lit)| failed.binary_search(lit).is_ok());
        needed.map(|(&conjunct, _)| conjunct).collect()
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
        match self.consult_word_methods(path, &wrong, budget) {
            Some(Finding::Model(model)) if model.satisfies(terms, self.conjuncts) => return Some(model),
            Some(Finding::Conflict(premises))
                if self.lemmas.insert(self.refiner.encoding.forbid(terms, &premises, budget)?) => {}
            _ if wrong.is_empty() => {}
            _ => self.define_wrong(wrong, path, budget)?,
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

    /// They get more time for a query on which SAT has spent more.
    fn consult_word_methods(&mut self, path: &Path, wrong: &[Term], budget: &mut Budget) -> Option<Finding> {
        let word = self.refiner.word.as_mut().filter(|_| !wrong.is_empty())?;
        let patience = self.progress.ticks / 2;
        let ticks = (ALGEBRA_TICKS + patience / 4).min(budget.ticks_left() / 2);
        budget.share(ticks, |budget| word.refute_by_algebra(path, budget)).or_else(|| {
            let weight = |&term: &Term| match self.terms.kind(term) {
                Kind::Float(_) => 20,
                _ => u64::from(self.refiner.encoding.blaster.is_postponed(term) && self.terms.kind(term) != Kind::Eq),
            };
            let weight: u64 = path.relevant.iter().map(weight).sum();
            let ticks = (weight > 0).then_some((SEARCH_TICKS * weight + patience) >> self.progress.rounds.min(8))?;
            budget.share(ticks.min(budget.ticks_left() / 2), |budget| {
                WordMethods::search(self.terms, path, &self.refiner.last_model, budget)
            })
        })
    }

    /// Equations come before the operators in them, which often need no gates then.
    fn define_wrong(&mut self, mut wrong: Vec<Term>, path: &Path, budget: &mut Budget) -> Option<()> {
        self.progress.rounds += 1;
        if self.progress.rounds > ROUNDS_BY_PATH {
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
