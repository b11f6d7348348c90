//! Calls: inlined where that is affordable, and otherwise cut or replaced by all that the callee may do.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use super::encoding::{Note, Obstacle};
use super::execute::{Caller, Executor, Frame, RESULT};
use super::names::{Freedom, Object, Turn};
use super::state::State;
use super::value::{Pointer, Value};
use super::{Overrun, Style};
use crate::ir::{FunctionId, Site, Symbol, Type};

/// Each level takes a few frames of the real stack.
const DEEPEST: usize = 2000;

type Argument = (Type, Value);

/// A call of one function that kiki sees.
#[derive(Clone, Copy)]
pub struct Call<'c> {
    pub site: Site,
    pub function: FunctionId,
    pub arguments: &'c [Argument],
    /// Present if the caller uses it.
    pub result: Option<Type>,
}

impl Call<'_> {
    pub fn keep_wanted(&self, mut returned: State) -> State {
        returned.variables.truncate(usize::from(self.result.is_some()));
        returned
    }
}

impl Executor<'_, '_> {
    /// `None` if no run returns, and otherwise the result, if one is wanted.
    pub fn call(
        &mut self,
        state: &mut State,
        site: Site,
        callee: &Pointer,
        arguments: &[Argument],
        result: Option<Type>,
    ) -> Result<Option<Option<Value>>, Overrun> {
        let (mut returns, path) = (Vec::new(), self.path);
        let mut is_unseen = self.terms.truth(false);
        for case in callee.cases().iter().filter(|case| case.object != Object::Null) {
            let function = if let Object::Symbol(symbol) = case.object { symbol.function() } else { None };
            let Some(function) = function.filter(|function| !self.program.functions[*function].is_unseen()) else {
                is_unseen = self.terms.or(is_unseen, case.when);
                continue;
            };
            let Some(guard) = state.guard.and(self.terms, case.when) else { continue };
            self.path = self.encoder.names.turn(path, Turn::Call(site, function));
            let call = Call { site, function, arguments, result };
            returns.extend(self.call_function(State { guard, ..state.clone() }, &call)?);
            self.path = path;
        }
        if let Some(guard) = state.guard.and(self.terms, is_unseen) {
            self.encoder.names.move_to(path, site);
            returns.push(self.call_unseen(State { guard, ..state.clone() }, site, callee, arguments, result));
        }
        let Some(returned) = self.join_all(returns) else { return Ok(None) };
        *state = returned;
        Ok(Some(state.variables.pop().map(|(_, value)| value)))
    }

    fn call_function(&mut self, state: State, call: &Call) -> Result<Option<State>, Overrun> {
        let Call { site, function: id, arguments, result } = *call;
        let function = &self.program.functions[id];
        let wanted = function.parameters.iter().map(|parameter| function.variables[*parameter].ty);
        let fits = wanted.eq(arguments.iter().map(|(ty, _)| *ty).take(function.parameters.len()));
        if !fits || result.is_some_and(|result| Some(result) != function.returns) {
            let construct = format!("a call of `{}` whose types do not match its definition", function.name);
            self.note_obstacle(&state, site, site, &construct.into());
            return Ok(None);
        }
        if self.is_in_arbitrary_call(id) {
            return Ok(Some(self.inner_call(state, call)));
        }
        if self.can_afford(&state, id) {
            let caller = Caller { site: Some(site), callee: id, guard: state.guard.term(), is_arbitrary: false };
            let returned = self.inline(state, caller, arguments.iter().map(|(_, value)| value.clone()))?;
            return Ok(returned.map(|returned| call.keep_wanted(returned)));
        }
        let has_recurred = self.stack.iter().any(|caller| caller.callee == id);
        Ok(match self.unwinding.style {
            Style::Bounded => {
                self.notes.push(Note::Cut(state.guard.term()));
                None
            }
            Style::Inductive if has_recurred && self.unwinding.with_summaries && !self.has_spent_its_size() => {
                Some(self.first_call(state, call)?)
            }
            Style::Inductive => Some(self.skip(state, call)),
        })
    }

    fn can_afford(&self, state: &State, id: FunctionId) -> bool {
        let effects = &self.encoder.calls.effects[id];
        if self.encoder.calls.is_recursive[id] {
            // A level is decided if no condition was passed since the one before it began.
            let levels = &self.stack[self.stack.iter().rposition(|caller| caller.is_arbitrary).unwrap_or(0)..];
            let mut guards: Vec<_> =
                levels.iter().filter(|caller| caller.callee == id).map(|caller| caller.guard).collect();
            guards.push(state.guard.term());
            let undecided = guards.windows(2).filter(|pair| pair[0] != pair[1]).count() as u32;
            let decided = guards.len() as u32 - 1 - undecided;
            let is_too_deep = undecided >= self.unwinding.k
                || decided > self.unwinding.decided_rounds
                || self.stack.len() >= DEEPEST / 2;
            if is_too_deep || guards.len() > 1 && self.has_spent_its_size() {
                return false;
            }
        }
        let is_wanted = || {
            effects
                .properties
                .iter()
                .any(|p| self.question.wanted[p.0 as usize] && !self.question.kept.contains(&(id, *p)))
        };
        let size = self.unwinding.size;
        match self.unwinding.style {
            Style::Bounded => self.memo.work < 2 * size,
            Style::Inductive if effects.size < 64 || self.program.functions[id].is_model => true,
            Style::Inductive => !self.has_spent_its_size() && (effects.size <= size / 8 || is_wanted()),
        }
    }

