//! Slots: the numbers that invariants can speak of, in the user's names. Each has one value for one real state.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::access::Access;
use super::execute::Executor;
use super::instance::Point;
use super::names::{Object, PathId};
use super::notes::Note;
use super::reader::Width;
use super::state::State;
use super::value::{Case, Value};
use crate::ir::{Function, Operation, Symbol, Type, VariableId};
use crate::solver::Term;

/// More cells than this would only slow the search for invariants down.
const MOST_CELLS: usize = 32;
const MOST_WALKS: usize = 8;

/// An access whose offset changes from round to round.
#[derive(Clone)]
pub struct Walk {
    pub offset: Term,
    pub bytes: u32,
    /// The slot of the array's element.
    pub element: SlotKey,
    pub loaded: Option<Term>,
}

#[derive(Clone)]
pub struct Slot {
    pub key: SlotKey,
    pub name: String,
    pub number: Number,
    pub changes: bool,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Scalar,
    /// The free index of the elements.
    Index,
    /// An array's element at the free index.
    Element,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Unsigned,
    Signed,
    Float,
}

/// Tells a slot from the loop's others, in any instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SlotKey(Place, Aspect, Moment);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Moment {
    Head,
    Return,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Variable(VariableId),
    Cell(Object, Term, Type),
    Element(Object, Type),
    Index,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Aspect {
    Bits,
    Offset,
    IsNull,
}

/// A name, a type, and whether it is signed.
type Description = (String, Type, bool);

/// Slots, each with its value in each of some states.
#[derive(Clone, Default)]
pub struct Table(Vec<(Slot, Vec<Term>)>);

impl Table {
    pub fn point(&self, state: usize, condition: Term) -> Point {
        Point { condition, values: self.0.iter().map(|(_, values)| values[state]).collect() }
    }

    pub fn slots(&self) -> Vec<Slot> {
        self.0.iter().map(|(slot, _)| slot.clone()).collect()
    }

    pub fn changes(&self, place: Place) -> bool {
        self.0.iter().any(|(slot, _)| slot.key.0 == place && slot.changes)
    }

    pub fn across_a_call(at_calls: &Self, at_returns: Self) -> Self {
        let earlier = at_calls.0.iter().cloned().map(|(slot, values)| match slot.key.0 {
            Place::Cell(..) if slot.changes => (Slot { name: format!("old({})", slot.name), ..slot }, values),
            _ => (slot, values),
        });
        let later = at_returns.0.into_iter().map(|(slot, values)| {
            (Slot { key: SlotKey(slot.key.0, slot.key.1, Moment::Return), changes: true, ..slot }, values)
        });
        Self(later.chain(earlier).collect())
    }
}

impl Executor<'_, '_> {
    /// A slot changes if the first two states differ in it, and is left out if both have a constant there.
    pub fn tabulate(
        &mut self,
        places: &BTreeMap<Place, Description>,
        states: &[&State],
        entry: &State,
        is_wanted: impl Fn(Place, Aspect) -> bool,
    ) -> Table {
        let (terms, mut table) = (self.terms, Table::default());
        for (place, description) in places {
            let role = match place {
                Place::Variable(_) | Place::Cell(..) => Role::Scalar,
                Place::Element(..) => Role::Element,
                Place::Index => Role::Index,
            };
            for (aspect, name, number) in aspects(description).into_iter().filter(|it| is_wanted(*place, it.0)) {
                let values = states.iter().map(|state| self.observe(state, *place, aspect, entry));
                let Some(values) = values.collect::<Option<Vec<_>>>() else { continue };
                let changes = values[0] != values[1];
                if values[..2].iter().any(|value| terms.as_constant(*value).is_none())
                    && terms.width(values[0]) <= 64
                    && (changes || aspect != Aspect::IsNull)
                {
                    let key = SlotKey(*place, aspect, Moment::Head);
                    table.0.push((Slot { key, name, number, changes, role }, values));
                }
            }
        }
        // Looking at a slot is no part of the program, so it lets nothing escape.
        self.memo.revealed.clear();
        table
    }

