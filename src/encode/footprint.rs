//! What a loop may change, and the arbitrary state that covers it.
//!
//! No separate analysis is trusted for this. The body is run from the arbitrary state, and whatever it does that the
//! footprint does not cover is added: a write, a pointer's new target, a death, an escape or an allocation. Once a pass
//! adds nothing, the arbitrary state covers the entry state and its own successors, and so every state at the head.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::access::Sweep;
use super::content::Layer;
use super::execute::{Executor, Frame};
use super::names::{Freedom, Object, PathId, with_low_zeros};
use super::notes::Note;
use super::reader::Width;
use super::state::State;
use super::value::{Pointer, Value};
use crate::ir::{Loop, Type, VariableId};
use crate::solver::{Term, Terms};

/// With more single values than this, an object changes as a whole.
const MOST_CELLS: usize = 64;

#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    pointers: BTreeMap<VariableId, Targets>,
    objects: BTreeMap<Object, Changes>,
    escapes: BTreeSet<Object>,
    /// Outside has to stand for objects that skipped rounds allocated.
    forgets: bool,
    frees_outside: bool,
}

#[derive(Clone, Default, PartialEq)]
struct Changes {
    /// Values at offsets that are the same in every round.
    cells: BTreeMap<(Term, Width), Targets>,
    /// The first and last of any other bytes that may change, and what pointers among them may point to.
    span: Option<(u128, u128)>,
    span_targets: BTreeSet<Object>,
    lifetime: bool,
}

/// The offsets that a pointer may have in each object.
type Targets = BTreeMap<Object, LowBits>;

/// The numbers whose lowest `count` bits are those of `value`.
#[derive(Clone, Copy, PartialEq)]
struct LowBits {
    count: u32,
    value: u128,
}

impl LowBits {
    fn of(terms: &Terms, number: Term) -> Self {
        let (base, value) = terms.split_constant(number);
        Self { count: base.map_or(terms.width(number), |base| terms.trailing_zeros(base)), value }
    }

    fn widen(&mut self, other: Self) {
        self.count = self.count.min(other.count).min((self.value ^ other.value).trailing_zeros());
    }

    fn pick(self, terms: &Terms, free: Term) -> Term {
        let width = terms.width(free);
        let low = terms.constant(width, self.value % (1 << self.count));
        match self.count {
            count if count >= width => low,
            count => terms.add(with_low_zeros(terms, terms.extract(free, count, width - count), count), low),
        }
    }
}

impl Footprint {
    /// Drops the cells whose offsets are terms of an earlier pass over an outer loop.
    pub fn for_new_entry(mut self, terms: &Terms) -> Self {
        for changes in self.objects.values_mut() {
            changes.cells.retain(|(offset, _), _| terms.as_constant(*offset).is_some());
        }
        self
    }
}

impl Changes {
    fn add_span(&mut self, terms: &Terms, offset: Term, length: Option<u128>) {
        let last_byte = u128::MAX >> (128 - terms.width(offset));
        let (least, most) = terms.range(offset);
        let last = length.map(|length| (most + length).saturating_sub(1)).filter(|last| *last <= last_byte);
        let (first, last) = last.map_or((0, last_byte), |last| (least, last.max(least)));
        self.span = Some(self.span.map_or((first, last), |old| (old.0.min(first), old.1.max(last))));
    }
}

