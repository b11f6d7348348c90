//! What the statements without parts do to one state.

use super::memory::KEPT;
use super::{Explorer, State, Stop, Typed, land};
use crate::program::{Action, Confinement, Expression, FIELDS, FunctionId, Jump, NULL, Place, Statement, Variable};
use crate::types::Type;

const MOST_DEPTH: usize = 40;
/// What unseen code is played to return, write and pass.
const GUESSES: [i128; 3] = [0, 1, -77];

impl Explorer<'_> {
    /// Adds the states that follow to `after`.
    pub(super) fn act(&mut self, statement: &Statement, mut state: State, after: &mut Vec<State>) -> Result<(), Stop> {
        match &statement.action {
            Action::Assign(place, value) => self.store(place, self.typed(value, &state)?, &mut state)?,
            Action::Input(place, range, confinement) => {
                self.truth.is_partial |= *confinement == Confinement::None;
                return self.store_each(place, range.clone(), &state, after);
            }
            Action::Allocate(pointer) => state[self.cell_of(*pointer)] = self.allocate(&mut state)? as i128,
            Action::Free(pointer) => self.free(state[self.cell_of(*pointer)], &mut state)?,
            Action::CopyRecord(to, from) => {
                let (to, from) = (self.record(*to, &state)?, self.record(*from, &state)?);
                state.copy_within(from..from + FIELDS, to);
            }
            Action::Move { to, from, count } => {
                let (to, from) = (self.elements(to, count, &state)?, self.elements(from, count, &state)?);
                state.copy_within(from, to.start);
            }
            Action::Fill { to, byte, count } => {
                let cells = self.elements(to, count, &state)?;
                state[cells].fill(self.program.fields[0].of_integer(i128::from_le_bytes([*byte; 16])));
            }
            Action::Call { to, callee, arguments } => return self.call(*to, callee, arguments, state, after),
            Action::Unseen { to, given } => {
                let states = self.play_unseen(given, state)?;
                return states.iter().try_for_each(|state| self.store_each(&Place::Whole(*to), GUESSES, state, after));
            }
            Action::Assume(condition) if self.value(condition, &state)? == 0 => return Err(Stop::Ends),
            Action::Assert(term) | Action::Probe(term) => {
                let value = self.value(term, &state)?;
                self.truth.values.entry(statement.label).or_default().insert(value);
                if value == 0 && matches!(statement.action, Action::Assert(_)) {
                    return Err(Stop::Fails);
                }
            }
            Action::Assume(_) | Action::If(..) | Action::Loop(_) | Action::Block(_) | Action::Jump(_) => {}
        }
        after.push(state);
        Ok(())
    }

    fn store_each(
        &self,
        place: &Place,
        values: impl IntoIterator<Item = i128>,
        state: &State,
        after: &mut Vec<State>,
    ) -> Result<(), Stop> {
        for value in values {
            let mut state = state.clone();
            self.store(place, (value, Type::INT), &mut state)?;
            after.push(state);
        }
        Ok(())
    }

    fn call(
        &mut self,
        to: Variable,
        callee: &Expression,
        arguments: &[Expression],
        state: State,
        after: &mut Vec<State>,
    ) -> Result<(), Stop> {
        let callee = self.value(callee, &state)? as FunctionId;
        let arguments = arguments.iter().map(|it| self.typed(it, &state)).collect::<Result<Vec<_>, _>>()?;
        let is_caller_unseen = self.program.question.is_library && self.depth == 0;
        for (result, mut state) in self.enter(callee, &arguments, is_caller_unseen, state)? {
            self.store(&Place::Whole(to), result, &mut state)?;
            after.push(state);
        }
        Ok(())
    }

    /// Runs a function, and gives each result with its state. All calls share the cells of the function's locals.
    fn enter(
        &mut self,
        callee: FunctionId,
        arguments: &[Typed],
        is_caller_unseen: bool,
        mut state: State,
    ) -> Result<Vec<(Typed, State)>, Stop> {
        if self.depth == MOST_DEPTH {
            return Err(self.cut());
        }
        let function = &self.program.functions[callee];
        let locals = self.program.variables.iter().filter(|variable| variable.owner == Some(callee));
        let saved: Vec<_> =
            locals.map(|it| (it.first_cell, std::mem::replace(&mut state[it.first_cell], it.initial[0]))).collect();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.store(&Place::Whole(*parameter), *argument, &mut state)?;
        }

        let opening = function.body.iter().take_while(|it| is_caller_unseen && matches!(it.action, Action::Assert(_)));
        let outer_contract = std::mem::replace(&mut self.contract, &function.body[..opening.count()]);
        self.depth += 1;
        let mut jumps = Vec::new();
        let mut states = self.run_all(&function.body, vec![state], &mut jumps);
        states.extend(land(&mut jumps, Jump::Return));
        self.depth -= 1;
        self.contract = outer_contract;

        let result = Place::Whole(function.result.expect("nothing calls the harness"));
        let leave = |mut state: State| {
            let result = self.load(&result, &state)?;
            saved.iter().for_each(|(cell, value)| state[*cell] = *value);
            Ok((result, state))
        };
        states.into_iter().map(leave).collect()
    }

    /// It does nothing, calls what it is given, or writes through that or through the last pointer that it was given.
    fn play_unseen(&mut self, given: &Expression, mut state: State) -> Result<Vec<State>, Stop> {
        let mut targets = vec![state[KEPT]];
        let mut states = Vec::new();
        if let Expression::Function(callback) = given {
            for guess in GUESSES {
                let arguments = vec![(guess, Type::INT); self.program.functions[*callback].parameters.len()];
                states.extend(self.enter(*callback, &arguments, true, state.clone())?.into_iter().map(|it| it.1));
            }
        } else if let address @ 1.. = self.value(given, &state)? {
            state[KEPT] = address;
            targets.push(address);
        }
        for target in targets.into_iter().filter(|target| *target != NULL) {
            let mut written = state.clone();
            written[target as usize] = self.program.fields[0].of_integer(GUESSES[2]);
            states.push(written);
        }
        states.push(state);
        Ok(states)
    }
}
