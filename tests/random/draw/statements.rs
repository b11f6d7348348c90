//! Draws the statements that programs of every theme have.

use std::ops::RangeInclusive;

use super::{Context, Drawer};
use crate::program::Operator::{Add, AtMost, Less, Remainder, Subtract, Unequal};
use crate::program::{
    Action, Condition, Confinement, Expression, Jump, Kind, Loop, Place, Statement, Variable, binary, element, int,
    read,
};
use crate::types::Type;

const MAX_NESTING: usize = 3;

impl Drawer {
    pub(super) fn statements(&mut self, count: RangeInclusive<usize>, context: &Context) -> Vec<Statement> {
        (0..self.rng.usize(count)).flat_map(|_| self.statement(context)).collect()
    }

    fn statement(&mut self, context: &Context) -> Vec<Statement> {
        let may_nest = context.nesting < MAX_NESTING;
        let action = match self.rng.usize(..27) {
            drawn if may_nest && drawn < [9, 3, 1][context.nesting] => {
                return self.any_loop(context, |drawer, inner| drawer.statements(1..=4, inner));
            }
            9..=11 if may_nest => {
                let otherwise = if self.rng.bool() { self.statements(1..=2, &context.deeper()) } else { Vec::new() };
                Action::If(self.condition(), self.statements(1..=2, &context.deeper()), otherwise)
            }
            12 if may_nest && self.rng.bool() => return vec![self.block(context)],
            13 | 14 if context.jumps.len() > 1 || self.one_in(4) => {
                let (condition, jump) = (self.condition(), self.pick(&context.jumps));
                return vec![self.jump_if(condition, jump)];
            }
            15..=17 => return vec![self.probe()],
            18 if self.rng.bool() => Action::Assume(self.comparison()),
            18 => {
                let place = self.place();
                return vec![self.input(place)];
            }
            19 | 20 => self.call_of_earlier().unwrap_or_else(|| self.assignment(context)),
            21..=23 => self.memory_action().unwrap_or_else(|| self.assignment(context)),
            24.. if may_nest => return self.motif(&context.deeper()).unwrap_or_else(|| self.statement(context)),
            _ => self.assignment(context),
        };
        vec![self.labelled(action)]
    }

    pub(super) fn assign(&mut self, place: Place, value: Expression) -> Statement {
        self.labelled(Action::Assign(place, value))
    }

    pub(super) fn set(&mut self, variable: Variable, value: Expression) -> Statement {
        self.assign(Place::Whole(variable), value)
    }

    pub(super) fn increase(&mut self, variable: Variable, amount: Expression) -> Statement {
        self.set(variable, binary(Add, read(variable), amount))
    }

    pub(super) fn when(&mut self, condition: Condition, then: Vec<Statement>) -> Statement {
        self.labelled(Action::If(condition, then, Vec::new()))
    }

    pub(super) fn jump_if(&mut self, condition: Condition, jump: Jump) -> Statement {
        let jump = self.labelled(Action::Jump(jump));
        self.when(condition, vec![jump])
    }

    pub(super) fn for_loop(&mut self, test: Expression, step: Statement, body: Vec<Statement>) -> Statement {
        let condition = Condition::Test(test);
        self.labelled(Action::Loop(Loop { condition, tests_first: true, body, step: vec![step], side_entry: None }))
    }

    fn block(&mut self, context: &Context) -> Statement {
        let label = self.labelled(Action::Block(Vec::new())).label;
        let (mut inner, jumps) = (context.deeper(), [Jump::ToStart(label), Jump::ToEnd(label)]);
        inner.jumps.extend(jumps);
        let mut body = self.statements(1..=3, &inner);
        let (condition, jump) = (self.condition(), self.pick(&jumps));
        body.insert(self.rng.usize(1..=body.len()), self.jump_if(condition, jump));
        Statement { label, action: Action::Block(body) }
    }

    pub(super) fn any_loop(
        &mut self,
        context: &Context,
        body: impl FnOnce(&mut Self, &Context) -> Vec<Statement>,
    ) -> Vec<Statement> {
        let (mut inner, mut statements, mut step) = (context.in_loop(&[]), Vec::new(), Vec::new());
        let condition = match self.rng.u8(..10) {
            0..=4 => {
                let counter = self.scalar_except(&context.counters);
                inner.counters.push(counter);
                let (start, test, next) = self.counting(counter);
                statements.push(self.set(counter, start));
                step.push(self.set(counter, next));
                Condition::Test(test)
            }
            5 => Condition::Test(int(1)),
            6 | 7 => self.any_input(),
            _ => self.condition(),
        };
        let mut body = body(self, &inner);
        let (write, probe) = self.watched_write().unzip();
        body.extend(write);
        let side_entry = self.one_in(12).then(|| self.rng.usize(..=body.len()));
        let tests_first = !step.is_empty() || !self.one_in(4);
        statements.push(self.labelled(Action::Loop(Loop { condition, tests_first, body, step, side_entry })));
        statements.extend(probe);
        statements
    }

