//! The births and deaths of objects, and what a program may ask about a pointer.

use std::rc::Rc;

use super::execute::Executor;
use super::names::{Freedom, Object};
use super::notes::Note;
use super::state::{State, Storage};
use super::value::{Case, Pointer};
use crate::ir::{Origin, Query};
use crate::solver::Term;

impl Executor<'_, '_> {
    pub fn allocate(&mut self, state: &mut State, object: Object, size: Term) -> Pointer {
        let content = self.chosen_content(state, Origin::Uninitialised);
        Rc::make_mut(&mut state.objects)
            .insert(object, Storage { content, size: Some(size), is_alive: self.terms.truth(true) });
        Pointer::to(self.terms, object, self.number(0))
    }

    pub fn set_lifetime(&mut self, state: &mut State, pointer: &Pointer, alive: bool) {
        let terms = self.terms;
        for case in pointer.cases().iter().filter(|case| !case.object.is_flat()) {
            let fresh = alive.then(|| self.chosen_content(state, Origin::Uninitialised));
            let Some(storage) = state.storage_mut(case.object) else { continue };
            storage.is_alive = terms.ite(case.when, terms.truth(alive), storage.is_alive);
            if let Some(fresh) = fresh {
                storage.content = self.reader().select(case.when, &fresh, &storage.content);
                self.note_sweep(case.object, self.number(0), None);
            }
        }
    }

    pub fn free(&mut self, state: &mut State, pointer: &Pointer) {
        let terms = self.terms;
        for case in pointer.cases() {
            if case.object == Object::Outside {
                state.has_freed_outside = true;
                continue;
            }
            let is_freeable = self.query_case(state, Query::Freeable, case);
            self.note_stray(state, terms.and(case.when, terms.not(is_freeable)));
            if let Some(storage) = state.storage_mut(case.object).filter(|_| !case.object.is_flat()) {
                storage.is_alive = terms.and(storage.is_alive, terms.not(terms.and(case.when, is_freeable)));
            }
        }
    }

    pub fn note_doubtful_lifetime(&mut self) {
        self.notes.push(Note::Unreplayable(
            self.encoder.names.site(),
            "freeing the caller's memory, or freeing in a callback",
        ));
    }

    pub fn query(&mut self, state: &State, query: Query, pointer: &Pointer) -> Term {
        pointer.pick(self.terms, |case| self.query_case(state, query, case))
    }

    fn query_case(&mut self, state: &State, query: Query, case: &Case) -> Term {
        let terms = self.terms;
        let is_outside = case.object == Object::Outside;
        let may_be_freed = state.has_freed_outside && matches!(query, Query::Live | Query::Freeable);
        if is_outside && (state.has_forgotten || may_be_freed) {
            self.note_doubtful_lifetime();
            let is_number = matches!(query, Query::Size | Query::Offset);
            return self
                .encoder
                .names
                .variable(if is_number { self.program.target.pointer_bits } else { 1 }, Freedom::Abstraction);
        }
        let storage = self.storage(state, case.object);
        let is_alive = storage.map_or(terms.truth(false), |storage| storage.is_alive);
        let is_function = matches!(case.object, Object::Symbol(symbol) if symbol.function().is_some());
        let size = storage.and_then(|storage| storage.size).filter(|_| !is_function);
        let is_at_start = terms.eq(case.offset, self.number(0));
        match query {
            Query::Live => is_alive,
            Query::Freeable if is_outside || case.object == Object::Null => terms.truth(true),
            Query::Freeable => terms.all([terms.truth(case.object.is_on_heap(self.program)), is_alive, is_at_start]),
            Query::Writable => terms.truth(!case.object.is_read_only(self.program)),
            Query::Sized => terms.truth(size.is_some()),
            Query::Size => size.unwrap_or(self.number(u128::MAX)),
            Query::Offset => case.offset,
        }
    }
}