    /// The live variables and what the body accesses, in these notes, of the objects that `later` still has.
    pub fn places(
        &self,
        function: &Function,
        arbitrary: &State,
        later: &State,
        path: PathId,
        notes: Range<usize>,
    ) -> (BTreeMap<Place, Description>, Vec<Walk>) {
        let (mut places, mut walks) = (BTreeMap::new(), Vec::new());
        for (id, _) in &arbitrary.variables {
            let variable = &function.variables[*id];
            let name = variable.name.as_deref().map_or_else(|| format!("temporary{}", id.0), str::to_owned);
            places.insert(Place::Variable(*id), (name, variable.ty, variable.signed));
        }
        let (most, mut memo) = (places.len() + MOST_CELLS, FxHashMap::default());

        let outlives =
            |object| later.objects.get(&object).is_some_and(|it| self.terms.as_constant(it.is_alive) != Some(0));
        for note in &self.notes[notes] {
            let Note::Access(access) = note else { continue };
            if !outlives(access.object) {
                continue;
            }
            let (place, is_steady) =
                (Place::Element(access.object, access.ty), self.is_steady(access.offset, path, &mut memo));
            if is_steady && places.len() < most {
                places.entry(Place::Cell(access.object, access.offset, access.ty)).or_insert_with(|| {
                    let (name, signed) = self.name_of(access);
                    (name, access.ty, signed)
                });
            } else if let Some(bytes) = access
                .element_size(self.terms)
                .filter(|_| !is_steady && self.unwinding.with_elements && walks.len() < MOST_WALKS)
            {
                let (name, signed) = self.name_of(access);
                places.insert(place, (format!("{}[any]", name.split('[').next().unwrap_or(&name)), access.ty, signed));
                places.insert(Place::Index, ("any".to_owned(), Type::Int(32), true));
                walks.push(Walk {
                    offset: access.offset,
                    bytes,
                    element: SlotKey(place, Aspect::Bits, Moment::Head),
                    loaded: access.loaded,
                });
            }
        }
        (places, walks)
    }

    /// From the object's own name where it has one, and else as the access spells it.
    fn name_of(&self, access: &Access) -> (String, bool) {
        let object = match (access.object, access.object.allocation(self.program)) {
            (Object::Symbol(Symbol::Global(global)), _) => {
                Some((&self.program.globals[global].name, &self.program.globals[global].shape))
            }
            (_, Some(Operation::Allocate { name, shape, .. })) => Some((name, shape)),
            _ => None,
        };
        let own = object.zip(self.terms.as_constant(access.offset)).and_then(|((name, shape), offset)| {
            shape.scalar_at(offset as u64).map(|(path, signed)| (format!("{name}{path}"), signed))
        });
        let spelled = || access.label.as_ref().map(|label| (label.text.to_string(), label.signed));
        own.or_else(spelled).unwrap_or_else(|| ("memory".to_owned(), false))
    }

    fn observe(&mut self, state: &State, place: Place, aspect: Aspect, entry: &State) -> Option<Term> {
        let value: Value = match place {
            Place::Variable(id) => state.variable(id)?.clone(),
            Place::Cell(object, offset, ty) => {
                self.reader().read(&state.objects.get(&object)?.content, offset, Width::of(ty))
            }
            Place::Element(object, ty) => {
                let index = self.terms.zext(self.encoder.any_index, self.program.target.pointer_bits);
                let offset = self.terms.mul(index, self.number((ty.bits(0) / 8).into()));
                return self.observe(state, Place::Cell(object, offset, ty), aspect, entry);
            }
            Place::Index => Value::Bits(self.terms.zext(self.encoder.any_index, 32)),
        };
        // A slot must have one value for one real state, however that is written down: so not while an object is unresolved,
        // and as an address for an object that outside will stand for at the next head.
        if value.targets().any(|target| target == Object::Unresolved) {
            return None;
        }
        let terms = self.terms;
        let offset = |case: &Case| match case.object {
            Object::Allocated(..) if !entry.objects.contains_key(&case.object) => {
                terms.add(self.encoder.names.base(case.object), case.offset)
            }
            _ => case.offset,
        };
        Some(match aspect {
            Aspect::Bits => value.bits(),
            Aspect::Offset => value.pointer().pick(terms, offset),
            Aspect::IsNull => value.pointer().pick(terms, |case| {
                let is_zero = terms.eq(case.offset, terms.constant(terms.width(case.offset), 0));
                terms.and(terms.truth(case.object.is_flat()), is_zero)
            }),
        })
    }
}

fn aspects((name, ty, signed): &Description) -> Vec<(Aspect, String, Number)> {
    match ty {
        Type::Pointer => vec![
            (Aspect::Offset, format!("offset({name})"), Number::Signed),
            (Aspect::IsNull, format!("({name} == NULL)"), Number::Unsigned),
        ],
        Type::F32 | Type::F64 => vec![(Aspect::Bits, name.clone(), Number::Float)],
        Type::Int(_) => vec![(Aspect::Bits, name.clone(), if *signed { Number::Signed } else { Number::Unsigned })],
    }
}
