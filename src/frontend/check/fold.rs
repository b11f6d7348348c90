//! Constant evaluation. Each node is folded as it is built, so an expression is constant exactly if it is a leaf.
//!
//! What has no defined result, such as a division by zero, stays as it is.

use std::cmp::Ordering;

use crate::frontend::tree::{Comparison, Expr, Form, Operator};
use crate::frontend::types::{Float, Integer, Kind, Type};
use crate::ir::{Symbol, Target, Unary};

/// The constant that `expr` is, given that its operands are folded.
pub fn constant(expr: &Expr, target: Target) -> Option<Form> {
    match (&expr.form, &expr.operands[..]) {
        (Form::Convert, [value]) => convert(value, &expr.ty, target),
        (Form::Unary(operator), [value]) => unary(*operator, value, &expr.ty),
        (Form::Binary(operator), [left, right]) => match (&left.form, &right.form) {
            (Form::Integer(a), Form::Integer(b)) => integers(*operator, *a, *b, as_integer(&left.ty, target)?),
            (Form::Float(a), Form::Float(b)) => floats(*operator, *a, *b, left.ty.float()?),
            _ => None,
        },
        (Form::Address | Form::Advance { .. }, _) => match address(expr, target)? {
            (None, offset) => Some(Form::Integer(offset as u128 & Integer::size_t(target).mask())),
            (Some(_), _) => None,
        },
        (Form::Distance, [a, b]) => {
            let ((a, from), (b, to)) = (address(a, target)?, address(b, target)?);
            (a == b).then(|| Form::Integer(from.wrapping_sub(to) as u128 & Integer::size_t(target).mask()))
        }
        _ => None,
    }
}

/// Whether `expr` is signed arithmetic on constants whose true result does not fit.
pub fn overflows(expr: &Expr) -> bool {
    let Some(ty) = expr.ty.integer().filter(|ty| ty.signed) else { return false };
    let numbers = (expr.operands.first().and_then(Expr::number), expr.operands.last().and_then(Expr::number));
    let (Some(a), Some(b)) = numbers else { return false };
    let exact = match expr.form {
        Form::Unary(Unary::Negate) => a.checked_neg(),
        Form::Binary(Operator::Add) => a.checked_add(b),
        Form::Binary(Operator::Subtract) => a.checked_sub(b),
        Form::Binary(Operator::Multiply) => a.checked_mul(b),
        Form::Binary(Operator::Divide | Operator::Remainder) => a.checked_div(b),
        _ => return false,
    };
    exact.is_none_or(|exact| !ty.holds(exact))
}

/// An address constant: an offset from a symbol, or from null.
pub fn address(expr: &Expr, target: Target) -> Option<(Option<Symbol>, i64)> {
    let shift = |base: &Expr, bytes: i128| {
        address(base, target).map(|(symbol, offset)| (symbol, offset.wrapping_add(bytes as i64)))
    };
    if as_integer(&expr.ty, target)?.bits != target.pointer_bits {
        return None;
    }
    match (&expr.form, &expr.operands[..]) {
        (Form::Integer(bits), _) => Some((None, *bits as i64)),
        (Form::Address, [place]) => place_address(place, target),
        (Form::Convert, [value]) => address(value, target),
        (Form::Advance { backwards }, [pointer, index, stride]) => {
            let bytes = index.number()?.wrapping_mul(stride.number()?);
            shift(pointer, if *backwards { bytes.wrapping_neg() } else { bytes })
        }
        (Form::Binary(Operator::Add), [left, right]) if left.is_constant() => shift(right, left.number()?),
        (Form::Binary(Operator::Add), [left, right]) => shift(left, right.number()?),
        (Form::Binary(Operator::Subtract), [left, right]) => shift(left, -right.number()?),
        _ => None,
    }
}

pub fn place_address(place: &Expr, target: Target) -> Option<(Option<Symbol>, i64)> {
    match (&place.form, &place.operands[..]) {
        (Form::Static(symbol), _) => Some((Some(*symbol), 0)),
        (Form::Deref, [pointer]) => address(pointer, target),
        (Form::Member(slot), [whole]) if slot.bit.is_none() => {
            place_address(whole, target).map(|(symbol, offset)| (symbol, offset.wrapping_add(slot.offset as i64)))
        }
        _ => None,
    }
}

fn as_integer(ty: &Type, target: Target) -> Option<Integer> {
    if ty.is_pointer() { Some(Integer::size_t(target)) } else { ty.integer() }
}

fn truth(holds: bool) -> Form {
    Form::Integer(holds.into())
}

fn rounded(value: f64, float: Float) -> Form {
    Form::Float(if float == Float::Single { (value as f32).into() } else { value })
}

