//! Draws places and expressions of integer type, and addresses. Only in a checked program do they take risks.

use super::Drawer;
use super::declarations::any_type;
use crate::program::Operator::{
    Add, And, AtMost, Both, Divide, Either, Equal, Less, Multiply, Or, Remainder, ShiftLeft, ShiftRight, Subtract,
    Unequal, Xor,
};
use crate::program::{Declaration, Expression, Kind, NEXT, Place, Variable, binary, cast, element, int, read};
use crate::types::Type;

impl Drawer {
    pub(super) fn all_visible(&self, is_wanted: impl Fn(Kind) -> bool) -> Vec<Variable> {
        let is_outside = self.program.question.is_library && self.is_in_harness();
        let is_visible = |it: &Declaration| it.owner.map_or(it.is_exported || !is_outside, |it| it == self.function);
        let variables = self.program.variables.iter().enumerate();
        variables.filter(|(_, it)| is_visible(it) && is_wanted(it.kind)).map(|(index, _)| index).collect()
    }

    pub(super) fn visible(&mut self, is_wanted: impl Fn(Kind) -> bool) -> Option<Variable> {
        let visible = self.all_visible(is_wanted);
        self.rng.choice(visible)
    }

    /// An integer variable; one of `avoided` only if there is no other.
    pub(super) fn scalar_except(&mut self, avoided: &[Variable]) -> Variable {
        let scalars = self.all_visible(|kind| matches!(kind, Kind::Scalar(ty) if ty.is_integer()));
        let others: Vec<_> = scalars.iter().copied().filter(|scalar| !avoided.contains(scalar)).collect();
        self.rng.choice(others).unwrap_or(scalars[0])
    }

    /// They differ, if there are enough.
    pub(super) fn scalars<const N: usize>(&mut self) -> [Variable; N] {
        let mut chosen = [0; N];
        (0..N).for_each(|index| chosen[index] = self.scalar_except(&chosen[..index]));
        chosen
    }

    pub(super) fn place(&mut self) -> Place {
        let variable = self.visible(|_| true).expect("every function has a local");
        let kind = self.program.variables[variable].kind;
        match kind {
            Kind::Scalar(ty) if ty.is_integer() => Place::Whole(variable),
            Kind::Array(length) => element(variable, self.below(length as i128)),
            Kind::Union if self.one_in(4) => Place::Whole(variable),
            Kind::Union => {
                let ty = self.pick(&[Type::BYTE, Type::SHORT, Type::UNSIGNED]);
                self.part(Place::Whole(variable), ty)
            }
            Kind::Pointer => Place::Pointee(variable),
            Kind::Record | Kind::RecordPointer => Place::Field(variable, self.rng.usize(..NEXT)),
            Kind::Scalar(_) | Kind::FunctionPointer => self.place(),
        }
    }

    pub(super) fn part(&mut self, whole: Place, ty: Type) -> Place {
        let index = self.safely_below((self.program.type_at(&whole).bits / ty.bits).into());
        Place::Part(Box::new(whole), ty, Box::new(index))
    }

    /// A place of the element type that does not end with a call.
    pub(super) fn pointable(&mut self) -> Option<Place> {
        let places: Vec<_> = (0..8).map(|_| self.place()).collect();
        places.into_iter().find(|place| {
            let lasts = match place {
                Place::Whole(variable) => self.is_in_harness() || self.program.variables[*variable].owner.is_none(),
                Place::Element(..) | Place::Pointee(_) | Place::Field(..) => true,
                Place::Part(..) => false,
            };
            lasts && self.program.type_at(place) == self.program.fields[0]
        })
    }

    /// A value for a variable of this kind.
    pub(super) fn value_for(&mut self, kind: Kind) -> Option<Expression> {
        match kind {
            Kind::Pointer => self.pointable().map(Expression::Address),
            Kind::RecordPointer => self.record().map(|record| match self.program.variables[record].kind {
                Kind::Record => Expression::Address(Place::Whole(record)),
                _ => read(record),
            }),
            _ => Some(self.expression(1)),
        }
    }