impl Executor<'_, '_> {
    /// Also widens the footprint to the pointers of the entry state.
    pub fn arbitrary_state(&mut self, frame: &Frame, it: &Loop, entry: &State, footprint: &mut Footprint) -> State {
        let mut state = entry.clone();
        state.escape(footprint.escapes.iter().copied());
        state.has_forgotten |= footprint.forgets;
        state.has_freed_outside |= footprint.frees_outside;
        if footprint.forgets {
            // The loops around must know that outside gains what the forgotten objects hold.
            self.note_sweep(Object::Outside, self.number(0), None);
        }
        self.cover_pointers(footprint, (frame, it), entry, &mut |_| true);
        state.escape(self.memo.revealed.drain(..));

        for id in frame.outline.live[it.head].iter().filter(|id| it.assigned.contains(id)) {
            let value = match frame.function.variables[*id].ty {
                Type::Pointer => self.arbitrary_pointer(footprint.pointers.entry(*id).or_default()),
                ty => Value::Bits(self.encoder.names.variable(ty.bits(0), Freedom::Abstraction)),
            };
            state.set_variable(*id, value);
        }
        // Free bytes cannot tell when they are read as a pointer's, so what they may point to escapes beforehand.
        state.escape(footprint.objects.values().flat_map(|changes| &changes.span_targets).copied());
        let escaped = self.lost_targets(&state);
        for (object, changes) in &footprint.objects {
            let Some(storage) = state.storage_mut(*object) else { continue };
            if changes.lifetime {
                storage.is_alive = self.encoder.names.variable(1, Freedom::Abstraction);
            }
            if let Some((first, last)) = changes.span {
                let targets = changes
                    .span_targets
                    .union(&escaped)
                    .filter(|it| !matches!(it, Object::Outside | Object::Unresolved));
                let source = self.free_content(targets.copied().collect(), Object::Outside, Freedom::Abstraction);
                let size = storage
                    .size
                    .and_then(|size| self.terms.as_constant(size))
                    .unwrap_or(1 << self.program.target.pointer_bits);
                let (start, length) = (self.number(first), self.number(last - first + 1));
                let patch =
                    |source| Layer::Patch { start, length, source, from: start, below: Rc::clone(&storage.content) };
                storage.content = if first == 0 && last + 1 >= size { source } else { Rc::new(patch(source)) };
            }
            for ((offset, width), targets) in &changes.cells {
                let value = match width {
                    Width::Pointer => self.arbitrary_pointer(targets),
                    Width::Bytes(bytes) => Value::Bits(self.encoder.names.variable(8 * bytes, Freedom::Abstraction)),
                };
                let is_blurred = self.blurs(*object);
                self.reader().write(&mut storage.content, *offset, value, is_blurred);
            }
        }
        state.escape(self.memo.revealed.drain(..));
        state
    }

    fn arbitrary_pointer(&mut self, targets: &Targets) -> Value {
        let terms = self.terms;
        let free = self.encoder.names.variable(self.program.target.pointer_bits, Freedom::Abstraction);
        let mut cases = targets.iter().map(|(object, offsets)| Pointer::to(terms, *object, offsets.pick(terms, free)));
        let first = cases.next().unwrap_or_else(|| Pointer::to(terms, Object::Null, self.number(0)));
        Value::Pointer(self.any_of(first, cases, Freedom::Abstraction))
    }

    /// Adds what the pass since note `mark` did between `head` and `back`. Says whether that was anything new.
    pub fn grow(
        &mut self,
        footprint: &mut Footprint,
        (frame, it, path): (&Frame, &Loop, PathId),
        mark: usize,
        entry: &State,
        head: &State,
        back: &State,
    ) -> bool {
        let old = footprint.clone();
        self.cover_writes(footprint, path, mark, entry);
        for (object, storage) in head.objects.iter() {
            if back.objects.get(object).is_some_and(|later| later.is_alive != storage.is_alive) {
                footprint.objects.entry(*object).or_default().lifetime = true;
            }
        }

        // An object of this round that outlives it is one of outside's to the next, with all that it points to.
        let born: BTreeSet<_> = self.notes[mark..].iter().filter_map(Note::allocated).collect();
        // A dead one matters only to checks of accesses, and only if a number may hold its address.
        let matters = |object: &&Object| {
            back.objects.get(object).is_some_and(|it| self.terms.as_constant(it.is_alive) != Some(0))
                || (self.encoder.checks_accesses && self.encoder.names.has_base(**object))
        };
        let mut forgotten: BTreeSet<_> = back.escaped.intersection(&born).filter(matters).copied().collect();
        self.cover_pointers(footprint, (frame, it), back, &mut |object| {
            forgotten.extend(born.get(&object));
            !born.contains(&object)
        });
        let mut last = back.clone();
        last.escape(self.memo.revealed.drain(..));
        if !forgotten.is_empty() {
            footprint.forgets = true;
            footprint.objects.entry(Object::Outside).or_default().add_span(self.terms, self.number(0), None);
            self.release(&mut last, forgotten, false);
        }
        footprint.frees_outside |= back.has_freed_outside;
        footprint.forgets |= back.has_forgotten && !head.has_forgotten;
        footprint.escapes.extend(last.escaped.difference(&head.escaped).filter(|object| !born.contains(object)));
        *footprint != old
    }

