//! What the runs that get somewhere have computed, and how such states join.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::content::Content;
use super::execute::Executor;
use super::guard::Guard;
use super::names::Object;
use super::value::Value;
use crate::ir::VariableId;
use crate::solver::Term;

#[derive(Clone)]
pub struct State {
    pub guard: Guard,
    /// Between blocks: the live variables of the running function that have a value, in order.
    pub variables: Vec<(VariableId, Value)>,
    /// The writable objects. One that is missing has died with its function.
    pub objects: Rc<BTreeMap<Object, Storage>>,
    /// Objects that may have escaped.
    pub escaped: Rc<BTreeSet<Object>>,
    /// Some of those have on only some of the runs.
    pub has_unsure_escapes: bool,
    /// Objects whose addresses the guard keeps apart.
    pub placed: Rc<BTreeSet<Object>>,
    /// Outside may stand for objects of the program, so it cannot be taken to be valid.
    pub has_forgotten: bool,
    /// Some part of outside may have been freed.
    pub has_freed_outside: bool,
}

#[derive(Clone)]
pub struct Storage {
    pub content: Content,
    /// `None` if every offset is valid.
    pub size: Option<Term>,
    pub is_alive: Term,
}

impl State {
    pub fn variable(&self, id: VariableId) -> Option<&Value> {
        self.variables.binary_search_by_key(&id, |(id, _)| *id).ok().map(|index| &self.variables[index].1)
    }

    pub fn set_variable(&mut self, id: VariableId, value: Value) {
        match self.variables.binary_search_by_key(&id, |(id, _)| *id) {
            Ok(index) => self.variables[index].1 = value,
            Err(index) => self.variables.insert(index, (id, value)),
        }
    }

    pub fn storage_mut(&mut self, object: Object) -> Option<&mut Storage> {
        Rc::make_mut(&mut self.objects).get_mut(&object)
    }

    pub fn escape(&mut self, objects: impl IntoIterator<Item = Object>) {
        for object in objects {
            if !object.is_flat() && !self.escaped.contains(&object) {
                Rc::make_mut(&mut self.escaped).insert(object);
            }
        }
    }
}

impl Executor<'_, '_> {
    /// Joins the states that parted last first, so that their guards cancel.
    pub fn join_all(&mut self, states: Vec<State>) -> Option<State> {
        // Each state, with the depth of the guard that it shares with the one before it.
        let mut stack: Vec<(State, u32)> = Vec::new();
        for state in states.into_iter().map(Some).chain([None]) {
            let shared =
                stack.last().zip(state.as_ref()).map_or(0, |((top, _), next)| top.guard.shared_depth(&next.guard));
            while stack.len() > 1
                && let Some((later, _)) = stack.pop_if(|(_, depth)| *depth >= shared)
                && let Some((earlier, _)) = stack.last_mut()
            {
                let (guard, is_earlier) = earlier.guard.join(self.terms, &later.guard);
                earlier.guard = guard;
                self.blend(earlier, is_earlier, &later);
            }
            stack.extend(state.map(|state| (state, shared)));
        }
        stack.pop().map(|(state, _)| state)
    }

    /// Keeps the values of `state` where the condition holds, and elsewhere takes those of `other`.
    pub fn blend(&mut self, state: &mut State, condition: Term, other: &State) {
        let terms = self.terms;
        for (id, theirs) in &other.variables {
            let value = state
                .variable(*id)
                .map_or_else(|| theirs.clone(), |ours| Value::select(terms, condition, ours, theirs));
            state.set_variable(*id, value);
        }
        self.memo.work += other.variables.len() as u64 / 4;
        if !Rc::ptr_eq(&state.objects, &other.objects) {
            self.memo.work += other.objects.len() as u64 / 4;
            let objects = Rc::make_mut(&mut state.objects);
            for (object, theirs) in other.objects.iter() {
                // No run of the other side has a pointer to an object that only one side allocated.
                let ours = objects.entry(*object).or_insert_with(|| theirs.clone());
                ours.content = self.reader().select(condition, &ours.content, &theirs.content);
                ours.is_alive = terms.ite(condition, ours.is_alive, theirs.is_alive);
            }
        }
        state.has_unsure_escapes |= other.has_unsure_escapes;
        if state.escaped != other.escaped {
            state.has_unsure_escapes = true;
            state.escape(other.escaped.iter().copied());
        }
        if !Rc::ptr_eq(&state.placed, &other.placed) {
            state.placed = Rc::new(&*state.placed & &*other.placed);
        }
        state.has_forgotten |= other.has_forgotten;
        state.has_freed_outside |= other.has_freed_outside;
        state.escape(self.memo.revealed.drain(..));
    }

    pub fn storage<'s>(&'s self, state: &'s State, object: Object) -> Option<&'s Storage> {
        state.objects.get(&object).or_else(|| self.read_only.get(&object))
    }
}
