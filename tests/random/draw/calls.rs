//! Draws calls: plain, recursive, through pointers, of unseen code, and from the caller of a library.

use super::{Context, Drawer};
use crate::program::Operator::{Add, AtMost, Divide, Equal, Less, Multiply, Remainder, Subtract};
use crate::program::{
    Action, Condition, Expression, FunctionId, Jump, Kind, Loop, Place, Statement, Theme, Variable, binary, int, null,
    read,
};

impl Drawer {
    /// `like` is a function with the callee's signature. `None` if there is nothing for a pointer argument to point to.
    fn call(
        &mut self,
        to: Variable,
        callee: Expression,
        like: FunctionId,
        first: Option<Expression>,
    ) -> Option<Action> {
        let parameters = self.program.functions[like].parameters.clone();
        let others = parameters.into_iter().skip(usize::from(first.is_some()));
        let others = others.map(|parameter| self.value_for(self.program.variables[parameter].kind));
        Some(Action::Call { to, callee, arguments: first.into_iter().map(Some).chain(others).collect::<Option<_>>()? })
    }

    fn call_of(&mut self, callee: FunctionId) -> Option<Action> {
        let to = self.scalar_except(&[]);
        let depth = (self.program.theme == Theme::Recursion).then(|| self.safely_below(7));
        self.call(to, Expression::Function(callee), callee, depth)
    }

    pub(super) fn call_of_earlier(&mut self) -> Option<Action> {
        let callee = self.rng.choice(0..self.function)?;
        self.call_of(callee)
    }

    /// It ends at a small first argument, or whenever an input says so, and makes its result from those of its calls.
    pub(super) fn recursive_body(&mut self, context: &Context) -> Vec<Statement> {
        let function = &self.program.functions[self.function];
        let (depth, result) = (function.parameters[0], function.result.expect("it is no harness"));
        let context = Context { counters: vec![depth], ..context.deeper() };
        let is_last = match self.rng.u8(..6) {
            0 => self.any_input(),
            1 => Condition::Test(binary(Equal, read(depth), int(0))),
            _ => Condition::Test(binary(AtMost, read(depth), int(self.rng.i128(0..2)))),
        };
        let base = if self.one_in(3) { self.expression(0) } else { int(self.rng.i128(0..2)) };
        let mut body = vec![self.set(result, base), self.jump_if(is_last, Jump::Return)];
        body.extend(self.statements(0..=1, &context));
        body.extend(self.recursive_call(result, depth));
        let change = match self.rng.u8(..8) {
            0 => {
                let second = self.scalar_except(&[depth, result]);
                body.extend(self.recursive_call(second, depth));
                read(second)
            }
            1 => read(self.pick(&[depth, result])),
            2 => self.expression(1),
            3 => binary(Equal, read(depth), int(self.rng.i128(2..30))),
            _ => int(self.pick(&[0, 1, 1, 2, -1])),
        };
        let changed = binary(Add, read(result), change);
        let value = if self.one_in(6) { binary(Remainder, changed, int(self.rng.i128(2..12))) } else { changed };
        body.push(self.set(result, value));
        body.extend(self.statements(0..=1, &context));
        if self.program.question.is_library || self.one_in(3) {
            body.extend(self.probes_of_result(result, depth));
        }
        body
    }

    fn recursive_call(&mut self, to: Variable, depth: Variable) -> Option<Statement> {
        let callee = self.rng.usize(..self.program.harness());
        let (operator, amount) = self.pick(&[(Subtract, 1), (Subtract, 1), (Subtract, 1), (Subtract, 2), (Divide, 2)]);
        let call =
            self.call(to, Expression::Function(callee), callee, Some(binary(operator, read(depth), int(amount))))?;
        Some(self.labelled(call))
    }

    /// Calls a recursive function, to a depth that is an input.
    pub(super) fn recursion(&mut self) -> Vec<Statement> {
        let ([depth, result], deepest) = (self.scalars(), self.pick(&[3, 8, 8, 20, 35]));
        let mut statements = vec![self.input_within(Place::Whole(depth), 0..=deepest)];
        let call = self.call(result, Expression::Function(0), 0, Some(read(depth)));
        statements.extend(call.map(|call| self.labelled(call)));
        statements.extend(self.probes_of_result(result, depth));
        statements
    }

    fn probes_of_result(&mut self, result: Variable, depth: Variable) -> Vec<Statement> {
        let scaled = binary(Multiply, int(self.pick(&[1, 1, 2, -1])), read(depth));
        let parity = binary(Remainder, read(result), int(2));
        self.some_probes([
            read(result),
            binary(Subtract, read(result), scaled),
            parity,
            binary(Less, read(result), read(depth)),
        ])
    }

    /// Pointers lead only to functions that call through none, so these calls end.
    pub(super) fn function_pointer_motif(&mut self) -> Option<Vec<Statement>> {
        let pointer = self.visible(|kind| kind == Kind::FunctionPointer)?;
        let targets = self.program.harness() - usize::from(self.program.question.is_library);
        if self.function < targets || self.one_in(3) {
            let (condition, target) = (self.condition(), Expression::Function(self.rng.usize(..targets)));
            let aim = self.set(pointer, target);
            return Some(vec![self.when(condition, vec![aim])]);
        }
        let to = self.scalar_except(&[]);
        let call = self.call(to, read(pointer), 0, None)?;
        Some(vec![self.labelled(call), self.probe_of(read(to))])
    }

    pub(super) fn unseen_motif(&mut self) -> Vec<Statement> {
        let (to, place) = (self.scalar_except(&[]), self.pointable());
        let given = match (self.rng.u8(..4), &place) {
            (0, _) if self.is_in_harness() && self.function > 0 => {
                Expression::Function(self.rng.usize(..self.function))
            }
            (1 | 2, Some(place)) => Expression::Address(place.clone()),
            _ => null(),
        };
        let mut statements = vec![self.labelled(Action::Unseen { to, given })];
        statements.extend(place.filter(|_| self.rng.bool()).map(|place| self.probe_of(Expression::Read(place))));
        statements
    }

    /// Calls each function of a library, and changes what it can in between, for some rounds or for any number.
    pub(super) fn caller(&mut self, context: &Context) -> Vec<Statement> {
        let mut callees: Vec<_> = (0..self.function).cycle().take(self.function + self.rng.usize(1..4)).collect();
        self.rng.shuffle(&mut callees);
        let mut body = Vec::new();
        for callee in callees {
            let actions = self.one_in(3).then(|| self.assignment(context)).into_iter().chain(self.call_of(callee));
            let mut step: Vec<_> = actions.map(|action| self.labelled(action)).collect();
            // A call that fails ends the run, so some runs must go past it.
            if !self.one_in(3) {
                let condition = self.any_input();
                step = vec![self.when(condition, step)];
            }
            body.extend(step);
        }
        if self.one_in(4) {
            let condition = self.any_input();
            let repeated = Loop { condition, tests_first: false, body, step: Vec::new(), side_entry: None };
            body = vec![self.labelled(Action::Loop(repeated))];
        }
        [self.inputs(), body].concat()
    }
}
