//! Calls that are not followed, into unseen code or a callee that is too large. They may change all that they can reach.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Style;
use super::calls::{Argument, Call};
use super::execute::{Executor, RESULT};
use super::names::{Freedom, Object};
use super::notes::Note;
use super::state::State;
use super::value::Pointer;
use crate::ir::{FunctionId, Site, Start, Symbol, Type};

impl Executor<'_, '_> {
    pub fn call_unseen(
        &mut self,
        mut state: State,
        site: Site,
        callee: &Pointer,
        arguments: &[Argument],
        result: Option<Type>,
    ) -> State {
        // Where outside stands for forgotten pointers, it stands for those to the program's functions too.
        let mut roots: BTreeSet<_> = arguments.iter().flat_map(|(_, value)| value.targets()).collect();
        if state.has_forgotten && callee.case(Object::Outside).is_some() {
            self.notes.push(Note::LostCallee);
            for function in self.encoder.calls.address_taken.iter().copied() {
                self.note_skipped(&state, site, function);
                roots.insert(Object::Symbol(Symbol::Function(function)));
            }
        }
        self.release(&mut state, roots, true);
        self.note_callbacks(&mut state, site);
        if state.has_unsure_escapes {
            self.notes.push(Note::Unreplayable(site, "what unseen code does to memory that only some paths give it"));
        }
        self.overwrite_escaped(&mut state, Freedom::Guess);
        let result = result.map(|ty| self.free_value(&state, ty, Freedom::Guess));
        state.variables.extend(result.map(|result| (RESULT, result)));
        state
    }

    pub fn skip(&mut self, state: State, call: &Call) -> State {
        self.notes.push(Note::Skipped);
        self.pass_over(state, call)
    }

    pub fn pass_over(&mut self, state: State, call: &Call) -> State {
        self.encoder.names.move_to(self.path, call.site);
        self.note_skipped(&state, call.site, call.function);
        self.after_any_effects(state, call)
    }

    /// Replaces a call by any result and any change to all that the callee can reach.
    pub fn after_any_effects(&mut self, mut state: State, call: &Call) -> State {
        let Call { site, function, arguments, result } = *call;
        let effects = &self.encoder.calls.effects[function];
        let mut roots: BTreeSet<_> = effects.symbols.iter().map(|symbol| Object::Symbol(*symbol)).collect();
        roots.extend(arguments.iter().flat_map(|(_, value)| value.targets()));
        // Even a callee that only reads may follow an integer to an escaped object, and return the bytes of a pointer.
        self.release(&mut state, roots, true);
        state.has_forgotten |= effects.has_other_effects || result == Some(Type::Pointer);
        if effects.calls_unseen_code {
            self.note_callbacks(&mut state, site);
        } else if effects.has_other_effects {
            self.note_late_callbacks(&state);
        }
        if effects.has_other_effects {
            self.overwrite_escaped(&mut state, Freedom::Abstraction);
        } else {
            let targets = self.guess_targets(&state).into_iter().collect();
            for global in effects.written.iter().map(|global| Object::Symbol(Symbol::Global(*global))) {
                let mut held = BTreeSet::new();
                self.storage(&state, global).into_iter().for_each(|storage| storage.content.add_targets(&mut held));
                state.has_forgotten |= held.iter().any(|target| !matches!(target, Object::Null | Object::Outside));
                self.overwrite_object(&mut state, global, &targets, Freedom::Abstraction);
            }
        }
        if effects.frees {
            self.free_escaped(&mut state);
        }
        let result = result.map(|ty| self.free_value(&state, ty, Freedom::Abstraction));
        state.variables.extend(result.map(|result| (RESULT, result)));
        state
    }

    /// Whatever a call that is not followed may check, it may fail.
    fn note_skipped(&mut self, state: &State, site: Site, id: FunctionId) {
        let effects = &self.encoder.calls.effects[id];
        let reached = self.terms.and(state.guard.term(), self.is_checked);
        for property in effects.properties.iter().copied() {
            let fails = self.terms.and(reached, self.terms.truth(!self.question.kept.contains(&(id, property))));
            self.notes.push(Note::Check { property, reached, fails, is_assumed: false });
        }
        if let Some(obstacle) = effects.unsupported {
            self.note_obstacle(state, site, obstacle, &self.program.unsupported_construct(obstacle));
        }
    }

