//! Floats of 32 or 64 bits, with the NaNs of SSE on every host.
//!
//! Single precision is computed in double and rounded again. For the four operations and the square root that is
//! exact, since a double has more than twice the digits.

use crate::ir::Rounding;

const EXTRA_FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;

#[inline]
pub fn widen(a: u64, bits: u32) -> f64 {
    if bits == 32 { f32::from_bits(a as u32).into() } else { f64::from_bits(a) }
}

#[inline]
fn narrow(a: f64, bits: u32) -> u64 {
    if bits == 32 { (a as f32).to_bits().into() } else { a.to_bits() }
}

/// The exponent and the quiet bit.
fn quiet_nan(bits: u32) -> u64 {
    if bits == 32 { 0x7fc0_0000 } else { 0x7ff8 << 48 }
}

#[inline]
pub fn arithmetic(a: u64, b: u64, bits: u32, operation: impl Fn(f64, f64) -> f64) -> u64 {
    let result = operation(widen(a, bits), widen(b, bits));
    if !result.is_nan() {
        return narrow(result, bits);
    }
    let first_nan = [a, b].into_iter().find(|operand| widen(*operand, bits).is_nan());
    first_nan.unwrap_or(1 << (bits - 1)) | quiet_nan(bits)
}

pub fn square_root(a: u64, bits: u32) -> u64 {
    arithmetic(a, a, bits, |a, _| a.sqrt())
}

pub fn round(a: u64, bits: u32, rounding: Rounding) -> u64 {
    arithmetic(a, a, bits, |a, _| match rounding {
        Rounding::NearestEven => a.round_ties_even(),
        Rounding::NearestAway => a.round(),
        Rounding::Down => a.floor(),
        Rounding::Up => a.ceil(),
        Rounding::TowardZero => a.trunc(),
    })
}

pub fn resize(a: u64, from: u32, to: u32) -> u64 {
    let value = widen(a, from);
    if !value.is_nan() {
        return narrow(value, to);
    }
    let sign = a >> (from - 1) << (to - 1);
    let payload = a & !quiet_nan(from) & !(1 << (from - 1));
    let payload = match (from, to) {
        (32, 64) => payload << EXTRA_FRACTION_BITS,
        (64, 32) => payload >> EXTRA_FRACTION_BITS,
        _ => payload,
    };
    sign | quiet_nan(to) | payload
}

pub fn from_signed(a: i128, bits: u32) -> u64 {
    if bits == 32 { (a as f32).to_bits().into() } else { (a as f64).to_bits() }
}

pub fn from_unsigned(a: u128, bits: u32) -> u64 {
    if bits == 32 { (a as f32).to_bits().into() } else { (a as f64).to_bits() }
}

pub fn to_signed(a: u64, from: u32, to: u32) -> Option<i128> {
    let (whole, end) = (widen(a, from).trunc(), (1u128 << (to - 1)) as f64);
    (-end..end).contains(&whole).then_some(whole as i128)
}

pub fn to_unsigned(a: u64, from: u32, to: u32) -> Option<u128> {
    let (whole, end) = (widen(a, from).trunc(), (1u128 << (to - 1)) as f64 * 2.0);
    (0.0..end).contains(&whole).then_some(whole as u128)
}
