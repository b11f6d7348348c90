//! Draws the loops that invariants and closed forms are for, often with a rare event that spoils the pattern.

use super::{Context, Drawer};
use crate::program::Operator::{Add, AtMost, Equal, Less, Multiply, Remainder, Subtract, Unequal};
use crate::program::{
    Action, Condition, Expression, Jump, Kind, Place, Statement, Variable, binary, element, int, read,
};

fn times(factor: Expression, variable: Variable) -> Expression {
    binary(Multiply, factor, read(variable))
}

impl Drawer {
    /// A counter with a large stride or near the end of its type, and others that keep step with it.
    pub(super) fn long_count(&mut self, context: &Context) -> Vec<Statement> {
        let [counter, bound, follower, other] = self.scalars();
        let ty = self.program.type_at(&Place::Whole(counter));
        let constant = |value| Expression::Constant(ty.promoted(), ty.promoted().of_integer(ty.of_integer(value)));
        let rounds = self.pick(&[3, 20, 20, 100, 100, 300, 1200]);
        let size =
            self.pick(&[1, 1, 1, 2, 3, 7, 64, 1000, 65_537, ty.greatest() / rounds]).min(ty.greatest() / rounds).max(1);
        let stride = self.pick(&[size, size, -size]);
        let end = self.pick(&[0, rounds * size, rounds * size, ty.greatest() - size, ty.greatest() + size]);
        let start = end - rounds * stride + self.pick(&[0, 0, 1, -1]);

        let mut statements = vec![self.set(counter, constant(start))];
        let limit = if self.rng.bool() {
            statements.extend([self.input_within(Place::Whole(bound), 0..=3), self.increase(bound, constant(end - 2))]);
            read(bound)
        } else {
            constant(end)
        };
        let operator = self.pick(&[Less, Less, AtMost, Unequal]);
        let test =
            if stride > 0 { binary(operator, read(counter), limit) } else { binary(operator, limit, read(counter)) };
        let pace = self.pick(&[1, 1, 2, -1, -3, 5, 1 << 24]);
        let relation = binary(Subtract, times(constant(stride), follower), times(int(pace), counter));
        let mut body = vec![self.increase(follower, int(pace))];
        if self.rng.bool() {
            let amount = self.pick(&[bound, counter, follower]);
            body.push(self.increase(other, read(amount)));
        }
        let rare = constant(start + stride * self.rng.i128(0..=rounds));
        self.disturb(&mut body, binary(Equal, read(counter), rare), follower, &context.in_loop(&[counter, bound]));
        let step = self.set(counter, binary(if stride > 0 { Add } else { Subtract }, read(counter), constant(size)));
        statements.push(self.for_loop(test, step, body));
        statements.extend(self.some_probes([read(counter), read(follower), read(other), relation]));
        statements
    }

    /// A sum whose closed form is a polynomial, and the identity that says so.
    pub(super) fn polynomial(&mut self, context: &Context) -> Vec<Statement> {
        let [counter, bound, sum, other] = self.scalars();
        let square = || times(read(counter), counter);
        let mut statements = vec![self.set(sum, int(0))];
        let (mut body, identity) = match self.rng.u8(..4) {
            0 => {
                let odd = binary(Add, times(int(2), counter), int(1));
                (vec![self.increase(sum, odd)], binary(Subtract, read(sum), square()))
            }
            1 => {
                let twice = binary(Add, times(int(2), sum), read(counter));
                (vec![self.increase(sum, read(counter))], binary(Subtract, twice, square()))
            }
            2 => {
                statements.push(self.input_within(Place::Whole(other), 1..=4));
                (vec![self.increase(sum, read(other))], binary(Subtract, read(sum), times(read(other), counter)))
            }
            _ => {
                statements.push(self.set(other, int(1)));
                let difference = binary(Add, times(int(6), counter), int(6));
                let body = vec![self.increase(sum, read(other)), self.increase(other, difference)];
                (body, binary(Subtract, read(sum), times(square(), counter)))
            }
        };
        if self.rng.bool() {
            body.insert(0, self.probe_of(identity.clone()));
        }
        let rounds = self.pick(&[6, 20, 60]);
        let rare = binary(Equal, read(counter), int(self.rng.i128(0..rounds)));
        self.disturb(&mut body, rare, sum, &context.in_loop(&[counter, bound, sum]));
        statements.extend(self.count_to(rounds, counter, bound, body));
        statements.push(self.probe_of(identity));
        statements
    }

    /// A loop that changes its ways at some round.
    pub(super) fn phases(&mut self, context: &Context) -> Vec<Statement> {
        let [counter, bound, early, late] = self.scalars();
        let rounds = self.pick(&[10, 50, 120, 500]);
        let turn = int(self.rng.i128(1..rounds));
        let (rise, fall, second) = (self.rng.i128(0..3), self.pick(&[1, 1, 2, -1]), self.pick(&[early, late]));
        let (before, after) = (self.increase(early, int(rise)), self.increase(second, int(fall)));
        let phase = Condition::Test(binary(self.pick(&[Less, AtMost]), read(counter), turn));
        let mut body = vec![self.labelled(Action::If(phase, vec![before], vec![after]))];
        let rare = binary(Equal, read(counter), int(self.rng.i128(0..rounds)));
        self.disturb(&mut body, rare, second, &context.in_loop(&[counter, bound]));
        let mut statements = self.count_to(rounds, counter, bound, body);
        let gap = binary(Subtract, read(second), times(int(fall), counter));
        statements.extend(self.some_probes([read(early), read(second), gap]));
        statements
    }

