//! IEEE 754 arithmetic on bit patterns. Numbers come from the hardware; NaNs follow SSE on every host: the first NaN
//! operand made quiet, or else the quiet NaN with the sign bit set and no payload.

use super::bits::{mask, sign_bit, signed};
use super::terms::FloatKind;

/// To an integral value of the same format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    NearestEven,
    NearestAway,
    Down,
    Up,
    TowardZero,
}

/// The sizes of a float's fields, in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub exponent: u32,
    pub fraction: u32,
}

impl Format {
    const SINGLE: Self = Self { exponent: 8, fraction: 23 };
    const DOUBLE: Self = Self { exponent: 11, fraction: 52 };

    pub fn of(width: u32) -> Self {
        debug_assert!(width == 32 || width == 64, "a float has 32 or 64 bits, not {width}");
        if width == 32 { Self::SINGLE } else { Self::DOUBLE }
    }

    pub fn width(self) -> u32 {
        1 + self.exponent + self.fraction
    }

    pub fn bias(self) -> u128 {
        mask(self.exponent - 1)
    }

    pub fn infinity(self) -> u128 {
        mask(self.exponent) << self.fraction
    }

    fn quiet_bit(self) -> u128 {
        sign_bit(self.fraction)
    }

    pub fn default_nan(self) -> u128 {
        sign_bit(self.width()) | self.infinity() | self.quiet_bit()
    }

    pub fn is_nan(self, bits: u128) -> bool {
        bits & mask(self.width() - 1) > self.infinity()
    }

    /// Exact, but for a NaN's payload.
    pub fn decode(self, bits: u128) -> f64 {
        if self == Self::SINGLE { f64::from(f32::from_bits(bits as u32)) } else { f64::from_bits(bits as u64) }
    }

    /// Rounds to nearest.
    pub fn encode(self, value: f64) -> u128 {
        match self {
            _ if value.is_nan() => self.default_nan(),
            Self::SINGLE => (value as f32).to_bits().into(),
            _ => value.to_bits().into(),
        }
    }
}

pub fn evaluate(kind: FloatKind, width: u32, from: u32, a: u128, b: u128) -> u128 {
    let number = |bits| Format::of(from).decode(bits);
    // A double has more than twice a single's precision, so rounding twice changes none of these results.
    let result = |value: f64| {
        let format = Format::of(width);
        let nan = [a, b].into_iter().find(|&operand| format.is_nan(operand));
        nan.map_or_else(|| format.encode(value), |nan| nan | format.quiet_bit())
    };
    match kind {
        FloatKind::Add => result(number(a) + number(b)),
        FloatKind::Sub => result(number(a) - number(b)),
        FloatKind::Mul => result(number(a) * number(b)),
        FloatKind::Div => result(number(a) / number(b)),
        FloatKind::Sqrt => result(number(a).sqrt()),
        FloatKind::Round(rounding) => result(round(number(a), rounding)),
        FloatKind::Eq => u128::from(number(a) == number(b)),
        FloatKind::Lt => u128::from(number(a) < number(b)),
        FloatKind::Le => u128::from(number(a) <= number(b)),
        FloatKind::Resize => resize(a, Format::of(from), Format::of(width)),
        FloatKind::FromInt { signed: true } if width == 32 => (signed(a, from) as f32).to_bits().into(),
        FloatKind::FromInt { signed: true } => (signed(a, from) as f64).to_bits().into(),
        FloatKind::FromInt { signed: false } if width == 32 => (a as f32).to_bits().into(),
        FloatKind::FromInt { signed: false } => (a as f64).to_bits().into(),
        FloatKind::ToInt { signed } => to_integer(number(a), signed, width).unwrap_or(0),
    }
}

fn round(value: f64, rounding: Rounding) -> f64 {
    match rounding {
        Rounding::NearestEven => value.round_ties_even(),
        Rounding::NearestAway => value.round(),
        Rounding::Down => value.floor(),
        Rounding::Up => value.ceil(),
        Rounding::TowardZero => value.trunc(),
    }
}

/// A NaN keeps its sign and the top of its payload.
fn resize(bits: u128, from: Format, to: Format) -> u128 {
    if !from.is_nan(bits) {
        return to.encode(from.decode(bits));
    }
    let sign = bits >> (from.width() - 1) << (to.width() - 1);
    let payload = (bits & mask(from.fraction)) << to.fraction >> from.fraction;
    sign | to.infinity() | to.quiet_bit() | payload
}

/// `None` for NaN and out of range.
pub fn to_integer(value: f64, signed: bool, width: u32) -> Option<u128> {
    let whole = value.trunc();
    let half = sign_bit(width) as f64;
    if signed {
        (-half..half).contains(&whole).then(|| (whole as i128).cast_unsigned() & mask(width))
    } else {
        (0.0..2.0 * half).contains(&whole).then_some(whole as u128)
    }
}