    /// A record, or a pointer to one.
    pub(super) fn record(&mut self) -> Option<Variable> {
        self.visible(|kind| matches!(kind, Kind::Record | Kind::RecordPointer))
    }

    fn is_risky(&mut self) -> bool {
        self.program.question.is_checked && self.one_in(3)
    }

    /// From zero up to `end`, unless it takes a risk.
    fn below(&mut self, end: i128) -> Expression {
        if self.is_risky() { read(self.scalar_except(&[])) } else { self.safely_below(end) }
    }

    pub(super) fn safely_below(&mut self, end: i128) -> Expression {
        match self.one_in(3) {
            true => int(self.rng.i128(0..end)),
            false => binary(Remainder, cast(Type::UNSIGNED, read(self.scalar_except(&[]))), int(end)),
        }
    }

    pub(super) fn number(&mut self) -> i128 {
        match self.rng.u8(..12) {
            0 => self.pick(&[127, 128, 255, 32767, i32::MAX.into(), i32::MIN.into()]),
            1 => -self.rng.i128(1..6),
            2 => self.rng.i128(0..130),
            _ => self.rng.i128(0..9),
        }
    }

    pub(super) fn value(&mut self) -> Expression {
        Expression::Read(self.place())
    }

    pub(super) fn expression(&mut self, depth: u32) -> Expression {
        if depth == 0 || self.one_in(4) {
            return if self.one_in(3) { int(self.number()) } else { self.value() };
        }
        let (a, b) = (self.expression(depth - 1), self.expression(depth - 1));
        match self.rng.u8(..16) {
            0 | 1 => {
                let divisor = if self.is_risky() { b } else { binary(Add, self.below(5), int(1)) };
                binary(self.pick(&[Divide, Remainder]), a, divisor)
            }
            2 => binary(ShiftLeft, cast(Type::UNSIGNED, a), self.below(5)),
            3 => binary(ShiftRight, a, self.below(5)),
            4 => cast(any_type(&mut self.rng), a),
            5 => Expression::Conditional(Box::new([self.comparison(), a, b])),
            _ => binary(self.pick(&[Add, Add, Add, Subtract, Subtract, Multiply, Multiply, And, Or, Xor]), a, b),
        }
    }

    pub(super) fn comparison(&mut self) -> Expression {
        let (a, b) = match self.rng.u8(..12) {
            0 => return binary(self.pick(&[Both, Either]), self.comparison(), self.comparison()),
            1 => return self.same_pointer().unwrap_or_else(|| self.comparison()),
            2 | 3 => (self.term(), int(self.rng.i128(0..3))),
            _ => (self.value(), self.expression(0)),
        };
        self.compared(a, b)
    }

    pub(super) fn compared(&mut self, a: Expression, b: Expression) -> Expression {
        let operator = self.pick(&[Less, Less, AtMost, Equal, Unequal]);
        if self.rng.bool() { binary(operator, a, b) } else { binary(operator, b, a) }
    }

    fn same_pointer(&mut self) -> Option<Expression> {
        let a = self.visible(|kind| matches!(kind, Kind::Pointer | Kind::RecordPointer | Kind::FunctionPointer))?;
        let kind = self.program.variables[a].kind;
        Some(binary(Equal, read(a), read(self.visible(|other| other == kind)?)))
    }

    /// Of the kinds that invariants are made of.
    pub(super) fn term(&mut self) -> Expression {
        match self.rng.u8(..12) {
            0 | 1 => binary(Subtract, self.value(), self.value()),
            2 => binary(Add, self.value(), self.value()),
            3 => binary(Remainder, self.value(), int(self.rng.i128(2..5))),
            4 => binary(Subtract, binary(Multiply, self.value(), self.expression(0)), self.value()),
            5 => self.expression(2),
            _ => self.value(),
        }
    }
}
