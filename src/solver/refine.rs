//! Deciding a query on bits: solve the over-approximation, and add lemmas until its assignment is a real model.
//!
//! If the assignment is no model, the oldest term whose bits differ from its value is a postponed operator or a read,
//! and its lemma is new. So each round makes progress, and the rounds end.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bits::mask;
use super::blast::Blaster;
use super::budget::Budget;
use super::circuit::Lit;
use super::sat::{Cdcl, Query, Sat, Splr, Verdict};
use super::terms::{Array, Kind, Term, Terms};
use super::{Backend, Decision, Model};

const TICKS_PER_GATE: usize = 60;
const TICKS_PER_TERM: usize = 150;
/// Below this many gates, dead ones are not worth a fresh start.
const FEWEST_GATES_TO_DISCARD: usize = 100_000;

pub struct BitSolver {
    backend: Backend,
    blaster: Blaster,
    sat: Box<dyn Sat>,
    /// For each read, the congruences found so far, with the other read of each.
    congruences: FxHashMap<Term, Vec<(Term, Lit)>>,
    /// The lemmas of queries that ran out of budget, so that they can go on where they stopped.
    unfinished: FxHashMap<Vec<Term>, Vec<Lit>>,
    /// The terms asked about since the circuit had `gates_at_census` gates.
    recent: FxHashSet<Term>,
    gates_at_census: usize,
}

impl BitSolver {
    pub fn new(backend: Backend) -> Self {
        let sat: Box<dyn Sat> = match backend {
            Backend::Incremental => Box::new(Cdcl::default()),
            Backend::Splr => Box::new(Splr::default()),
        };
        let (blaster, congruences, unfinished, recent) = Default::default();
        Self { backend, blaster, sat, congruences, unfinished, recent, gates_at_census: FEWEST_GATES_TO_DISCARD }
    }