    /// A write to memory for a loop, and a probe for after it, which shows if the loop is taken to change too little.
    fn watched_write(&mut self) -> Option<(Statement, Statement)> {
        let places: Vec<_> = (0..3).map(|_| self.place()).collect();
        let place = places.into_iter().find(|place| !matches!(place, Place::Whole(_)))?;
        let watched = match &place {
            Place::Element(array, _) => {
                let last = self.program.variables[*array].initial.len() as i128 - 1;
                element(*array, int(self.pick(&[0, last, last])))
            }
            other => other.clone(),
        };
        let value = int(self.rng.i128(2..9));
        Some((self.assign(place, value), self.probe_of(Expression::Read(watched))))
    }

    /// The start, test and next value of a counter.
    fn counting(&mut self, counter: Variable) -> (Expression, Expression, Expression) {
        let bound = match self.rng.u8(..8) {
            0 | 1 => read(self.scalar_except(&[counter])),
            2 | 3 => int(self.pick(&[70, 100, 127, 250, 1000])),
            _ => int(self.rng.i128(1..=12)),
        };
        let (stride, operator) = (int(self.pick(&[1, 1, 1, 2, 3])), self.pick(&[Less, Less, AtMost, Unequal]));
        match self.one_in(4) {
            true => (bound, binary(operator, int(0), read(counter)), binary(Subtract, read(counter), stride)),
            false => (int(0), binary(operator, read(counter), bound), binary(Add, read(counter), stride)),
        }
    }

    pub(super) fn any_input(&mut self) -> Condition {
        Condition::Any(self.pick(&[Type::BOOL, Type::INT]))
    }

    pub(super) fn condition(&mut self) -> Condition {
        if self.one_in(4) { self.any_input() } else { Condition::Test(self.comparison()) }
    }

    pub(super) fn input(&mut self, to: Place) -> Statement {
        let least = if self.one_in(3) { self.rng.i128(-4..100) } else { 0 };
        let range = least..=least + self.rng.i128(1..12);
        self.input_within(to, range)
    }

    pub(super) fn input_within(&mut self, to: Place, range: RangeInclusive<i128>) -> Statement {
        let confinement = if self.one_in(8) {
            Confinement::None
        } else {
            self.pick(&[Confinement::Assumption, Confinement::Remainder])
        };
        self.labelled(Action::Input(to, range, confinement))
    }

    pub(super) fn probe(&mut self) -> Statement {
        let term = self.term();
        self.probe_of(term)
    }

    pub(super) fn probe_of(&mut self, term: Expression) -> Statement {
        self.labelled(Action::Probe(term))
    }

    pub(super) fn assignment(&mut self, context: &Context) -> Action {
        let place = if self.one_in(3) { self.place() } else { Place::Whole(self.scalar_except(&context.counters)) };
        let old = Expression::Read(place.clone());
        let amount = if self.one_in(3) { self.expression(1) } else { int(self.rng.i128(1..4)) };
        let moved = binary(self.pick(&[Add, Add, Add, Subtract]), old.clone(), amount);
        let limit = int(self.rng.i128(2..40));
        let value = match self.rng.u8(..10) {
            0..=3 => moved,
            4 => binary(Remainder, moved, limit),
            5 => Expression::Conditional(Box::new([binary(Less, old, limit), moved, int(0)])),
            6 => self.expression(0),
            _ => self.expression(2),
        };
        Action::Assign(place, value)
    }

    fn memory_action(&mut self) -> Option<Action> {
        let variable = self.visible(|kind| matches!(kind, Kind::Record | Kind::RecordPointer | Kind::Pointer))?;
        Some(match (self.program.variables[variable].kind, self.rng.u8(..4)) {
            (Kind::Record, _) | (Kind::RecordPointer, 0) => Action::CopyRecord(variable, self.record()?),
            (_, 1) => Action::Allocate(variable),
            (kind, _) => Action::Assign(Place::Whole(variable), self.value_for(kind)?),
        })
    }
}
