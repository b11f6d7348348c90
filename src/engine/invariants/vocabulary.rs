//! What the program itself says: its conditions, restated over the loops' placeholders, and its constants.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::head::{Head, Instance};
use super::restate::Restater;
use crate::encode::{Encoding, SlotKey};
use crate::engine::session::Session;
use crate::ir::FunctionId;
use crate::solver::{FloatKind, Kind, Model, Term, Terms, bits};

/// How many conditions after a loop are looked at.
const LOOK_AHEAD: usize = 60;
const MOST_ATOMS: usize = 48;
const MOST_CONSTANTS: usize = 12;
const MOST_INDICES: usize = 3;
/// The terms in the largest atom.
const LARGEST_ATOM: usize = 150;

/// Shared by all encodings, so that what one shows plainly serves the others.
#[derive(Default)]
pub struct Vocabulary {
    placeholders: FxHashMap<(SlotKey, u32, bool), Term>,
    /// The loops of one function have its variables in common, and so its atoms.
    atoms: BTreeMap<FunctionId, Vec<Term>>,
    asserted: BTreeMap<FunctionId, Vec<Term>>,
}

impl Vocabulary {
    pub fn placeholder(&mut self, terms: &Terms, key: SlotKey, width: u32, is_old: bool) -> Term {
        *self.placeholders.entry((key, width, is_old)).or_insert_with(|| terms.variable(width))
    }

    pub fn learn(&mut self, session: &mut Session, encoding: &Encoding, nests: &mut [Vec<Head>]) {
        for head in nests.iter_mut().flatten().take_while(|_| !session.deadline.has_passed()) {
            read_loop(session, encoding, head);
            for (known, own) in [(&mut self.atoms, &head.atoms), (&mut self.asserted, &head.asserted)] {
                let known = known.entry(head.site.function).or_default();
                *known = distinct(known.iter().chain(own).copied());
            }
        }
        for head in nests.iter_mut().flatten().take_while(|_| !session.deadline.has_passed()) {
            let function = head.site.function;
            session.own_work += (self.atoms[&function].len() + LOOK_AHEAD) as u64;
            head.atoms = useful(session.terms, head, head.atoms.iter().chain(&self.atoms[&function]));
            head.asserted = useful(session.terms, head, head.asserted.iter().chain(&self.asserted[&function]));
            head.own_atoms.retain(|atom| head.atoms.contains(atom));
        }
    }
}

/// Fills in what the conditions in and around one loop say.
fn read_loop(session: &Session, encoding: &Encoding, head: &mut Head) {
    let (terms, instance) = (session.terms, &head.instances[0]);
    // Later copies, and what follows them, would only restate the first copy's conditions one round on.
    let (all, copies) = (instance.unwound.conditions.clone(), instance.unwound.copies);
    let own = all.start..all.start + all.len().div_ceil(copies).min(4 * LOOK_AHEAD);
    let inside = atoms_of(terms, encoding.conditions[own.clone()].iter());
    let after = atoms_of(terms, encoding.conditions[all.end..].iter().take(if copies == 1 { LOOK_AHEAD } else { 0 }));
    let before = atoms_of(terms, encoding.conditions[..own.start].iter().rev().take(LOOK_AHEAD));
    let asserted = encoding.asserted[encoding.asserted.partition_point(|(place, _)| *place <= own.start)..].iter();
    let asserted = asserted.take_while(|(place, _)| copies == 1 || *place <= own.end).take(4 * LOOK_AHEAD);

    let compared = |atoms: &[&Vec<Term>], kinds: fn(Kind) -> bool| {
        let comparisons = atoms.iter().copied().flatten().filter(|atom| kinds(terms.kind(**atom)));
        constants_of(terms, comparisons.flat_map(|atom| terms.operands(*atom)))
    };
    let assigned = instance.unwound.backs.iter().take(1).flat_map(|back| leaves_of(terms, &back.values));
    let constants =
        compared(&[&inside, &after, &before], is_comparison).into_iter().chain(constants_of(terms, assigned));
    head.constants = distinct(constants).into_iter().take(MOST_CONSTANTS).collect();
    head.stops = compared(&[&inside], |kind| kind == Kind::Eq).into_iter().take(MOST_CONSTANTS).collect();

    let mut restater = Restater::new(terms, head, instance);
    read_walks(session, encoding, head, &mut restater);
    head.own_atoms = distinct(inside.iter().filter_map(|atom| restater.restate(*atom, 0)));
    head.atoms = distinct(inside.iter().chain(&after).filter_map(|atom| restater.restate(*atom, 0)));
    head.asserted = distinct(asserted.filter_map(|(_, condition)| restater.restate(*condition, 0)));
}