    /// One loop fills an array, another may copy or change it, and a last one looks at it.
    pub(super) fn array_loops(&mut self, context: &Context) -> Vec<Statement> {
        let [counter, bound, seed] = self.scalars();
        let arrays = self.all_visible(|kind| matches!(kind, Kind::Array(_)));
        let (first, last) = (arrays[0], arrays[arrays.len() - 1]);
        let length = self.program.variables[first].initial.len() as i128;
        let at = |array| element(array, read(counter));
        let content = match self.rng.u8(..8) {
            0..=3 => int(self.rng.i128(1..100)),
            4 => read(seed),
            5 => read(counter),
            6 => binary(Remainder, read(counter), int(self.rng.i128(2..9))),
            _ => binary(Add, times(int(self.rng.i128(1..3)), counter), int(self.rng.i128(0..3))),
        };
        let mut body = vec![self.assign(at(first), content.clone())];
        let rare = binary(Equal, read(counter), int(self.rng.i128(0..length)));
        self.disturb(&mut body, rare, seed, &context.in_loop(&[counter, bound]));
        let mut statements = self.sweep(length, counter, body);
        match (self.rng.u8(..8), self.visible(|kind| kind == Kind::Pointer)) {
            (0, Some(pointer)) => {
                let value = self.expression(0);
                let next = Expression::Address(element(pointer, int(1)));
                let body = vec![self.assign(Place::Pointee(pointer), value), self.set(pointer, next)];
                statements.push(self.set(pointer, Expression::Address(element(first, int(0)))));
                statements.extend(self.sweep(length - 1, counter, body));
            }
            (1, _) => {
                let (place, value) = (element(first, self.safely_below(length)), self.expression(0));
                statements.push(self.assign(place, value));
            }
            _ => {}
        }
        if first != last || self.one_in(8) {
            let copied = binary(Add, Expression::Read(at(first)), int(self.rng.i128(0..2)));
            let body = vec![self.assign(at(last), copied)];
            statements.extend(self.sweep(length, counter, body));
        }
        let seen = Expression::Read(at(last));
        let term = if self.one_in(3) { seen } else { binary(Subtract, seen, content) };
        let body = vec![self.probe_of(term)];
        statements.extend(self.sweep(length, counter, body));
        statements
    }

    /// A loop over the indices below `length`, in either direction, that may miss some.
    fn sweep(&mut self, length: i128, counter: Variable, body: Vec<Statement>) -> Vec<Statement> {
        let (start, test, stride) = match self.rng.u8(..12) {
            0 => (length - 1, binary(Less, int(0), read(counter)), -1),
            1 => (1, binary(Less, read(counter), int(length)), 1),
            2 => (0, binary(Less, read(counter), int(length - 1)), self.pick(&[1, 2])),
            _ => (0, binary(Less, read(counter), int(length)), 1),
        };
        let step = self.increase(counter, int(stride));
        vec![self.set(counter, int(start)), self.for_loop(test, step, body)]
    }

    /// Counts from zero to `rounds`, or to an input near that.
    fn count_to(&mut self, rounds: i128, counter: Variable, bound: Variable, body: Vec<Statement>) -> Vec<Statement> {
        let mut statements = vec![self.set(counter, int(0))];
        let limit = if self.one_in(3) {
            int(rounds)
        } else {
            statements.push(self.input_within(Place::Whole(bound), rounds - 3..=rounds));
            read(bound)
        };
        let step = self.increase(counter, int(1));
        statements.push(self.for_loop(binary(Less, read(counter), limit), step, body));
        statements
    }

    /// May add an early exit, any statement, or a change to `victim` or a jump when `rare` holds.
    fn disturb(&mut self, body: &mut Vec<Statement>, rare: Expression, victim: Variable, context: &Context) {
        let added = match self.rng.u8(..8) {
            0 | 1 => {
                let change = self.increase(victim, int(1));
                vec![self.when(Condition::Test(rare), vec![change])]
            }
            2 => {
                let (condition, jump) = (Condition::Test(rare), self.pick(&[Jump::Break, Jump::Continue]));
                vec![self.jump_if(condition, jump)]
            }
            3 => {
                let condition = self.any_input();
                vec![self.jump_if(condition, Jump::Break)]
            }
            4 => self.statements(1..=1, &context.deeper()),
            _ => Vec::new(),
        };
        let position = self.rng.usize(..=body.len());
        body.splice(position..position, added);
    }

    pub(super) fn some_probes<const N: usize>(&mut self, mut terms: [Expression; N]) -> Vec<Statement> {
        self.rng.shuffle(&mut terms);
        terms.into_iter().take(2).map(|term| self.probe_of(term)).collect()
    }
}