    pub fn check(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<Decision> {
        self.discard_if_mostly_dead(terms);
        self.recent.extend(conjuncts);
        self.blast(terms, conjuncts, budget)?;
        let assumptions: Vec<Lit> = conjuncts.iter().map(|&conjunct| self.blaster.bits(conjunct)[0]).collect();
        let mut lemmas = self.unfinished.remove(conjuncts).unwrap_or_default();
        let mut cone = None;
        loop {
            let query = Query { circuit: &self.blaster.circuit, assumptions: &assumptions, lemmas: &lemmas };
            match self.sat.solve(query, budget) {
                Verdict::Satisfiable => {}
                Verdict::Unsatisfiable(mut failed) => {
                    failed.sort_unstable();
                    let needed =
                        conjuncts.iter().zip(&assumptions).filter(|(_, lit)| failed.binary_search(lit).is_ok());
                    return Some(Decision::Core(needed.map(|(&conjunct, _)| conjunct).collect()));
                }
                Verdict::Undecided => break,
            }
            let cone = cone.get_or_insert_with(|| terms.cone(conjuncts));
            budget.spend(TICKS_PER_TERM * cone.len());
            let (model, clashes) = self.read_model(terms, cone);
            if model.satisfies(terms, conjuncts) {
                return Some(Decision::Model(model));
            }
            let known = lemmas.len();
            self.add_congruences(terms, cone, &clashes, &mut lemmas);
            self.add_definitions(terms, cone, &model, &mut lemmas, budget);
            lemmas.sort_unstable();
            lemmas.dedup();
            if budget.is_spent() || lemmas.len() == known {
                break;
            }
        }
        if !lemmas.is_empty() {
            self.unfinished.insert(conjuncts.to_vec(), lemmas);
        }
        None
    }

    /// Each time the circuit has doubled, starts afresh if few of its terms were used meanwhile. That bounds the memory
    /// and the watch lists that dead cones take.
    fn discard_if_mostly_dead(&mut self, terms: &Terms) {
        let gates = self.blaster.circuit.gates().len();
        if gates >= 2 * self.gates_at_census {
            let recent: Vec<Term> = self.recent.drain().collect();
            self.gates_at_census = gates;
            if 3 * terms.cone(&recent).len() < 2 * self.blaster.term_count() {
                *self = Self { gates_at_census: gates / 2, ..Self::new(self.backend) };
            }
        }
    }

    fn blast(&mut self, terms: &Terms, conjuncts: &[Term], budget: &mut Budget) -> Option<()> {
        for term in terms.cone_until(conjuncts, |term| self.blaster.knows(term)) {
            self.metered(budget, |blaster| blaster.blast(terms, term))?;
        }
        Some(())
    }

    /// Builds gates, unless the budget is spent.
    fn metered<T>(&mut self, budget: &mut Budget, build: impl FnOnce(&mut Blaster) -> T) -> Option<T> {
        let gates = self.blaster.circuit.gates().len();
        let built = (!budget.is_spent()).then(|| build(&mut self.blaster));
        budget.spend(TICKS_PER_TERM + TICKS_PER_GATE * (self.blaster.circuit.gates().len() - gates));
        built
    }

    fn assigned(&self, term: Term) -> u128 {
        self.blaster.bits(term).iter().rev().fold(0, |value, &bit| value << 1 | u128::from(self.sat.value(bit)))
    }

    /// The assignment as a model, in which the oldest read of a byte settles it.
    fn read_model(&self, terms: &Terms, cone: &[Term]) -> (Model, Vec<Clash>) {
        let mut model = Model::default();
        for &variable in cone.iter().filter(|&&term| terms.kind(term) == Kind::Variable) {
            model.set(variable, self.assigned(variable));
        }
        let mut owners = FxHashMap::<(Array, u128), (Term, usize, u8)>::default();
        let mut clashes = Vec::new();
        for &read in cone {
            let (Kind::Read(array), [index, ..]) = terms.view(read) else { continue };
            let (start, bytes) = (model.value(terms, index), self.assigned(read).to_le_bytes());
            for (place, &byte) in bytes[..terms.width(read) as usize / 8].iter().enumerate() {
                let address = start.wrapping_add(place as u128) & mask(terms.width(index));
                let (owner, its_place, settled) = *owners.entry((array, address)).or_insert((read, place, byte));
                model.define_byte(array, address, settled);
                if settled != byte {
                    let (first, second) = if its_place >= place { (owner, read) } else { (read, owner) };
                    clashes.push(Clash { first, second, distance: its_place.abs_diff(place) });
                }
            }
        }
        clashes.dedup();
        (model, clashes)
    }

    fn add_congruences(&mut self, terms: &Terms, cone: &[Term], clashes: &[Clash], lemmas: &mut Vec<Lit>) {
        for &Clash { first, second, distance } in clashes {
            let lemma = self.blaster.congruence(terms, first, second, distance);
            let known = self.congruences.entry(first).or_default();
            if !known.contains(&(second, lemma)) {
                known.push((second, lemma));
            }
        }
        // What earlier queries needed about these reads saves rounds now.
        let known = cone.iter().filter_map(|read| self.congruences.get(read)).flatten();
        lemmas.extend(known.filter(|(other, _)| cone.binary_search(other).is_ok()).map(|&(_, lemma)| lemma));
    }

    fn add_definitions(
        &mut self,
        terms: &Terms,
        cone: &[Term],
        model: &Model,
        lemmas: &mut Vec<Lit>,
        budget: &mut Budget,
    ) {
        for &term in cone {
            if self.blaster.is_postponed(term) && self.assigned(term) != model.value(terms, term) {
                lemmas.extend(self.metered(budget, |blaster| blaster.definition(terms, term)));
            }
        }
    }
}

/// Two reads that disagree on a byte, where the second starts `distance` bytes after the first.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Clash {
    first: Term,
    second: Term,
    distance: usize,
}
