//! The operators and their meaning. Constant folding and models both evaluate through [`Kind::evaluate`].

use super::Array;
use crate::solver::bits::{mask, negate, signed};
use crate::solver::ieee::{self, Rounding};

/// Integer operators are total, as in SMT-LIB. A constant operand of `Add`, `Mul`, `And`, `Or`, `Xor` or `Eq` is the
/// second. There is no subtraction: `a - b` is `a + b * -1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Constant(u128),
    Variable,
    /// Little-endian bytes from the index on.
    Read(Array),
    Not,
    And,
    Or,
    Xor,
    Ite,
    Eq,
    Ult,
    Slt,
    Add,
    Mul,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Shl,
    Lshr,
    Ashr,
    /// From this bit up.
    Extract(u32),
    /// The high part, then the low part.
    Concat,
    Zext,
    Sext,
    Float(FloatKind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatKind {
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    Round(Rounding),
    Eq,
    Lt,
    Le,
    Resize,
    FromInt {
        signed: bool,
    },
    /// Towards zero; 0 for NaN and out of range.
    ToInt {
        signed: bool,
    },
}

impl Kind {
    /// The value for these operands, of which the first has `from` bits. Variables and reads have none of their own,
    /// and give 0.
    pub fn evaluate(self, width: u32, from: u32, [a, b, c]: [u128; 3]) -> u128 {
        let count = b.min(128) as u32;
        let value = match self {
            Self::Constant(value) => value,
            Self::Variable | Self::Read(_) => 0,
            Self::Not => !a,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Ite if a == 1 => b,
            Self::Ite => c,
            Self::Eq => u128::from(a == b),
            Self::Ult => u128::from(a < b),
            Self::Slt => u128::from(signed(a, from) < signed(b, from)),
            Self::Add => a.wrapping_add(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Udiv => a.checked_div(b).unwrap_or(u128::MAX),
            Self::Urem => a.checked_rem(b).unwrap_or(a),
            Self::Sdiv if b == 0 && signed(a, width) < 0 => 1,
            Self::Sdiv if b == 0 => negate(1, width),
            Self::Sdiv => signed(a, width).wrapping_div(signed(b, width)).cast_unsigned(),
            Self::Srem if b == 0 => a,
            Self::Srem => signed(a, width).wrapping_rem(signed(b, width)).cast_unsigned(),
            Self::Shl => a.unbounded_shl(count),
            Self::Lshr => a.unbounded_shr(count),
            Self::Ashr => signed(a, width).unbounded_shr(count).cast_unsigned(),
            Self::Extract(low) => a >> low,
            Self::Concat => a << (width - from) | b,
            Self::Zext => a,
            Self::Sext => signed(a, from).cast_unsigned(),
            Self::Float(kind) => ieee::evaluate(kind, width, from, a, b),
        };
        value & mask(width)
    }
}