/// For a head with elements: lets what the loop loads stand for the element, and notes where the loop has got to.
fn read_walks(session: &Session, encoding: &Encoding, head: &mut Head, restater: &mut Restater) {
    let instance = &head.instances[0];
    let walks = instance.unwound.walks.iter().filter_map(|walk| Some((walk, head.column(walk.element)?.term)));
    restater.known.extend(walks.clone().filter_map(|(walk, element)| Some((walk.loaded?, element))));
    let cursors = distinct(walks.filter_map(|(walk, _)| Some((restater.restate(walk.offset, 0)?, walk.bytes))));
    head.cursors =
        cursors.into_iter().map(|(offset, bytes)| (offset, bytes, rises(session.terms, instance, offset))).collect();
    if !head.cursors.is_empty() {
        let indices = distinct(encoding.indices[instance.unwound.first_index..].iter().copied());
        // The last accesses are those of the assertions.
        let (first, last) = (indices.iter().take(MOST_INDICES), indices.iter().rev().take(MOST_INDICES));
        let specialise = |index| FxHashMap::from_iter([(session.encoder.any_index(), index)]);
        *head.specialisations.get_mut() = distinct(first.chain(last).copied()).into_iter().map(specialise).collect();
    }
}

/// The small atoms that speak of this head's columns alone, and of one that changes.
fn useful<'t>(terms: &Terms, head: &Head, atoms: impl Iterator<Item = &'t Term>) -> Vec<Term> {
    let columns: FxHashMap<_, _> = head.columns(terms).map(|column| (column.term, column.changes)).collect();
    let is_useful = |atom: &Term| {
        let cone = terms.cone(&[*atom]);
        let variables = || cone.iter().filter(|term| terms.kind(**term) == Kind::Variable);
        cone.len() <= LARGEST_ATOM
            && variables().all(|it| columns.contains_key(it))
            && variables().any(|it| columns[it])
    };
    distinct(atoms.copied()).into_iter().filter(is_useful).take(MOST_ATOMS).collect()
}

/// Whether an offset is not seen to fall in a round.
fn rises(terms: &Terms, instance: &Instance, offset: Term) -> bool {
    let step =
        instance.checks.get(1).map(|back| terms.sub(back.fill(terms, offset), instance.heads[0].fill(terms, offset)));
    let mut sample = Model::default();
    instance
        .unwound
        .arbitrary
        .iter()
        .filter(|it| terms.kind(**it) == Kind::Variable)
        .for_each(|it| sample.set(*it, 64));
    step.is_none_or(|step| bits::signed(sample.value(terms, step), terms.width(step)) >= 0)
}

pub fn is_comparison(kind: Kind) -> bool {
    matches!(kind, Kind::Eq | Kind::Ult | Kind::Slt | Kind::Float(FloatKind::Eq | FloatKind::Lt | FloatKind::Le))
}

pub fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    items.into_iter().filter(|item| seen.insert(*item)).collect()
}

/// The conditions and their parts down to comparisons, none of them a negation.
fn atoms_of<'t>(terms: &Terms, conditions: impl Iterator<Item = &'t Term>) -> Vec<Term> {
    let (mut atoms, mut seen) = (Vec::new(), FxHashSet::default());
    for condition in conditions {
        let (mut pending, most) = (vec![*condition], atoms.len() + 16);
        while let Some(term) = pending.pop().filter(|_| atoms.len() < most) {
            if seen.insert(term) && terms.as_constant(term).is_none() {
                atoms.extend((terms.kind(term) != Kind::Not).then_some(term));
                if matches!(terms.kind(term), Kind::Not | Kind::And | Kind::Or | Kind::Xor | Kind::Ite) {
                    pending.extend(terms.operands(term));
                }
            }
        }
    }
    atoms
}

/// The values that choices among them may come to.
fn leaves_of(terms: &Terms, values: &[Term]) -> Vec<Term> {
    let (mut leaves, mut pending) = (Vec::new(), values.to_vec());
    while let Some(term) = pending.pop().filter(|_| leaves.len() < 200) {
        match terms.kind(term) {
            Kind::Ite => pending.extend(&terms.operands(term)[1..]),
            _ => leaves.push(term),
        }
    }
    leaves
}

fn constants_of(terms: &Terms, values: impl Iterator<Item = Term>) -> Vec<(u128, u32)> {
    distinct(
        values
            .filter(|value| terms.width(*value) > 1)
            .filter_map(|value| Some((terms.as_constant(value)?, terms.width(value)))),
    )
}
