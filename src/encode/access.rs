//! Loads, stores and copies. Every write is noted, because loops learn from the notes what they may change.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Style;
use super::content::{Content, Layer};
use super::execute::Executor;
use super::names::{Freedom, Object};
use super::notes::Note;
use super::reader::Width;
use super::state::State;
use super::value::{Case, Pointer, Value};
use crate::ir::{Label, Origin, Type};
use crate::solver::{Term, Terms};

/// A load or a store.
#[derive(Clone)]
pub struct Access {
    pub object: Object,
    pub offset: Term,
    pub ty: Type,
    pub label: Option<Label>,
    /// What a load gave, if it is a number.
    pub loaded: Option<Term>,
    pub is_write: bool,
}

impl Access {
    /// The size of an element, if it is an aligned integer in one of the program's objects.
    pub fn element_size(&self, terms: &Terms) -> Option<u32> {
        let Type::Int(bits @ (8 | 16 | 32 | 64)) = self.ty else { return None };
        (!self.object.is_flat() && terms.trailing_zeros(self.offset) >= (bits / 8).ilog2()).then_some(bits / 8)
    }

    pub fn index(&self, terms: &Terms, width: u32) -> Option<Term> {
        let size = self.element_size(terms).filter(|_| terms.as_constant(self.offset).is_none())?;
        Some(terms.extract(self.offset, size.ilog2(), width))
    }
}

/// A write of many bytes. `None` for the length means the whole object.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub object: Object,
    pub offset: Term,
    pub length: Option<Term>,
}

impl Executor<'_, '_> {
    /// Ends the runs that access `length` bytes through null. `None` if those are all.
    fn through(&mut self, state: &mut State, pointer: &Pointer, length: Term) -> Option<Pointer> {
        let terms = self.terms;
        let is_empty = terms.eq(length, self.number(0));
        state.guard = state.guard.and(terms, terms.or(is_empty, terms.not(pointer.is(terms, Object::Null))))?;
        if terms.as_constant(is_empty) == Some(0) {
            pointer.without(terms, Object::Null)
        } else {
            Some(pointer.clone())
        }
    }

    fn is_valid(&self, state: &State, case: &Case, length: Term) -> Term {
        let terms = self.terms;
        let Some(storage) = self.storage(state, case.object) else { return terms.truth(false) };
        let fits = |size| terms.and(terms.ule(length, size), terms.ule(case.offset, terms.sub(size, length)));
        terms.and(storage.is_alive, storage.size.map_or(terms.truth(true), fits))
    }

    /// Whether a write is valid. One that is not counts as a guess.
    fn check_write(&mut self, state: &State, case: &Case, length: Term) -> Term {
        let terms = self.terms;
        let is_writable = terms.truth(state.objects.contains_key(&case.object));
        let is_valid = terms.and(is_writable, self.is_valid(state, case, length));
        self.note_stray(
            state,
            terms.all([case.when, terms.not(is_valid), terms.not(terms.eq(length, self.number(0)))]),
        );
        is_valid
    }

    pub fn note_stray(&mut self, state: &State, when: Term) {
        if self.terms.as_constant(when) != Some(0) {
            self.notes.push(Note::Stray(self.terms.and(state.guard.term(), when)));
        }
    }

    pub fn load(
        &mut self,
        state: &mut State,
        pointer: &Pointer,
        ty: Type,
        volatile: bool,
        label: Option<&Label>,
    ) -> Option<Value> {
        let terms = self.terms;
        let length = self.length_of(ty);
        let mut loaded: Option<Value> = None;
        let mut is_defined = terms.truth(false);
        let pointer = self.through(state, pointer, length)?;
        let is_private =
            |state: &State, object| matches!(object, Object::Allocated(..)) && !state.escaped.contains(&object);
        let may_be_address = ty.bits(u32::MAX) >= self.program.target.pointer_bits;
        if volatile && (may_be_address || pointer.cases().iter().any(|case| is_private(state, case.object))) {
            self.release_to_handlers(state);
        }
        for case in pointer.cases() {
            let is_device = volatile && !is_private(state, case.object);
            if is_device {
                // The guess may be what the object holds.
                let mut held = BTreeSet::new();
                self.storage(state, case.object).into_iter().for_each(|storage| storage.content.add_targets(&mut held));
                self.release(state, held, false);
            }
            let is_valid = terms.and(case.when, self.is_valid(state, case, length));
            let storage =
                self.storage(state, case.object).filter(|_| !is_device && terms.as_constant(is_valid) != Some(0));
            let Some(content) = storage.map(|storage| Rc::clone(&storage.content)) else { continue };
            let value = self.reader().read(&content, case.offset, Width::of(ty));
            self.note_access(case, ty, label, Some(&value));
            loaded = Some(loaded.map_or(value.clone(), |others| Value::select(terms, case.when, &value, &others)));
            is_defined = terms.or(is_defined, is_valid);
        }
        let is_always_defined =
            |case: &Case| !volatile && terms.as_constant(self.is_valid(state, case, length)) == Some(1);
        let needs_guess = terms.as_constant(is_defined) != Some(1) && !pointer.cases().iter().all(is_always_defined);
        self.note_revealed(state);
        Some(match loaded.map(|value| self.resolve(state, value)) {
            Some(value) if needs_guess => {
                Value::select(terms, is_defined, &value, &self.free_value(state, ty, Freedom::Guess))
            }
            Some(value) => value,
            None => self.free_value(state, ty, Freedom::Guess),
        })
    }