    /// Whether a term is the same in every round of the loop at `path`.
    pub fn is_steady(&self, term: Term, path: PathId, memo: &mut FxHashMap<Term, bool>) -> bool {
        !super::contains(self.terms, term, self.encoder.names.first_term(path), memo, |part| {
            self.encoder.arises_in(part, path)
        })
    }

    fn cover_writes(&self, footprint: &mut Footprint, path: PathId, mark: usize, entry: &State) {
        let (terms, mut memo) = (self.terms, FxHashMap::default());
        let bytes = |width| {
            u128::from(if let Width::Bytes(bytes) = width { bytes } else { self.program.target.pointer_bits / 8 })
        };
        for note in &self.notes[mark..] {
            match note {
                Note::Access(access) if access.is_write && entry.objects.contains_key(&access.object) => {
                    let (changes, width) = (footprint.objects.entry(access.object).or_default(), Width::of(access.ty));
                    let cell = (access.offset, width);
                    if changes.cells.contains_key(&cell)
                        || changes.cells.len() < MOST_CELLS && self.is_steady(access.offset, path, &mut memo)
                    {
                        changes.cells.entry(cell).or_default();
                    } else {
                        changes.add_span(terms, access.offset, Some(bytes(width)));
                    }
                }
                Note::Sweep(Sweep { object, offset, length }) if entry.objects.contains_key(object) => {
                    let most = length.map(|length| terms.range(length).1);
                    footprint.objects.entry(*object).or_default().add_span(terms, *offset, most);
                }
                _ => {}
            }
        }
    }

    /// Widens the footprint's pointers to those of `state`. A target that `keep` refuses counts as outside.
    fn cover_pointers(
        &mut self,
        footprint: &mut Footprint,
        (frame, it): (&Frame, &Loop),
        state: &State,
        keep: &mut impl FnMut(Object) -> bool,
    ) {
        let terms = self.terms;
        let cover = |targets: &mut Targets, value: &Value, keep: &mut dyn FnMut(Object) -> bool| {
            let Value::Pointer(pointer) = value else { return };
            for case in pointer.cases() {
                let (object, offsets) = match keep(case.object) {
                    true => (case.object, LowBits::of(terms, case.offset)),
                    false => (Object::Outside, LowBits { count: 0, value: 0 }),
                };
                targets.entry(object).and_modify(|old| old.widen(offsets)).or_insert(offsets);
            }
        };
        for (id, value) in state.variables.iter().filter(|(id, _)| it.assigned.contains(id)) {
            if frame.function.variables[*id].ty == Type::Pointer {
                cover(footprint.pointers.entry(*id).or_default(), value, keep);
            }
        }
        for (object, changes) in &mut footprint.objects {
            let Some(storage) = state.objects.get(object) else { continue };
            // Reading a number lets escape any pointer whose bytes it holds, so that the number can stand for it.
            for ((offset, width), targets) in &mut changes.cells {
                cover(targets, &self.reader().read(&storage.content, *offset, *width), keep);
            }
            if changes.span.is_some() {
                let mut targets = BTreeSet::new();
                storage.content.add_targets(&mut targets);
                changes.span_targets.extend(targets.into_iter().filter(|target| keep(*target)));
            }
        }
    }
}