    pub fn inline(
        &mut self,
        mut state: State,
        caller: Caller,
        arguments: impl Iterator<Item = Value>,
    ) -> Result<Option<State>, Overrun> {
        if self.stack.len() >= DEEPEST {
            return Err(Overrun::Depth);
        }
        let id = caller.callee;
        let (function, outline) = (&self.program.functions[id], self.encoder.outline(id));
        function.parameters.iter().zip(arguments).for_each(|(parameter, value)| state.set_variable(*parameter, value));
        let values = function.variables.iter().map(|_| None).collect();
        let mut frame =
            Frame { id, function, outline: Rc::clone(&outline), values, returns: Vec::new(), locals: Vec::new() };
        self.stack.push(caller);
        self.parts(&mut frame, &outline.parts, None, state)?;
        self.stack.pop();
        let mut returned = self.join_all(frame.returns);
        if let Some(state) = &mut returned {
            frame.locals.iter().for_each(|local| _ = Rc::make_mut(&mut state.objects).remove(local));
        }
        Ok(returned)
    }

    fn call_unseen(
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
            for function in self.encoder.calls.address_taken.iter().copied() {
                self.note_skipped(&state, site, function);
                roots.insert(Object::Symbol(Symbol::Function(function)));
            }
        }
        self.release(&mut state, roots, true);
        self.note_callbacks(&mut state, site);
        self.overwrite_escaped(&mut state, Freedom::Guess);
        let result = result.map(|ty| self.free_value(&state, ty, Freedom::Guess));
        state.variables.extend(result.map(|result| (RESULT, result)));
        state
    }

    fn skip(&mut self, state: State, call: &Call) -> State {
        self.encoder.names.move_to(self.path, call.site);
        self.notes.push(Note::Skipped);
        self.note_skipped(&state, call.site, call.function);
        self.after_any_effects(state, call)
    }

    /// Replaces a call by any result and any change to all that the callee can reach.
    pub fn after_any_effects(&mut self, mut state: State, call: &Call) -> State {
        let Call { site, function, arguments, result } = *call;
        let effects = &self.encoder.calls.effects[function];
        let mut roots: BTreeSet<_> = effects.symbols.iter().map(|symbol| Object::Symbol(*symbol)).collect();
        roots.extend(arguments.iter().flat_map(|(_, value)| value.targets()));
        // Even a callee that only reads may return the bytes of a pointer.
        self.release(&mut state, roots, effects.has_other_effects);
        state.has_forgotten |= effects.has_other_effects || result == Some(Type::Pointer);
        if effects.calls_unseen_code {
            self.note_callbacks(&mut state, site);
        }
        if effects.has_other_effects {
            self.overwrite_escaped(&mut state, Freedom::Abstraction);
        } else {
            let targets = self.guess_targets(&state).into_iter().collect();
            for global in &effects.written {
                self.overwrite_object(
                    &mut state,
                    Object::Symbol(Symbol::Global(*global)),
                    &targets,
                    Freedom::Abstraction,
                );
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

    fn note_callbacks(&mut self, state: &mut State, site: Site) {
        let function_of = |object: &Object| if let Object::Symbol(symbol) = object { symbol.function() } else { None };
        let functions: Vec<_> = state.escaped.iter().filter_map(function_of).collect();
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

    /// Notes that the runs at `site` may meet something unsupported, which stands at `obstacle`.
    pub fn note_obstacle(&mut self, state: &State, site: Site, obstacle: Site, construct: &Arc<str>) {
        let calls = self.encoder.calls;
        let mut blocks = calls.properties_from(self.program, site, true);
        calls.address_taken.iter().for_each(|function| blocks.extend(&calls.effects[*function].properties));
        for caller in &self.stack {
            blocks.extend(caller.site.into_iter().flat_map(|call| calls.properties_from(self.program, call, false)));
            blocks.extend(calls.effects[caller.callee].properties.iter().filter(|_| caller.is_arbitrary));
        }
        let reached = self.terms.and(state.guard.term(), self.is_checked);
        self.notes.push(Note::Obstacle(Obstacle { reached, construct: Arc::clone(construct), site: obstacle, blocks }));
    }
}