    pub fn store(
        &mut self,
        state: &mut State,
        pointer: &Pointer,
        ty: Type,
        value: &Value,
        label: Option<&Label>,
    ) -> Option<()> {
        let terms = self.terms;
        let length = self.length_of(ty);
        for case in self.through(state, pointer, length)?.cases() {
            let is_valid = self.check_write(state, case, length);
            let Some(storage) = state.storage_mut(case.object).filter(|_| terms.as_constant(is_valid) != Some(0))
            else {
                continue;
            };
            // No valid read sees a write that lies wholly outside its object, so only one that may straddle the end
            // has to depend on its validity.
            let zeros =
                terms.trailing_zeros(case.offset).min(storage.size.map_or(u32::MAX, |size| terms.trailing_zeros(size)));
            let may_straddle = zeros < (ty.bits(self.program.target.pointer_bits) / 8).next_power_of_two().ilog2();
            let happens = if may_straddle { terms.and(case.when, is_valid) } else { case.when };
            let old = (terms.as_constant(happens) != Some(1)).then(|| Rc::clone(&storage.content));
            let is_blurred = self.blurs(case.object);
            let mut reader = self.reader();
            reader.write(&mut storage.content, case.offset, value.clone(), is_blurred);
            if let Some(old) = old {
                storage.content = reader.select(happens, &storage.content, &old);
            }
            self.note_access(case, ty, label, None);
            if value.targets().any(|it| !it.is_flat() && !state.escaped.contains(&it)) {
                self.note_late_callbacks(state);
            }
        }
        Some(())
    }

    pub fn blurs(&self, object: Object) -> bool {
        self.unwinding.is_blurred && object == Object::Outside
    }

    fn length_of(&self, ty: Type) -> Term {
        self.number((ty.bits(self.program.target.pointer_bits) / 8).into())
    }

    fn note_access(&mut self, case: &Case, ty: Type, label: Option<&Label>, loaded: Option<&Value>) {
        if self.open_loops > 0
            || self.unwinding.style == Style::Inductive && self.terms.as_constant(case.offset).is_none()
        {
            let is_write = loaded.is_none();
            let loaded = if let Some(Value::Bits(bits)) = loaded { Some(*bits) } else { None };
            self.notes.push(Note::Access(Access {
                object: case.object,
                offset: case.offset,
                ty,
                label: label.cloned(),
                loaded,
                is_write,
            }));
        }
    }

    pub fn note_sweep(&mut self, object: Object, offset: Term, length: Option<Term>) {
        if self.open_loops > 0 {
            self.notes.push(Note::Sweep(Sweep { object, offset, length }));
        }
    }

    pub fn copy(&mut self, state: &mut State, to: &Pointer, from: &Pointer, length: Term) -> Option<()> {
        let terms = self.terms;
        let mut sources = Vec::new();
        let mut is_defined = terms.truth(false);
        let from = self.through(state, from, length)?;
        for case in from.cases() {
            let is_valid = terms.and(case.when, self.is_valid(state, case, length));
            is_defined = terms.or(is_defined, is_valid);
            sources.extend(
                self.storage(state, case.object).map(|storage| (is_valid, Rc::clone(&storage.content), case.offset)),
            );
        }
        if terms.as_constant(is_defined) != Some(1)
            && !from.cases().iter().all(|case| terms.as_constant(self.is_valid(state, case, length)) == Some(1))
        {
            sources.insert(0, (terms.not(is_defined), self.chosen_content(state, Origin::Guess), self.number(0)));
        }
        // Later sources win, so the first needs no condition.
        sources[0].0 = terms.truth(true);
        self.patch(state, to, length, &sources)?;
        self.note_late_callbacks(state);
        Some(())
    }

    pub fn overwrite(&mut self, state: &mut State, to: &Pointer, length: Term, source: Content) -> Option<()> {
        self.patch(state, to, length, &[(self.terms.truth(true), source, self.number(0))])
    }

    /// Each source is a condition, a content and an offset in it.
    fn patch(
        &mut self,
        state: &mut State,
        to: &Pointer,
        length: Term,
        sources: &[(Term, Content, Term)],
    ) -> Option<()> {
        let terms = self.terms;
        for case in self.through(state, to, length)?.cases() {
            let happens = terms.and(case.when, self.check_write(state, case, length));
            let Some(storage) = state.storage_mut(case.object).filter(|_| terms.as_constant(happens) != Some(0)) else {
                continue;
            };
            let is_whole = storage.size == Some(length) && terms.as_constant(case.offset) == Some(0);
            let old = Rc::clone(&storage.content);
            for (when, source, from) in sources {
                self.tick().ok()?;
                let patched = match is_whole && *from == case.offset {
                    true => Rc::clone(source),
                    false => Rc::new(Layer::Patch {
                        start: case.offset,
                        length,
                        source: Rc::clone(source),
                        from: *from,
                        below: Rc::clone(&old),
                    }),
                };
                storage.content = self.reader().select(terms.and(happens, *when), &patched, &storage.content);
            }
            self.note_sweep(case.object, case.offset, Some(length));
        }
        Some(())
    }
}
