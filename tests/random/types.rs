//! C's scalar types and conversions. A value is an `i128`: an integer itself, or the bits of a float as a `double`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Signed,
    Unsigned,
    Float,
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub bits: u32,
    pub class: Class,
}

impl Type {
    pub const BOOL: Self = Self::integer(1, false);
    pub const BYTE: Self = Self::integer(8, false);
    pub const SHORT: Self = Self::integer(16, true);
    pub const INT: Self = Self::integer(32, true);
    pub const UNSIGNED: Self = Self::integer(32, false);
    pub const WORD: Self = Self::integer(64, false);
    pub const FLOAT: Self = Self { bits: 32, class: Class::Float };
    pub const DOUBLE: Self = Self { bits: 64, class: Class::Float };
    pub const POINTER: Self = Self { bits: 64, class: Class::Pointer };

    pub const fn integer(bits: u32, is_signed: bool) -> Self {
        Self { bits, class: if is_signed { Class::Signed } else { Class::Unsigned } }
    }

    pub fn is_integer(self) -> bool {
        matches!(self.class, Class::Signed | Class::Unsigned)
    }

    pub fn is_float(self) -> bool {
        self.class == Class::Float
    }

    pub fn greatest(self) -> i128 {
        (1 << (self.bits - u32::from(self.class == Class::Signed))) - 1
    }

    /// The value of this type that an integer converts to.
    pub fn of_integer(self, value: i128) -> i128 {
        let spare = 128 - self.bits;
        match self.class {
            _ if self == Self::BOOL => (value != 0).into(),
            // By way of a `double` it would be rounded twice.
            _ if self == Self::FLOAT => self.rounded((value as f32).into()),
            Class::Signed => value << spare >> spare,
            Class::Unsigned | Class::Pointer => ((value << spare) as u128 >> spare) as i128,
            Class::Float => self.rounded(value as f64),
        }
    }

    /// The nearest value of this floating type.
    pub fn rounded(self, number: f64) -> i128 {
        let rounded = if self == Self::FLOAT { (number as f32).into() } else { number };
        rounded.to_bits().into()
    }

    /// `None` for a float that this integer type cannot hold.
    pub fn convert(self, value: i128, from: Self) -> Option<i128> {
        if !from.is_float() {
            return Some(self.of_integer(value));
        }
        match real(value) {
            number if self.is_float() => Some(self.rounded(number)),
            number if self == Self::BOOL => Some((number != 0.0).into()),
            number => Some(number as i128).filter(|whole| !number.is_nan() && self.of_integer(*whole) == *whole),
        }
    }

    pub fn promoted(self) -> Self {
        if self.bits < 32 { Self::INT } else { self }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Self) -> Self {
        let rank = |ty: &Self| (ty.is_float(), ty.bits, ty.class == Class::Unsigned);
        std::cmp::max_by_key(self.promoted(), other.promoted(), rank)
    }
}

/// The number that a value of a floating type stands for.
pub fn real(value: i128) -> f64 {
    f64::from_bits(value as u64)
}
