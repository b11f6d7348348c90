//! Operations on numbers of any width. `None` is a result that the semantics leave to a guess.

use super::{float, mask, sign_extend};
use crate::ir::{Binary, Type, Unary};

/// The width of a number. Operations on pointers never come here.
fn width(ty: Type) -> u32 {
    ty.bits(u128::BITS)
}

pub fn unary(operator: Unary, from: Type, to: Type, a: u128) -> Option<u128> {
    let (from_bits, to_bits) = (width(from), width(to));
    let result = match operator {
        Unary::Not => !a,
        Unary::Negate if matches!(from, Type::F32 | Type::F64) => a ^ 1 << (from_bits - 1),
        Unary::Negate => a.wrapping_neg(),
        Unary::Truncate | Unary::ZeroExtend | Unary::Reinterpret => a,
        Unary::SignExtend => sign_extend(a, from_bits) as u128,
        Unary::SignedToFloat => float::from_signed(sign_extend(a, from_bits), to_bits).into(),
        Unary::UnsignedToFloat => float::from_unsigned(a, to_bits).into(),
        Unary::FloatToSigned => float::to_signed(a as u64, from_bits, to_bits)? as u128,
        Unary::FloatToUnsigned => float::to_unsigned(a as u64, from_bits, to_bits)?,
        Unary::FloatResize => float::resize(a as u64, from_bits, to_bits).into(),
        Unary::FloatSqrt => float::square_root(a as u64, from_bits).into(),
        Unary::FloatRound(rounding) => float::round(a as u64, from_bits, rounding).into(),
        Unary::PointerToInt | Unary::IntToPointer => unreachable!("{operator:?} needs the memory"),
    };
    Some(result & mask(to_bits))
}

pub fn binary(operator: Binary, ty: Type, a: u128, b: u128) -> Option<u128> {
    let bits = width(ty);
    let (signed_a, signed_b) = (sign_extend(a, bits), sign_extend(b, bits));
    let count = (b < u128::from(bits)).then_some(b as u32);
    let result = match operator {
        Binary::Add => a.wrapping_add(b),
        Binary::Subtract => a.wrapping_sub(b),
        Binary::Multiply => a.wrapping_mul(b),
        Binary::UnsignedDivide => a.checked_div(b)?,
        Binary::UnsignedRemainder => a.checked_rem(b)?,
        Binary::SignedDivide => (b != 0).then(|| signed_a.wrapping_div(signed_b))? as u128,
        Binary::SignedRemainder => (b != 0).then(|| signed_a.wrapping_rem(signed_b))? as u128,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftLeft => a << count?,
        Binary::LogicalShiftRight => a >> count?,
        Binary::ArithmeticShiftRight => (signed_a >> count?) as u128,
        Binary::Equal => (a == b).into(),
        Binary::UnsignedLess => (a < b).into(),
        Binary::SignedLess => (signed_a < signed_b).into(),
        Binary::FloatAdd => float::arithmetic(a as u64, b as u64, bits, |a, b| a + b).into(),
        Binary::FloatSubtract => float::arithmetic(a as u64, b as u64, bits, |a, b| a - b).into(),
        Binary::FloatMultiply => float::arithmetic(a as u64, b as u64, bits, |a, b| a * b).into(),
        Binary::FloatDivide => float::arithmetic(a as u64, b as u64, bits, |a, b| a / b).into(),
        Binary::FloatEqual => (float::widen(a as u64, bits) == float::widen(b as u64, bits)).into(),
        Binary::FloatLess => (float::widen(a as u64, bits) < float::widen(b as u64, bits)).into(),
        Binary::FloatLessOrEqual => (float::widen(a as u64, bits) <= float::widen(b as u64, bits)).into(),
        Binary::PointerAdd
        | Binary::PointerEqual
        | Binary::PointerLess
        | Binary::PointerDifference
        | Binary::SameObject => unreachable!("{operator:?} needs the memory"),
    };
    Some(result & mask(bits))
}
