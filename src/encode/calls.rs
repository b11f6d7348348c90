//! Calls: inlined where that is affordable, and otherwise cut, summarised or skipped.

use std::rc::Rc;
use std::sync::Arc;

use super::execute::{Caller, Executor, Frame};
use super::names::{Object, Turn};
use super::notes::{Note, Obstacle};
use super::state::State;
use super::value::{Pointer, Value};
use super::{Overrun, Style};
use crate::ir::{FunctionId, Site, Type};

/// Each level takes a few frames of the real stack.
const DEEPEST: usize = 2000;

pub type Argument = (Type, Value);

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
            let state = State { guard, ..state.clone() };
            returns.extend(match self.fits(&call) {
                true => self.call_function(state, &call)?,
                false => self.call_misfit(state, &call, callee.case(Object::Outside).is_some()),
            });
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

    fn fits(&self, call: &Call) -> bool {
        let function = &self.program.functions[call.function];
        let wanted = function.parameters.iter().map(|parameter| function.variables[*parameter].ty);
        wanted.eq(call.arguments.iter().map(|(ty, _)| *ty).take(function.parameters.len()))
            && call.result.is_none_or(|result| Some(result) == function.returns)
    }

    /// A guessed pointer may be to any escaped function, whatever its type. That one may then do all that any call of it
    /// could, which leaves the other properties provable. A program that means such a call is told so.
    fn call_misfit(&mut self, state: State, call: &Call, is_guess: bool) -> Option<State> {
        if !is_guess {
            let name = &self.program.functions[call.function].name;
            let construct = format!("a call of `{name}` whose types do not match its definition");
            self.note_obstacle(&state, call.site, call.site, &construct.into());
        } else if self.unwinding.style == Style::Bounded {
            self.notes.push(Note::Cut(state.guard.term()));
        } else {
            self.notes.push(Note::LostCallee);
            return Some(self.pass_over(state, call));
        }
        None
    }

    fn call_function(&mut self, state: State, call: &Call) -> Result<Option<State>, Overrun> {
        let Call { site, function: id, arguments, .. } = *call;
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
