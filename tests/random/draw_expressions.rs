//! Draws places and expressions. Only in a checked program can they be undefined.

use crate::draw::{Drawer, any_type};
use crate::program::{Expression, FIELDS, Kind, Operator, Place, Type, Variable, binary, int};

impl Drawer {
    fn all_visible(&self, is_wanted: impl Fn(Kind) -> bool) -> Vec<Variable> {
        let function = self.program.functions.len();
        let variables = self.program.variables.iter().enumerate();
        let visible = variables.filter(|(_, it)| it.owner.is_none_or(|owner| owner == function) && is_wanted(it.kind));
        visible.map(|(index, _)| index).collect()
    }

    pub fn visible(&mut self, is_wanted: impl Fn(Kind) -> bool) -> Option<Variable> {
        let visible = self.all_visible(is_wanted);
        self.rng.choice(visible)
    }

    /// One of `avoided` only if there is no other.
    pub fn scalar_except(&mut self, avoided: &[Variable]) -> Variable {
        let scalars = self.all_visible(|kind| matches!(kind, Kind::Scalar(_)));
        let others: Vec<_> = scalars.iter().copied().filter(|scalar| !avoided.contains(scalar)).collect();
        self.rng.choice(others).unwrap_or(scalars[0])
    }

    pub fn place(&mut self) -> Place {
        let variable = self.visible(|_| true).expect("every function has a local");
        match self.program.variables[variable].kind {
            Kind::Scalar(_) => Place::Scalar(variable),
            Kind::Array(length) => Place::Element(variable, Box::new(self.below(length as i128))),
            Kind::Pointer(_) => Place::Pointee(variable),
            Kind::Record | Kind::RecordPointer(_) => Place::Field(variable, self.rng.usize(..FIELDS)),
        }
    }

    /// A place of the element type that lives to the end of the run, and whose address is always defined.
    pub fn pointable(&mut self) -> Option<Place> {
        let mut places = (0..8).map(|_| self.place()).collect::<Vec<_>>().into_iter();
        places.find(|place| {
            let is_safe = match place {
                Place::Scalar(variable) => self.is_in_main || self.program.variables[*variable].owner.is_none(),
                Place::Element(_, index) => !self.program.is_checked || matches!(**index, Expression::Constant(..)),
                Place::Pointee(_) | Place::Field(..) => true,
            };
            is_safe && self.program.type_at(place) == self.program.fields[0]
        })
    }

    fn is_risky(&mut self) -> bool {
        self.program.is_checked && self.rng.u8(..3) == 0
    }

    /// From zero up to `end`, unless it takes a risk.
    fn below(&mut self, end: i128) -> Expression {
        let scalar = Expression::Read(Place::Scalar(self.scalar_except(&[])));
        match self.rng.u8(..3) {
            _ if self.is_risky() => scalar,
            0 => int(self.rng.i128(0..end)),
            _ => binary(Operator::Remainder, Expression::Cast(Type::UNSIGNED, Box::new(scalar)), int(end)),
        }
    }

    pub fn number(&mut self) -> i128 {
        match self.rng.u8(..12) {
            0 => [127, 128, 255, 32767, i32::MAX.into(), i32::MIN.into()][self.rng.usize(..6)],
            1 => -self.rng.i128(1..6),
            2 => self.rng.i128(0..130),
            _ => self.rng.i128(0..9),
        }
    }

    fn value(&mut self) -> Expression {
        Expression::Read(self.place())
    }

    pub fn expression(&mut self, depth: u32) -> Expression {
        use Operator::{Add, And, Divide, Multiply, Or, Remainder, ShiftLeft, ShiftRight, Subtract, Xor};
        if depth == 0 || self.rng.u8(..4) == 0 {
            return if self.rng.u8(..3) == 0 { int(self.number()) } else { self.value() };
        }
        let (a, b) = (self.expression(depth - 1), self.expression(depth - 1));
        match self.rng.u8(..16) {
            0 | 1 => {
                let divisor = if self.is_risky() { b } else { binary(Add, self.below(5), int(1)) };
                binary(if self.rng.bool() { Divide } else { Remainder }, a, divisor)
            }
            2 => binary(ShiftLeft, Expression::Cast(Type::UNSIGNED, Box::new(a)), self.below(5)),
            3 => binary(ShiftRight, a, self.below(5)),
            4 => Expression::Cast(any_type(&mut self.rng), Box::new(a)),
            5 => Expression::Conditional(Box::new([self.comparison(), a, b])),
            _ => binary(
                [Add, Add, Add, Subtract, Subtract, Multiply, Multiply, And, Or, Xor][self.rng.usize(..10)],
                a,
                b,
            ),
        }
    }

    pub fn comparison(&mut self) -> Expression {
        use Operator::{AtMost, Both, Either, Equal, Less, Unequal};
        let operator = [Less, Less, AtMost, Equal, Unequal][self.rng.usize(..5)];
        let (a, b) = match self.rng.u8(..12) {
            0 => return binary(if self.rng.bool() { Both } else { Either }, self.comparison(), self.comparison()),
            1 => return self.same_pointer().unwrap_or_else(|| self.comparison()),
            2 | 3 => (self.term(), int(self.rng.i128(0..3))),
            _ => (self.value(), self.expression(0)),
        };
        if self.rng.bool() { binary(operator, a, b) } else { binary(operator, b, a) }
    }

    fn same_pointer(&mut self) -> Option<Expression> {
        let a = self.visible(|kind| matches!(kind, Kind::Pointer(_) | Kind::RecordPointer(_)))?;
        let kind = self.program.variables[a].kind;
        Some(Expression::SamePointer(a, self.visible(|other| other == kind)?))
    }

    /// Of the kinds that invariants are made of.
    pub fn term(&mut self) -> Expression {
        use Operator::{Add, Multiply, Remainder, Subtract};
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
