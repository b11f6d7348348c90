//! A path as a straight list of operations, for the methods that evaluate it many times.

use rustc_hash::FxHashMap;

use super::{Path, Premise};
use crate::solver::budget::Budget;
use crate::solver::terms::FloatKind;
use crate::solver::{Kind, Model, Term};

const TICKS_PER_TERM: usize = 100;

/// A step's place on the tape.
pub type Slot = usize;

pub struct Step {
    pub term: Term,
    pub kind: Kind,
    pub width: u32,
    /// The width of the first operand.
    pub from: u32,
    pub operands: smallvec::SmallVec<[Slot; 2]>,
    /// Whether a float operator reads it.
    pub is_float: bool,
}

impl Step {
    pub fn is_leaf(&self) -> bool {
        matches!(self.kind, Kind::Variable | Kind::Read(_))
    }

    pub fn evaluate(&self, value: impl Fn(Slot) -> u128) -> u128 {
        let operand = |place: usize| self.operands.get(place).map_or(0, |&slot| value(slot));
        self.kind.evaluate(self.width, self.from, [operand(0), operand(1), 0])
    }
}

/// Truth values are fixed by the path, so no `ite` and no connective is left.
pub struct Tape<'a> {
    pub path: &'a Path<'a>,
    pub steps: Vec<Step>,
    /// The steps of variables and reads.
    pub leaves: Vec<Slot>,
    /// The steps of atoms, with the values that they must have.
    pub literals: Vec<(Slot, u128)>,
}

impl<'a> Tape<'a> {
    pub fn new(path: &'a Path, budget: &mut Budget) -> Self {
        let terms = path.terms;
        budget.spend(TICKS_PER_TERM * path.relevant.len());
        let mut tape = Self { path, steps: Vec::new(), leaves: Vec::new(), literals: Vec::new() };
        let mut slots = FxHashMap::<Term, Slot>::default();
        for &term in &path.relevant {
            let node = terms.node(term);
            let slot = if node.width == 1 {
                if terms.is_atom(term) && node.kind != Kind::Variable {
                    let atom = tape.push(term, node.kind, node.operands(), &slots);
                    tape.literals.push((atom, path.value(term)));
                }
                continue;
            } else if let Some((_, branch)) = path.branch(term) {
                slots[&branch]
            } else {
                tape.push(
                    term,
                    node.kind,
                    if matches!(node.kind, Kind::Read(_)) { &[] } else { node.operands() },
                    &slots,
                )
            };
            slots.insert(term, slot);
        }
        tape
    }

    fn push(&mut self, term: Term, kind: Kind, operands: &[Term], slots: &FxHashMap<Term, Slot>) -> Slot {
        let terms = self.path.terms;
        let from = operands.first().map_or(0, |&operand| terms.width(operand));
        let slot_of = |&operand: &Term| match slots.get(&operand) {
            Some(&slot) => slot,
            None => self.push(operand, Kind::Constant(self.path.value(operand)), &[], slots),
        };
        let step = Step {
            term,
            kind,
            width: terms.width(term),
            from,
            operands: operands.iter().map(slot_of).collect(),
            is_float: false,
        };
        if matches!(kind, Kind::Float(kind) if !matches!(kind, FloatKind::FromInt { .. })) {
            step.operands.iter().for_each(|&slot| self.steps[slot].is_float = true);
        }
        self.leaves.extend(step.is_leaf().then_some(self.steps.len()));
        self.steps.push(step);
        self.steps.len() - 1
    }

    /// Computes every step from the values of the leaves.
    pub fn run(&self, values: &mut [u128], budget: &mut Budget) {
        budget.spend(12 * self.steps.len());
        for (slot, step) in self.steps.iter().enumerate().filter(|(_, step)| !step.is_leaf()) {
            values[slot] = step.evaluate(|operand| values[operand]);
        }
    }

    pub fn broken(&self, values: &[u128]) -> impl Iterator<Item = Slot> {
        self.literals.iter().filter(|&&(slot, wanted)| values[slot] != wanted).map(|&(slot, _)| slot)
    }

    /// The path's assignment with these values for the leaves.
    pub fn model(&self, values: &[u128]) -> Model {
        let terms = self.path.terms;
        let mut model = self.path.assignment.without_values();
        for &term in self.path.relevant.iter().filter(|&&term| terms.kind(term) == Kind::Variable) {
            model.set(term, self.path.value(term));
        }
        let (variables, reads): (Vec<Slot>, _) =
            self.leaves.iter().partition(|&&leaf| self.steps[leaf].kind == Kind::Variable);
        variables.into_iter().for_each(|leaf| model.set(self.steps[leaf].term, values[leaf]));
        for leaf in reads {
            let read = self.steps[leaf].term;
            let index = model.value(terms, terms.operands(read)[0]);
            model.store(terms, read, index, values[leaf]);
        }
        model.without_values()
    }

    /// That these atoms have the path's values, and that the terms in them are computed as on the tape.
    pub fn premises(&self, atoms: impl Iterator<Item = Slot>) -> Vec<Premise> {
        let (path, terms) = (self.path, self.path.terms);
        let atoms: Vec<Term> = atoms.map(|slot| self.steps[slot].term).collect();
        let mut pending: Vec<Term> = atoms.iter().flat_map(|&atom| terms.operands(atom)).collect();
        let mut premises: Vec<Premise> = atoms.into_iter().map(|atom| path.premise(atom)).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(term) = pending.pop() {
            match path.branch(term) {
                _ if !seen.insert(term) => {}
                _ if terms.width(term) == 1 => premises.push(path.premise(term)),
                Some((condition, branch)) => pending.extend([condition, branch]),
                None if matches!(terms.kind(term), Kind::Read(_)) => {}
                None => pending.extend(terms.operands(term)),
            }
        }
        premises
    }

    /// The steps that these depend on, themselves included.
    pub fn support(&self, roots: impl Iterator<Item = Slot>) -> Vec<bool> {
        let mut needed = vec![false; self.steps.len()];
        roots.for_each(|root| needed[root] = true);
        for (slot, step) in self.steps.iter().enumerate().rev() {
            if needed[slot] {
                step.operands.iter().for_each(|&operand| needed[operand] = true);
            }
        }
        needed
    }
}
