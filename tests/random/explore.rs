//! Settles a drawn program by finding all its states. It knows nothing of kiki.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::program::{
    Action, Condition, Expression, FIELDS, Jump, Kind, Label, Loop, Operator, Place, Program, Statement, Type, Variable,
};

/// How many times a statement may be run on a state.
const BUDGET: usize = 60_000;
const MAX_CELLS: usize = 150;

type State = Vec<i128>;

#[derive(Default)]
pub struct Truth {
    pub failing: BTreeSet<Label>,
    /// The values that each assertion or probe has met.
    pub values: BTreeMap<Label, BTreeSet<i128>>,
}

/// `None` if it has too many states.
pub fn explore(program: &Program) -> Option<Truth> {
    let mut explorer = Explorer { program, truth: Truth::default(), spent: 0 };
    let start = program.variables.iter().flat_map(|variable| variable.initial.clone()).collect();
    explorer.run_all(&program.functions.last()?.body, vec![start], &mut Vec::new());
    (explorer.spent <= BUDGET).then_some(explorer.truth)
}

/// States on their way to the target of a jump.
type Jumps = Vec<(Jump, State)>;

fn land(jumps: &mut Jumps, target: Jump) -> impl Iterator<Item = State> {
    jumps.extract_if(.., move |(jump, _)| *jump == target).map(|(_, state)| state)
}

struct Explorer<'a> {
    program: &'a Program,
    truth: Truth,
    spent: usize,
}

