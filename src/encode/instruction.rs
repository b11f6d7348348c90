//! Runs one instruction on a symbolic state.

use std::rc::Rc;

use super::Overrun;
use super::content::Layer;
use super::execute::{Executor, Frame};
use super::names::Object;
use super::notes::{Event, Note};
use super::operators::is_partial;
use super::state::State;
use super::value::Value;
use crate::ir::{Instruction, Operation, PropertyId, Site, Type};
use crate::solver::Term;

impl Executor<'_, '_> {
    /// `None` if no run gets past it.
    pub fn instruction(
        &mut self,
        frame: &mut Frame,
        site: Site,
        instruction: &Instruction,
        state: &mut State,
    ) -> Result<Option<()>, Overrun> {
        self.encoder.names.move_to(self.path, site);
        let operation = &instruction.operation;
        let is_scripted = is_partial(operation)
            || matches!(
                operation,
                Operation::Choose { .. } | Operation::Load { .. } | Operation::Allocate { .. } | Operation::Call { .. }
            );
        let event = is_scripted.then(|| {
            self.notes.push(Note::Event(Event { guard: state.guard.term(), site, path: self.path, result: None }));
            self.notes.len() - 1
        });
        let ty = instruction.result.map(|result| frame.function.variables[result].ty);
        let outcome = match operation {
            Operation::Call { callee, arguments } => {
                let arguments: Vec<_> =
                    arguments.iter().map(|a| (frame.function.type_of(*a), self.value(frame, *a))).collect();
                self.call(state, site, self.value(frame, *callee).pointer(), &arguments, ty)?
            }
            _ => self.operation(frame, site, operation, ty, state),
        };
        let Some(result) = outcome else { return Ok(None) };
        if let Some(Note::Event(event)) = event.map(|index| &mut self.notes[index]) {
            event.result.clone_from(&result);
        }
        if let Some(variable) = instruction.result {
            frame.values[variable] = result;
        }
        Ok(Some(()))
    }

    /// Everything but calls. `None` if no run gets past it, and otherwise its result, if it has one.
    fn operation(
        &mut self,
        frame: &mut Frame,
        site: Site,
        operation: &Operation,
        ty: Option<Type>,
        state: &mut State,
    ) -> Option<Option<Value>> {
        let terms = self.terms;
        let mut operands = smallvec::SmallVec::<[Value; 3]>::new();
        operation.for_each_operand(|operand| operands.push(self.value(frame, operand)));
        let (bits, pointer) = (|index: usize| operands[index].bits(), |index: usize| operands[index].pointer());
        let ty = || ty.expect("an operation with a value has a result");
        let result = match operation {
            Operation::Move(_) => operands[0].clone(),
            Operation::Unary(operator, _) => self.unary(state, *operator, &operands[0], ty()),
            Operation::Binary(operator, ..) => self.binary(state, *operator, &operands[0], &operands[1]),
            Operation::Select(condition, ..) => {
                Value::select(terms, self.condition(frame, *condition), &operands[1], &operands[2])
            }
            Operation::Choose { origin, .. } => self.choose(state, ty(), *origin),
            Operation::Load { volatile, label, .. } => self.load(state, pointer(0), ty(), *volatile, label.as_ref())?,
            Operation::Query(query, _) => Value::Bits(self.query(state, *query, pointer(0))),
            Operation::Allocate { .. } => {
                let object = Object::Allocated(self.path, site);
                frame.locals.extend((!object.is_on_heap(self.program)).then_some(object));
                Value::Pointer(self.allocate(state, object, bits(0)))
            }
            Operation::Store { value, label, .. } => {
                return self
                    .store(state, pointer(0), frame.function.type_of(*value), &operands[1], label.as_ref())
                    .map(|()| None);
            }
            Operation::Copy { .. } => return self.copy(state, pointer(0), pointer(1), bits(2)).map(|()| None),
            Operation::Fill { .. } => {
                let source = Rc::new(Layer::Uniform(terms.extract(bits(1), 0, 8)));
                return self.overwrite(state, pointer(0), bits(2), source).map(|()| None);
            }
            Operation::Scramble { origin, .. } => {
                let source = self.chosen_content(state, *origin);
                return self.overwrite(state, pointer(0), bits(1), source).map(|()| None);
            }
            Operation::Lifetime { alive, .. } => {
                self.set_lifetime(state, pointer(0), *alive);
                return Some(None);
            }
            Operation::Free(_) => {
                self.free(state, pointer(0));
                return Some(None);
            }
            Operation::Assert { property, condition } => {
                let condition = self.condition(frame, *condition);
                return self.assert(state, *property, condition).map(|()| None);
            }
            Operation::Assume(condition) => {
                state.guard = state.guard.and(terms, self.condition(frame, *condition))?;
                return Some(None);
            }
            Operation::Unsupported { construct, .. } => {
                self.note_obstacle(state, site, site, construct);
                return None;
            }
            Operation::Call { .. } => unreachable!("calls are encoded apart"),
        };
        Some(Some(result))
    }

    fn assert(&mut self, state: &mut State, property: PropertyId, condition: Term) -> Option<()> {
        let terms = self.terms;
        let reached = terms.and(state.guard.term(), self.is_checked);
        // The entry's own lemma is the one being proved, and may be used for the calls within it alone.
        let is_kept = self.stack[1..].iter().any(|caller| self.question.kept.contains(&(caller.callee, property)));
        let fails = if is_kept { terms.truth(false) } else { terms.and(reached, terms.not(condition)) };
        let is_assumed = self.question.assume_preconditions
            && self.stack.len() == 1
            && self.program.properties[property].is_precondition;
        self.notes.extend([Note::Asserted(condition), Note::Check { property, reached, fails, is_assumed }]);
        state.guard = state.guard.and(terms, condition)?;
        Some(())
    }
}