fn convert(value: &Expr, to: &Type, target: Target) -> Option<Form> {
    match (&value.form, &to.kind) {
        (Form::Integer(bits), _) if to.is_bool() => Some(truth(*bits != 0)),
        (Form::Float(number), _) if to.is_bool() => Some(truth(*number != 0.0)),
        (Form::Integer(bits), Kind::Float(float)) => Some(integer_to_float(*bits, value.ty.integer()?, *float)?),
        (Form::Integer(bits), _) => {
            // GCC extends the sign of a pointer.
            let from = value.ty.integer().unwrap_or(Integer::ptrdiff_t(target));
            Some(Form::Integer(from.value(*bits) as u128 & as_integer(to, target)?.mask()))
        }
        (Form::Float(number), Kind::Float(float)) => Some(rounded(*number, *float)),
        (Form::Float(number), Kind::Integer(integer)) if value.ty.float()?.is_modelled() => {
            let whole = (number.abs() < i128::MAX as f64).then_some(*number as i128)?;
            integer.holds(whole).then(|| Form::Integer(whole as u128 & integer.mask()))
        }
        _ => None,
    }
}

fn integer_to_float(bits: u128, from: Integer, to: Float) -> Option<Form> {
    let is_negative = from.signed && from.value(bits) < 0;
    let magnitude = if is_negative { from.value(bits).unsigned_abs() } else { bits };
    let number = if to == Float::Single { (magnitude as f32).into() } else { magnitude as f64 };
    let is_exact = magnitude < 1 << f64::MANTISSA_DIGITS;
    (to.is_modelled() || is_exact).then_some(Form::Float(if is_negative { -number } else { number }))
}

fn unary(operator: Unary, value: &Expr, ty: &Type) -> Option<Form> {
    Some(match (operator, &value.form) {
        (Unary::Not, Form::Integer(bits)) => Form::Integer(!bits & ty.integer()?.mask()),
        (Unary::Negate, Form::Integer(bits)) => Form::Integer(bits.wrapping_neg() & ty.integer()?.mask()),
        (Unary::Negate, Form::Float(number)) => Form::Float(-number),
        (Unary::Reinterpret, Form::Float(number)) => {
            Form::Integer(value.ty.float().filter(|float| float.is_modelled())?.encode(*number))
        }
        (Unary::Reinterpret, Form::Integer(bits)) => match ty.float()? {
            Float::Single => Form::Float(f32::from_bits(*bits as u32).into()),
            _ => Form::Float(f64::from_bits(*bits as u64)),
        },
        _ => return None,
    })
}

fn compare(comparison: Comparison, order: Option<Ordering>) -> Form {
    truth(match comparison {
        Comparison::Equal => order.is_some_and(Ordering::is_eq),
        Comparison::NotEqual => !order.is_some_and(Ordering::is_eq),
        Comparison::Less => order.is_some_and(Ordering::is_lt),
        Comparison::LessOrEqual => order.is_some_and(Ordering::is_le),
        Comparison::Greater => order.is_some_and(Ordering::is_gt),
        Comparison::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
    })
}

fn integers(operator: Operator, a: u128, b: u128, ty: Integer) -> Option<Form> {
    let (x, y) = (ty.value(a), ty.value(b));
    let bits = match operator {
        Operator::Add => a.wrapping_add(b),
        Operator::Subtract => a.wrapping_sub(b),
        Operator::Multiply => a.wrapping_mul(b),
        Operator::Divide | Operator::Remainder if b == 0 => return None,
        Operator::Divide if ty.signed => x.wrapping_div(y) as u128,
        Operator::Divide => a / b,
        Operator::Remainder if ty.signed => x.wrapping_rem(y) as u128,
        Operator::Remainder => a % b,
        Operator::And => a & b,
        Operator::Or => a | b,
        Operator::Xor => a ^ b,
        Operator::ShiftLeft | Operator::ShiftRight if b >= ty.bits.into() => return None,
        Operator::ShiftLeft => a << b,
        Operator::ShiftRight if ty.signed => (x >> b) as u128,
        Operator::ShiftRight => a >> b,
        Operator::Compare(how) => return Some(compare(how, Some(if ty.signed { x.cmp(&y) } else { a.cmp(&b) }))),
    };
    Some(Form::Integer(bits & ty.mask()))
}

/// A `double` is wide enough that computing in it and then rounding gives the right `float`.
fn floats(operator: Operator, a: f64, b: f64, float: Float) -> Option<Form> {
    let number = match operator {
        _ if !float.is_modelled() => return None,
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Compare(how) => return Some(compare(how, a.partial_cmp(&b))),
        _ => return None,
    };
    Some(rounded(if number.is_nan() { f64::NAN } else { number }, float))
}