impl Explorer<'_> {
    fn run_all(&mut self, statements: &[Statement], mut states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        for statement in statements {
            states.sort_unstable();
            states.dedup();
            self.spent += states.len();
            if self.spent > BUDGET || states.is_empty() {
                return Vec::new();
            }
            states = self.run(statement, states, jumps);
        }
        states
    }

    fn run(&mut self, statement: &Statement, states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        match &statement.action {
            Action::If(condition, then, otherwise) => {
                let (yes, no) = self.split(statement.label, condition, states);
                [self.run_all(then, yes, jumps), self.run_all(otherwise, no, jumps)].concat()
            }
            Action::Loop(it) => self.run_loop(statement.label, it, states, jumps),
            Action::Block(body) => self.run_block(statement.label, body, states, jumps),
            Action::Jump(jump) => {
                jumps.extend(states.into_iter().map(|state| (*jump, state)));
                Vec::new()
            }
            _ => states
                .into_iter()
                .flat_map(|state| self.run_simple(statement, state).unwrap_or_else(|| self.fail(statement.label)))
                .collect(),
        }
    }

    fn fail(&mut self, label: Label) -> Vec<State> {
        self.truth.failing.insert(label);
        Vec::new()
    }

    fn split(&mut self, label: Label, condition: &Condition, states: Vec<State>) -> (Vec<State>, Vec<State>) {
        let Condition::Test(test) = condition else { return (states.clone(), states) };
        let (mut yes, mut no) = (Vec::new(), Vec::new());
        for state in states {
            match self.value(test, &state) {
                Some(0) => no.push(state),
                Some(_) => yes.push(state),
                None => _ = self.fail(label),
            }
        }
        (yes, no)
    }

    fn run_loop(&mut self, label: Label, it: &Loop, states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        let (mut seen, mut done) = (FxHashSet::default(), Vec::new());
        let mut round = |explorer: &mut Self, from: usize, states, done: &mut Vec<State>| {
            let mut inner = Vec::new();
            let mut after = explorer.run_all(&it.body[from.min(it.body.len())..], states, &mut inner);
            after.extend(land(&mut inner, Jump::Continue));
            done.extend(land(&mut inner, Jump::Break));
            jumps.append(&mut inner);
            explorer.run_all(&it.step, after, jumps)
        };
        let mut at_test = it.side_entry.map_or_else(Vec::new, |from| round(self, from, states.clone(), &mut done));
        at_test.extend(if it.tests_first { states } else { round(self, 0, states, &mut done) });
        while !at_test.is_empty() {
            at_test.retain(|state| seen.insert(state.clone()));
            let (yes, no) = self.split(label, &it.condition, at_test);
            done.extend(no);
            at_test = round(self, 0, yes, &mut done);
        }
        done
    }

    fn run_block(&mut self, label: Label, body: &[Statement], mut states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        let (mut seen, mut done) = (FxHashSet::default(), Vec::new());
        while !states.is_empty() {
            states.retain(|state| seen.insert(state.clone()));
            done.extend(self.run_all(body, states, jumps));
            done.extend(land(jumps, Jump::ToEnd(label)));
            states = land(jumps, Jump::ToStart(label)).collect();
        }
        done
    }

    /// The states that follow, or `None` for a failure.
    fn run_simple(&mut self, statement: &Statement, mut state: State) -> Option<Vec<State>> {
        match &statement.action {
            Action::Assign(place, value) => self.store(place, self.value(value, &state)?, &mut state)?,
            Action::Input { to, least, greatest, .. } => {
                let with = |value| {
                    let mut state = state.clone();
                    self.store(to, value, &mut state).map(|()| state)
                };
                return (*least..=*greatest).map(with).collect();
            }
            Action::Point(pointer, place) => state[self.cell_of(*pointer)] = self.cell(place, &state)? as i128,
            Action::Aim(pointer, record) => state[self.cell_of(*pointer)] = self.record(*record, &state) as i128,
            Action::Allocate(pointer) => {
                state[self.cell_of(*pointer)] = state.len() as i128;
                state.extend([0; FIELDS]);
                self.spent += if state.len() > MAX_CELLS { BUDGET } else { 0 };
            }
            Action::CopyRecord(to, from) => {
                let (to, from) = (self.record(*to, &state), self.record(*from, &state));
                state.copy_within(from..from + FIELDS, to);
            }
            Action::Call { to, function, arguments } => return self.call(*to, *function, arguments, state),
            Action::Assume(condition) if self.value(condition, &state)? == 0 => return Some(Vec::new()),
            Action::Assert(term) | Action::Probe(term) => {
                let value = self.value(term, &state)?;
                self.truth.values.entry(statement.label).or_default().insert(value);
                (value != 0 || matches!(statement.action, Action::Probe(_))).then_some(())?;
            }
            Action::Assume(_) | Action::If(..) | Action::Loop(_) | Action::Block(_) | Action::Jump(_) => {}
        }
        Some(vec![state])
    }

    fn call(&mut self, to: Variable, index: usize, arguments: &[Expression], mut state: State) -> Option<Vec<State>> {
        let function = &self.program.functions[index];
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.store(&Place::Scalar(*parameter), self.value(argument, &state)?, &mut state)?;
        }
        let mut jumps = Vec::new();
        let mut states = self.run_all(&function.body, vec![state], &mut jumps);
        states.extend(land(&mut jumps, Jump::Return));
        for state in &mut states {
            self.store(&Place::Scalar(to), state[self.cell_of(function.result?)], state)?;
            for local in self.program.variables.iter().filter(|variable| variable.owner == Some(index)) {
                state[local.first_cell] = local.initial[0];
            }
        }
        Some(states)
    }

    fn cell_of(&self, variable: Variable) -> usize {
        self.program.variables[variable].first_cell
    }

    fn record(&self, variable: Variable, state: &State) -> usize {
        let cell = self.cell_of(variable);
        if self.program.variables[variable].kind == Kind::Record { cell } else { state[cell] as usize }
    }

    fn cell(&self, place: &Place, state: &State) -> Option<usize> {
        Some(match place {
            Place::Scalar(variable) => self.cell_of(*variable),
            Place::Element(array, index) => {
                let index = usize::try_from(self.value(index, state)?).ok()?;
                (index < self.program.variables[*array].initial.len()).then(|| self.cell_of(*array) + index)?
            }
            Place::Pointee(pointer) => state[self.cell_of(*pointer)] as usize,
            Place::Field(record, field) => self.record(*record, state) + field,
        })
    }

    fn store(&self, place: &Place, value: i128, state: &mut State) -> Option<()> {
        let cell = self.cell(place, state)?;
        state[cell] = self.program.type_at(place).convert(value);
        Some(())
    }

    /// `None` if an operation is undefined. Signed overflow is that only in a checked program.
    fn value(&self, expression: &Expression, state: &State) -> Option<i128> {
        let value = |part| self.value(part, state);
        let exact = match expression {
            Expression::Constant(_, value) => *value,
            Expression::Read(place) => state[self.cell(place, state)?],
            Expression::Cast(_, inner) => value(inner)?,
            Expression::Conditional(parts) => value(&parts[if value(&parts[0])? != 0 { 1 } else { 2 }])?,
            Expression::SamePointer(a, b) => (state[self.cell_of(*a)] == state[self.cell_of(*b)]).into(),
            Expression::Binary(Operator::Both, a, b) => (value(a)? != 0 && value(b)? != 0).into(),
            Expression::Binary(Operator::Either, a, b) => (value(a)? != 0 || value(b)? != 0).into(),
            Expression::Binary(operator @ (Operator::ShiftLeft | Operator::ShiftRight), a, b) => {
                let (bits, a, count) = (self.program.type_of(expression).bits, value(a)?, value(b)?);
                (0..bits.into())
                    .contains(&count)
                    .then(|| if *operator == Operator::ShiftLeft { a << count } else { a >> count })?
            }
            Expression::Binary(operator, a, b) => {
                let ty = self.program.type_of(a).common(self.program.type_of(b));
                self.arithmetic(*operator, ty, ty.convert(value(a)?), ty.convert(value(b)?))?
            }
        };
        Some(self.program.type_of(expression).convert(exact))
    }

    fn arithmetic(&self, operator: Operator, ty: Type, a: i128, b: i128) -> Option<i128> {
        let fitting =
            |exact: i128| (!(self.program.is_checked && ty.signed) || ty.convert(exact) == exact).then_some(exact);
        match operator {
            Operator::Add => fitting(a + b),
            Operator::Subtract => fitting(a - b),
            Operator::Multiply => fitting(a.wrapping_mul(b)),
            Operator::Divide => fitting(a.checked_div(b)?),
            Operator::Remainder => fitting(a.checked_div(b)?).map(|_| a % b),
            Operator::And => Some(a & b),
            Operator::Or => Some(a | b),
            Operator::Xor => Some(a ^ b),
            Operator::Less => Some((a < b).into()),
            Operator::AtMost => Some((a <= b).into()),
            Operator::Equal => Some((a == b).into()),
            Operator::Unequal => Some((a != b).into()),
            Operator::ShiftLeft | Operator::ShiftRight | Operator::Both | Operator::Either => {
                unreachable!("{operator:?} does not convert its operands to a common type")
            }
        }
    }
}
