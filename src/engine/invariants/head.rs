//! One loop in one call context. Its claims speak of placeholders, which each instance fills in with its own values.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::vocabulary::Vocabulary;
use crate::encode::{LoopInstance, Number, Point, Role, SlotKey};
use crate::ir::Site;
use crate::solver::{Model, Term, Terms, bits};

/// The slots beyond these, which are ones that do not change, are left out.
const MOST_SLOTS: usize = 40;

/// A number that claims can speak of.
#[derive(Clone)]
pub struct Column {
    pub term: Term,
    pub name: String,
    pub number: Number,
    /// Claims that speak of no such column are not worth making.
    pub changes: bool,
    pub role: Role,
}

impl Column {
    /// Floats are read as integers of the same order, with the NaNs at both ends.
    pub fn read(&self, terms: &Terms, state: &Model) -> i128 {
        self.decode(state.value(terms, self.term), terms.width(self.term))
    }

    pub fn decode(&self, value: u128, width: u32) -> i128 {
        match self.number {
            Number::Unsigned => value as i128,
            Number::Signed => bits::signed(value, width),
            Number::Float if value & bits::sign_bit(width) == 0 => value as i128,
            Number::Float => -((value ^ bits::sign_bit(width)) as i128),
        }
    }

    pub fn extended(&self, terms: &Terms, width: u32) -> Term {
        if self.number == Number::Signed { terms.sext(self.term, width) } else { terms.zext(self.term, width) }
    }
}

pub struct Head {
    pub site: Site,
    /// The values at the head. Those that change come first.
    pub now: Vec<Column>,
    /// For each of those that change, its value when the loop was entered: a constant where it is one.
    pub old: Vec<Column>,
    pub instances: Vec<Instance>,
    /// Conditions of the program, and which of them the loop itself tests.
    pub atoms: Vec<Term>,
    pub own_atoms: Vec<Term>,
    /// The conditions of assertions in the loop and after it.
    pub asserted: Vec<Term>,
    /// Constants that the program compares with, by value and width; apart, those that it tests for equality.
    pub constants: Vec<(u128, u32)>,
    pub stops: Vec<(u128, u32)>,
    /// The offsets at which it walks arrays, with the size of an element and whether they go up.
    pub cursors: Vec<(Term, u32, bool)>,
    /// For each index that the program uses: what puts it in place of the free one.
    pub specialisations: RefCell<Vec<FxHashMap<Term, Term>>>,
    /// The claims that have passed their checks.
    pub facts: FxHashSet<Term>,
    /// Of those, the upper bounds on a column times a sign.
    pub bounds: FxHashMap<(i128, Term), i128>,
}

pub struct Instance {
    pub unwound: LoopInstance,
    /// Where each column stands among its slots.
    pub slots: Vec<usize>,
    pub heads: Vec<Place>,
    /// The entry, then the back edges.
    pub checks: Vec<Place>,
}

/// A point of an instance, with the values of the placeholders there.
pub struct Place {
    pub condition: Term,
    values: Vec<(Term, Term)>,
    filled: RefCell<FxHashMap<Term, Term>>,
}

impl Place {
    pub fn fill(&self, terms: &Terms, claim: Term) -> Term {
        terms.substitute(claim, &mut self.filled.borrow_mut())
    }

    /// The state that a model has here.
    pub fn state(&self, terms: &Terms, model: &Model) -> Model {
        let mut state = Model::default();
        self.values.iter().for_each(|(placeholder, value)| state.set(*placeholder, model.value(terms, *value)));
        state
    }
}

impl Head {
    pub fn of_nest(
        terms: &Terms,
        vocabulary: &mut Vocabulary,
        nest: &[LoopInstance],
        with_elements: bool,
    ) -> Vec<Self> {
        let mut by_context: BTreeMap<_, Vec<_>> = BTreeMap::new();
        nest.iter().for_each(|instance| by_context.entry(instance.context).or_default().push(instance));
        by_context.values().map(|instances| Self::new(terms, vocabulary, instances, with_elements)).collect()
    }

