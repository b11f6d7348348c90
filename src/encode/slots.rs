//! A loop as the engine sees it: numbers in the user's names, with their values at each head and back edge.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::access::Access;
use super::encoding::Note;
use super::execute::{Executor, Frame};
use super::names::{Object, PathId};
use super::read::Width;
use super::state::State;
use super::unwind::Copy;
use super::value::{Case, Value};
use crate::ir::{Loop, Operation, Site, Symbol, Type, VariableId};
use crate::solver::Term;

/// More cells than this would only slow the search for invariants down.
const MOST_CELLS: usize = 32;
const MOST_WALKS: usize = 8;

#[derive(Clone)]
pub struct LoopInstance {
    /// The same for the instances of one loop in one call context.
    pub context: PathId,
    pub path: PathId,
    pub site: Site,
    /// How many loops with invariants are around it.
    pub depth: u32,
    pub is_innermost: bool,
    pub slots: Vec<Slot>,
    pub selector: Term,
    /// The values with which the loop starts when the selector is on.
    pub arbitrary: Vec<Term>,
    /// Where the invariant is checked first.
    pub entry: Point,
    /// Where it is assumed. Their conditions are the holes.
    pub heads: Vec<Point>,
    /// Where it is checked again.
    pub backs: Vec<Point>,
    /// The guard at the end of the first copy.
    pub goes_round: Term,
    /// Its part of the encoding's conditions.
    pub conditions: Range<usize>,
    /// Where its part of the encoding's indices starts.
    pub first_index: usize,
    /// The first copy's accesses to arrays.
    pub walks: Vec<Walk>,
}

/// An access whose offset changes from round to round.
#[derive(Clone)]
pub struct Walk {
    pub offset: Term,
    pub bytes: u32,
    /// The slot of the array's element.
    pub element: SlotKey,
    pub loaded: Option<Term>,
}

/// A value for each slot.
#[derive(Clone)]
pub struct Point {
    pub condition: Term,
    pub values: Vec<Term>,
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
pub struct SlotKey(Place, Aspect);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Place {
    Variable(VariableId),
    Cell(Object, Term, Type),
    Element(Object, Type),
    Index,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Aspect {
    Bits,
    Offset,
    IsNull,
}

/// A name, a type, and whether it is signed.
type Description = (String, Type, bool);

/// The states of one instance.
pub struct Unwound<'u> {
    pub path: PathId,
    pub first_notes: Range<usize>,
    pub entry: &'u State,
    pub arbitrary: &'u State,
    pub selector: Term,
    pub copies: &'u [Copy],
}

impl Executor<'_, '_> {
    pub fn describe(&mut self, frame: &Frame, it: &Loop, unwound: &Unwound) -> LoopInstance {
        let terms = self.terms;
        let backs: Vec<_> = unwound.copies.iter().filter_map(|copy| copy.back.as_ref()).collect();
        let mut states = vec![(unwound.selector, unwound.arbitrary), (unwound.entry.guard.term(), unwound.entry)];
        states.extend(unwound.copies.iter().map(|copy| (copy.hole, &copy.head)));
        states.extend(backs.iter().map(|(condition, state)| (*condition, state)));
        let mut points: Vec<_> =
            states.iter().map(|(condition, _)| Point { condition: *condition, values: Vec::new() }).collect();

        let mut slots = Vec::new();
        let (places, walks) = self.places(frame, unwound);
        for (place, (name, ty, signed)) in places {
            let role = match place {
                Place::Variable(_) | Place::Cell(..) => Role::Scalar,
                Place::Element(..) => Role::Element,
                Place::Index => Role::Index,
            };
            let aspects = match ty {
                Type::Pointer => vec![
                    (Aspect::Offset, format!("offset({name})"), Number::Signed),
                    (Aspect::IsNull, format!("({name} == NULL)"), Number::Unsigned),
                ],
                Type::F32 | Type::F64 => vec![(Aspect::Bits, name, Number::Float)],
                Type::Int(_) => vec![(Aspect::Bits, name, if signed { Number::Signed } else { Number::Unsigned })],
            };
            for (aspect, name, number) in aspects {
                let key = SlotKey(place, aspect);
                let Some(values) =
                    states.iter().map(|(_, state)| self.observe(state, key, unwound.entry)).collect::<Option<Vec<_>>>()
                else {
                    continue;
                };
                let changes = values[0] != values[1];
                if terms.as_constant(values[0]).is_none()
                    && terms.width(values[0]) <= 64
                    && (changes || aspect != Aspect::IsNull)
                {
                    slots.push(Slot { key, name, number, changes, role });
                    points.iter_mut().zip(values).for_each(|(point, value)| point.values.push(value));
                }
            }
        }
        // Looking at a slot is no part of the program, so it lets nothing escape.
        self.memo.revealed.clear();

        let back_points = points.split_off(2 + unwound.copies.len());
        let heads = points.split_off(2);
        LoopInstance {
            context: self.encoder.names.context(unwound.path),
            path: unwound.path,
            site: Site {
                function: frame.id,
                block: it.head,
                index: frame.function.blocks[it.head].instructions.len() as u32,
            },
            depth: self.open_loops,
            is_innermost: !self.notes[unwound.first_notes.clone()].iter().any(|note| matches!(note, Note::LoopStart)),
            slots,
            selector: unwound.selector,
            arbitrary: points[0].values.clone(),
            entry: points[1].clone(),
            heads,
            backs: back_points,
            goes_round: backs.first().map_or(terms.truth(false), |(_, back)| back.guard.term()),
            conditions: 0..0,
            first_index: 0,
            walks,
        }
    }

    /// The live variables and what the  body accesses.
    fn places(&self, frame: &Frame, unwound: &Unwound) -> (BTreeMap<Place, Description>, Vec<Walk>) {
        let (mut places, mut walks) = (BTreeMap::new(), Vec::new());
        for (id, _) in &unwound.arbitrary.variables {
            let variable = &frame.function.variables[*id];
            let name = variable.name.as_deref().map_or_else(|| format!("temporary{}", id.0), str::to_owned);
            places.insert(Place::Variable(*id), (name, variable.ty, variable.signed));
        }
        let (most, mut memo) = (places.len() + MOST_CELLS, FxHashMap::default());
        let back = unwound.copies[0].back.as_ref().map_or(unwound.entry, |(_, back)| back);
        let outlives =
            |object| back.objects.get(&object).is_some_and(|it| self.terms.as_constant(it.is_alive) != Some(0));
        for note in &self.notes[unwound.first_notes.clone()] {
            let Note::Access(access) = note else { continue };
            if !outlives(access.object) {
                continue;
            }
            let (place, is_steady) =
                (Place::Element(access.object, access.ty), self.is_steady(access.offset, unwound.path, &mut memo));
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
                    element: SlotKey(place, Aspect::Bits),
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

    fn observe(&mut self, state: &State, SlotKey(place, aspect): SlotKey, entry: &State) -> Option<Term> {
        let value: Value = match place {
            Place::Variable(id) => state.variable(id)?.clone(),
            Place::Cell(object, offset, ty) => {
                self.reader().read(&state.objects.get(&object)?.content, offset, Width::of(ty))
            }
            Place::Element(object, ty) => {
                let index = self.terms.zext(self.encoder.any_index, self.program.target.pointer_bits);
                let offset = self.terms.mul(index, self.number((ty.bits(0) / 8).into()));
                return self.observe(state, SlotKey(Place::Cell(object, offset, ty), aspect), entry);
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
            Aspect::IsNull => value.pointer().is(self.terms, Object::Null),
        })
    }
}