    /// Lets escape all that the roots lead to, and with `from_escaped` all that outside and escaped objects lead to.
    pub fn release(&mut self, state: &mut State, mut roots: BTreeSet<Object>, from_escaped: bool) {
        if from_escaped {
            roots.extend(state.escaped.iter().chain([&Object::Outside]));
        }
        let mut pending: Vec<_> = roots.iter().copied().collect();
        while let Some(object) = pending.pop() {
            self.memo.work += 1;
            let mut targets = BTreeSet::new();
            if let Object::Symbol(Symbol::Function(function)) = object {
                targets
                    .extend(self.encoder.calls.effects[function].symbols.iter().map(|symbol| Object::Symbol(*symbol)));
            }
            self.storage(state, object).into_iter().for_each(|storage| storage.content.add_targets(&mut targets));
            pending.extend(targets.into_iter().filter(|target| roots.insert(*target)));
        }
        state.escape(roots);
    }

    /// Lets escape what an interrupt handler can reach. In a library that is also what any changeable global points to.
    pub fn release_to_handlers(&mut self, state: &mut State) {
        let mut roots = BTreeSet::new();
        if self.question.entry.start == Start::AnyState {
            let globals = state.objects.iter().filter(|(object, _)| matches!(object, Object::Symbol(_)));
            globals.for_each(|(_, storage)| storage.content.add_stored_targets(&mut roots));
        }
        self.release(state, roots, true);
    }

    /// Unseen code may keep what it was given, and call through it from a thread, an interrupt or `exit`. So a pointer
    /// that is stored within its reach may give it a callback, also after the last call of it.
    pub fn note_late_callbacks(&mut self, state: &State) {
        let calls = self.encoder.calls;
        if self.unwinding.style == Style::Inductive
            && self.question.entry.start == Start::Initial
            && calls.address_taken.iter().any(|it| !self.program.functions[*it].is_unseen())
            && calls.effects[self.question.entry.function].calls_unseen_code
        {
            let mut later = state.clone();
            self.release(&mut later, BTreeSet::new(), true);
            self.notes.extend(escaped_functions(&later).map(Note::Callback));
        }
    }

    fn note_callbacks(&mut self, state: &mut State, site: Site) {
        self.notes.push(Note::Unseen);
        let functions: Vec<_> = escaped_functions(state).collect();
        let effects = &self.encoder.calls.effects;
        for function in functions.iter().copied().filter(|function| !self.program.functions[*function].is_unseen()) {
            self.notes.push(Note::Callback(function));
            if let Some(obstacle) = effects[function].unsupported {
                self.note_obstacle(state, site, obstacle, &self.program.unsupported_construct(obstacle));
            }
        }
        if functions.iter().any(|function| effects[*function].frees) {
            self.free_escaped(state);
        }
    }

    fn free_escaped(&mut self, state: &mut State) {
        state.has_freed_outside = true;
        for object in self.guess_targets(state).into_iter().filter(|object| object.is_on_heap(self.program)) {
            self.note_doubtful_lifetime();
            let survives = self.encoder.names.variable(1, Freedom::Abstraction);
            state.storage_mut(object).into_iter().for_each(|it| it.is_alive = self.terms.and(it.is_alive, survives));
        }
    }

    fn overwrite_escaped(&mut self, state: &mut State, freedom: Freedom) {
        let targets: Rc<[Object]> = self.guess_targets(state).into_iter().collect();
        for object in targets.iter().chain([&Object::Outside]) {
            self.overwrite_object(state, *object, &targets, freedom);
        }
    }

    pub fn overwrite_object(&mut self, state: &mut State, object: Object, targets: &Rc<[Object]>, freedom: Freedom) {
        if let Some(storage) = state.storage_mut(object) {
            storage.content = self.free_content(Rc::clone(targets), Object::Outside, freedom);
            self.note_sweep(object, self.number(0), None);
        }
    }
}

fn escaped_functions(state: &State) -> impl Iterator<Item = FunctionId> {
    state.escaped.iter().filter_map(|object| if let Object::Symbol(symbol) = object { symbol.function() } else { None })
}