    fn new(terms: &Terms, vocabulary: &mut Vocabulary, instances: &[&LoopInstance], with_elements: bool) -> Self {
        // The slots that every instance has, each with its place in every instance.
        let find = |instance: &&LoopInstance, key| instance.slots.iter().position(|slot| slot.key == key);
        let mut shared: Vec<Vec<usize>> = instances[0]
            .slots
            .iter()
            .filter_map(|slot| instances.iter().map(|it| find(it, slot.key)).collect())
            .collect();
        let changes =
            |places: &[usize]| instances.iter().zip(places).any(|(instance, place)| instance.slots[*place].changes);
        shared.retain(|places| with_elements || instances[0].slots[places[0]].role == Role::Scalar);
        shared.sort_by_key(|places| !changes(places));
        shared.truncate(MOST_SLOTS);

        let (mut now, mut old) = (Vec::new(), Vec::new());
        for places in &shared {
            let (slot, first) = (&instances[0].slots[places[0]], instances[0].entry.values[places[0]]);
            let mut placeholder = |is_old| vocabulary.placeholder(terms, slot.key, terms.width(first), is_old);
            now.push(Column {
                term: placeholder(false),
                name: slot.name.clone(),
                number: slot.number,
                changes: if with_elements { slot.role == Role::Element } else { changes(places) },
                role: slot.role,
            });
            if changes(places) {
                let is_fixed = terms.as_constant(first).is_some()
                    && instances.iter().zip(places).all(|(it, place)| it.entry.values[*place] == first);
                let term = if is_fixed { first } else { placeholder(true) };
                old.push(Column {
                    term,
                    name: format!("old({})", slot.name),
                    number: slot.number,
                    changes: false,
                    role: slot.role,
                });
            }
        }
        let instance = |(index, unwound): (usize, &&LoopInstance)| {
            let slots: Vec<_> = shared.iter().map(|places| places[index]).collect();
            let place = |point: &Point| {
                let of = |columns: &[Column], point: &Point| -> Vec<_> {
                    columns.iter().zip(&slots).map(|(column, slot)| (column.term, point.values[*slot])).collect()
                };
                let mut values = [of(&now, point), of(&old, &unwound.entry)].concat();
                values.retain(|(placeholder, _)| terms.as_constant(*placeholder).is_none());
                Place { condition: point.condition, filled: RefCell::new(values.iter().copied().collect()), values }
            };
            let checks = [&unwound.entry].into_iter().chain(&unwound.backs).map(place).collect();
            Instance { heads: unwound.heads.iter().map(place).collect(), checks, slots, unwound: (*unwound).clone() }
        };
        Self {
            site: instances[0].site,
            instances: instances.iter().enumerate().map(instance).collect(),
            now,
            old,
            atoms: Vec::new(),
            own_atoms: Vec::new(),
            asserted: Vec::new(),
            constants: Vec::new(),
            stops: Vec::new(),
            cursors: Vec::new(),
            specialisations: RefCell::default(),
            facts: FxHashSet::default(),
            bounds: FxHashMap::default(),
        }
    }

    /// The columns that are not constants.
    pub fn columns<'h>(&'h self, terms: &'h Terms) -> impl Iterator<Item = &'h Column> {
        self.now.iter().chain(&self.old).filter(|column| terms.as_constant(column.term).is_none())
    }

    pub fn column(&self, key: SlotKey) -> Option<&Column> {
        let instance = &self.instances[0];
        self.now
            .iter()
            .zip(&instance.slots)
            .find(|(_, slot)| instance.unwound.slots[**slot].key == key)
            .map(|(column, _)| column)
    }

    pub fn holes(&self) -> impl Iterator<Item = Term> {
        self.instances.iter().flat_map(|instance| &instance.heads).map(|head| head.condition)
    }

    pub fn checks(&self) -> impl Iterator<Item = &Place> {
        self.instances.iter().flat_map(|instance| &instance.checks)
    }

    /// That the claim holds at the head of every copy.
    pub fn assumed(&self, terms: &Terms, claim: Term) -> Vec<Term> {
        let heads = self.instances.iter().flat_map(|instance| &instance.heads);
        let general: Vec<_> = heads.map(|head| terms.implies(head.condition, head.fill(terms, claim))).collect();
        let mut specialisations = self.specialisations.borrow_mut();
        let special = specialisations
            .iter_mut()
            .flat_map(|index| general.iter().map(|it| terms.substitute(*it, index)).collect::<Vec<_>>());
        general.iter().copied().chain(special).collect()
    }

    /// The ways in which the claim may fail its checks.
    pub fn broken(&self, terms: &Terms, claim: Term) -> Vec<Term> {
        let breaks = self.checks().map(|check| terms.and(check.condition, terms.not(check.fill(terms, claim))));
        breaks.filter(|breaks| terms.as_constant(*breaks) != Some(0)).collect()
    }
}
