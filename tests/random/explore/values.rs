//! The values of expressions, by C's rules. Signed overflow wraps, unless the program is checked.

use super::{Explorer, State, Stop, Typed};
use crate::program::{Expression, Operator};
use crate::types::{Class, Type, real};

impl Explorer<'_> {
    pub(super) fn value(&self, expression: &Expression, state: &State) -> Result<i128, Stop> {
        Ok(self.typed(expression, state)?.0)
    }

    pub(super) fn typed(&self, expression: &Expression, state: &State) -> Result<Typed, Stop> {
        let holds = |part| Ok(self.value(part, state)? != 0);
        match expression {
            Expression::Constant(ty, value) => Ok((*value, *ty)),
            Expression::Read(place) => self.load(place, state),
            Expression::Address(place) => {
                Ok((self.cell(place, state).or(Err(Stop::Undefined))? as i128, Type::POINTER))
            }
            Expression::Function(function) => Ok((*function as i128, Type::POINTER)),
            Expression::Cast(ty, inner) => Ok((converted(self.typed(inner, state)?, *ty)?, *ty)),
            Expression::Conditional(parts) => {
                let ty = self.program.type_of(expression);
                Ok((converted(self.typed(&parts[if holds(&parts[0])? { 1 } else { 2 }], state)?, ty)?, ty))
            }
            Expression::Binary(Operator::Both, a, b) => Ok(((holds(a)? && holds(b)?).into(), Type::INT)),
            Expression::Binary(Operator::Either, a, b) => Ok(((holds(a)? || holds(b)?).into(), Type::INT)),
            Expression::Binary(operator, a, b) => self.binary(*operator, self.typed(a, state)?, self.typed(b, state)?),
        }
    }

    /// What an operation comes to that `--check` finds undefined.
    pub(super) fn checked(&self) -> Stop {
        if self.program.question.is_checked { Stop::Fails } else { Stop::Undefined }
    }

    fn binary(&self, operator: Operator, a: Typed, b: Typed) -> Result<Typed, Stop> {
        let (result, common) = (operator.result(a.1, b.1), a.1.common(b.1));
        let exact = match operator {
            Operator::ShiftLeft | Operator::ShiftRight if !(0..result.bits.into()).contains(&b.0) => None,
            Operator::ShiftLeft => Some(a.0 << b.0),
            Operator::ShiftRight => Some(a.0 >> b.0),
            _ if common.is_float() => {
                return Ok((
                    on_floats(operator, common, real(converted(a, common)?), real(converted(b, common)?)),
                    result,
                ));
            }
            _ => self.on_integers(operator, common, converted(a, common)?, converted(b, common)?),
        };
        Ok((result.of_integer(exact.ok_or(self.checked())?), result))
    }

    fn on_integers(&self, operator: Operator, ty: Type, a: i128, b: i128) -> Option<i128> {
        let may_wrap = !self.program.question.is_checked || ty.class != Class::Signed;
        let fitting = |exact: i128| (may_wrap || ty.of_integer(exact) == exact).then_some(exact);
        match operator {
            Operator::Add => fitting(a + b),
            Operator::Subtract => fitting(a - b),
            Operator::Multiply => fitting(a.wrapping_mul(b)),
            Operator::Divide => fitting(a.checked_div(b)?),
            Operator::Remainder => fitting(a.checked_div(b)?).map(|_| a % b),
            Operator::And => Some(a & b),
            Operator::Or => Some(a | b),
            Operator::Xor => Some(a ^ b),
            _ => Some(compare(operator, a, b)),
        }
    }
}

fn converted((value, from): Typed, to: Type) -> Result<i128, Stop> {
    to.convert(value, from).ok_or(Stop::Undefined)
}

/// A `double` has enough digits for a `float`'s result to come out right when rounded a second time.
fn on_floats(operator: Operator, ty: Type, a: f64, b: f64) -> i128 {
    match operator {
        Operator::Add => ty.rounded(a + b),
        Operator::Subtract => ty.rounded(a - b),
        Operator::Multiply => ty.rounded(a * b),
        Operator::Divide => ty.rounded(a / b),
        _ => compare(operator, a, b),
    }
}

fn compare<T: PartialOrd>(operator: Operator, a: T, b: T) -> i128 {
    let holds = match operator {
        Operator::Less => a < b,
        Operator::AtMost => a <= b,
        Operator::Equal => a == b,
        Operator::Unequal => a != b,
        _ => unreachable!("{operator:?} is no comparison"),
    };
    holds.into()
}
