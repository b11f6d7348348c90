//! The integer and floating types, with the widths that GCC gives them on a target.

use crate::ir::{Architecture, Target};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Integer {
    /// One for `_Bool`, and the width for a bit-field, whose type this is in GCC.
    pub bits: u32,
    pub signed: bool,
    pub rank: Rank,
    /// The number of the enumeration that it is, if any.
    pub enumeration: Option<usize>,
}

/// Tells apart the integer types of one width.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Bool,
    /// Of no standard type: a bit-field, or a step inside a builtin.
    Exact,
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Float {
    Single,
    Double,
    /// `long double` where it is no wider than `double`.
    LongDouble,
    /// x87's format, which kiki does not model.
    Extended,
    /// IEEE's 128 bits, which kiki does not model.
    Quad,
}

impl Integer {
    pub const BOOL: Self = Self { bits: 1, signed: false, rank: Rank::Bool, enumeration: None };
    pub const INT: Self = Self { bits: 32, signed: true, rank: Rank::Int, enumeration: None };
    pub const UNSIGNED: Self = Self { signed: false, ..Self::INT };

    pub fn exact(bits: u32, signed: bool) -> Self {
        Self { bits, signed, rank: Rank::Exact, enumeration: None }
    }

    pub fn ranked(rank: Rank, signed: bool, target: Target) -> Self {
        let bits = match rank {
            Rank::Bool => 1,
            Rank::PlainChar | Rank::Char => 8,
            Rank::Short => 16,
            Rank::Exact | Rank::Int => 32,
            Rank::Long => target.pointer_bits,
            Rank::LongLong => 64,
            Rank::Int128 => 128,
        };
        Self { bits, signed, rank, enumeration: None }
    }

    /// The first standard type with at least that many bits.
    pub fn at_least(bits: u32, signed: bool, target: Target) -> Self {
        let narrow = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong];
        let mut candidates = narrow.into_iter().map(|rank| Self::ranked(rank, signed, target));
        candidates.find(|candidate| candidate.bits >= bits).unwrap_or(Self::ranked(Rank::Int128, signed, target))
    }

    pub fn char(target: Target) -> Self {
        Self::ranked(Rank::PlainChar, target.char_is_signed, target)
    }

    pub fn size_t(target: Target) -> Self {
        Self::at_least(target.pointer_bits, false, target)
    }

    pub fn ptrdiff_t(target: Target) -> Self {
        Self::at_least(target.pointer_bits, true, target)
    }

    pub fn promoted(self) -> Self {
        if self.bits < 32 { Self::INT } else { Self { enumeration: None, ..self } }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Self) -> Self {
        let (a, b) = (self.promoted(), other.promoted());
        if a.bits == b.bits {
            Self { signed: a.signed && b.signed, rank: a.rank.max(b.rank), ..a }
        } else if a.bits > b.bits {
            a
        } else {
            b
        }
    }

    pub fn mask(self) -> u128 {
        u128::MAX >> (128 - self.bits)
    }

    pub fn max(self) -> u128 {
        self.mask() >> u32::from(self.signed)
    }

    /// The number that these bits stand for. The upper half of `unsigned __int128` comes out negative.
    pub fn value(self, bits: u128) -> i128 {
        let unused = if self.signed { 128 - self.bits } else { 0 };
        (bits << unused) as i128 >> unused
    }

    pub fn holds(self, value: i128) -> bool {
        self.value(value as u128 & self.mask()) == value && (self.signed || value >= 0)
    }
}

impl Float {
    pub fn long_double(target: Target) -> Self {
        match (target.architecture, target.pointer_bits) {
            (Architecture::X86, _) => Self::Extended,
            (Architecture::Arm, 32) => Self::LongDouble,
            (Architecture::Arm, _) => Self::Quad,
        }
    }

    pub fn is_modelled(self) -> bool {
        self <= Self::LongDouble
    }

    /// The unsigned integer that holds its bits.
    pub fn bits(self) -> Integer {
        Integer::exact(if self == Self::Single { 32 } else { 64 }, false)
    }

    pub fn encode(self, value: f64) -> u128 {
        if self == Self::Single { (value as f32).to_bits().into() } else { value.to_bits().into() }
    }
}
