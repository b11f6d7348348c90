//! Draws statements on bytes, floats and linked lists.

use super::{Context, Drawer};
use crate::program::Operator::{Add, Divide, Equal, Multiply, Subtract, Unequal};
use crate::program::{
    Action, Condition, Expression, Kind, NEXT, Place, Statement, Variable, binary, cast, element, null, read,
};
use crate::types::Type;

/// With sums that round, the last whole `float`s, and numbers whose products overflow or vanish.
const REALS: [f64; 12] = [0.0, -0.0, 0.1, 0.25, 0.5, 1.0, 1.5, -2.0, 3.0, 16_777_215.0, 1e30, 1e-30];

fn next(record: Variable) -> Place {
    Place::Field(record, NEXT)
}

impl Drawer {
    pub(super) fn byte_motif(&mut self) -> Option<Vec<Statement>> {
        let whole = self.place();
        let has_bytes = self.program.type_at(&whole).bits.is_multiple_of(8);
        let byte = match whole {
            _ if !has_bytes => return None,
            Place::Element(array, _) if self.rng.bool() => return Some(self.bulk_change(array)),
            Place::Part(..) => whole.clone(),
            _ => self.part(whole.clone(), Type::BYTE),
        };
        let (written, seen) = if self.rng.bool() { (byte, whole) } else { (whole, byte) };
        let value = self.expression(1);
        Some(vec![self.assign(written, value), self.probe_of(Expression::Read(seen))])
    }

    fn bulk_change(&mut self, array: Variable) -> Vec<Statement> {
        let half = self.program.variables[array].initial.len() as i128 / 2;
        let [to, from] = [(); 2].map(|()| element(array, self.safely_below(half)));
        let count = self.safely_below(half + 2);
        let action = match self.rng.bool() {
            true => Action::Move { to, from: from.clone(), count },
            false => Action::Fill { to, byte: self.pick(&[0, 1, 0x80, 0xff]), count },
        };
        vec![self.labelled(action), self.probe_of(Expression::Read(from))]
    }

    pub(super) fn float_motif(&mut self) -> Option<Vec<Statement>> {
        let variable = self.visible(|kind| matches!(kind, Kind::Scalar(ty) if ty.is_float()))?;
        let value = match self.rng.u8(..6) {
            0 => self.real(),
            1 => binary(Divide, read(variable), self.real_constant(&REALS[2..])),
            _ => binary(self.pick(&[Add, Add, Subtract, Multiply]), read(variable), self.real()),
        };
        let (mut change, limit) = (self.set(variable, value), self.real());
        let comparison = self.compared(read(variable), limit);
        let term = match self.rng.u8(..3) {
            0 => comparison,
            1 => cast(Type::INT, binary(Multiply, read(variable), self.real_constant(&[1.0, 10.0]))),
            _ => {
                change = self.when(Condition::Test(comparison), vec![change]);
                cast(Type::INT, read(variable))
            }
        };
        Some(vec![change, self.probe_of(term)])
    }

    fn real(&mut self) -> Expression {
        match (self.rng.u8(..4), self.visible(|kind| matches!(kind, Kind::Scalar(ty) if ty.is_float()))) {
            (0, Some(variable)) => read(variable),
            (1, _) => cast(self.pick(&[Type::FLOAT, Type::DOUBLE]), self.value()),
            _ => self.real_constant(&REALS),
        }
    }

    fn real_constant(&mut self, numbers: &[f64]) -> Expression {
        let ty = self.pick(&[Type::FLOAT, Type::FLOAT, Type::DOUBLE]);
        Expression::Constant(ty, ty.rounded(self.pick(numbers)))
    }

    /// The list starts as one record, which is not on the heap. `cursor` is for any use.
    pub(super) fn list_motif(&mut self, context: &Context) -> Option<Vec<Statement>> {
        let [head, cursor, ..] = self.all_visible(|kind| kind == Kind::RecordPointer)[..] else { return None };
        let follow = |record| Expression::Read(next(record));
        let has_more = Condition::Test(binary(Unequal, follow(head), null()));
        let field = Place::Field(cursor, self.rng.usize(..2));
        let value = self.expression(1);
        Some(match self.rng.u8(..10) {
            0..=3 => {
                let (rest, link) =
                    if self.one_in(4) { (follow(head), next(head)) } else { (read(head), Place::Whole(head)) };
                let new = self.labelled(Action::Allocate(cursor));
                vec![new, self.assign(field, value), self.assign(next(cursor), rest), self.assign(link, read(cursor))]
            }
            4 | 5 => {
                let mut pop = vec![self.set(cursor, read(head)), self.set(head, follow(head))];
                pop.push(self.labelled(Action::Free(cursor)));
                if !self.program.question.is_checked || self.rng.bool() {
                    pop.push(self.set(cursor, read(head)));
                }
                vec![self.when(has_more, pop)]
            }
            6 => {
                let advance = self.set(cursor, follow(head));
                let is_alone = binary(Equal, read(cursor), read(head));
                let term = if self.rng.bool() { is_alone } else { Expression::Read(field) };
                vec![self.when(has_more, vec![advance]), self.probe_of(term)]
            }
            _ => {
                let visit = match self.rng.u8(..3) {
                    0 => self.assign(field, value),
                    1 => self.probe_of(Expression::Read(field)),
                    _ => {
                        let total = self.scalar_except(&context.counters);
                        self.increase(total, Expression::Read(field))
                    }
                };
                let step = self.set(cursor, follow(cursor));
                let walk = self.for_loop(binary(Unequal, read(cursor), null()), step, vec![visit]);
                vec![self.set(cursor, read(head)), walk, self.set(cursor, read(head))]
            }
        })
    }
}
