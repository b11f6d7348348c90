//! Every value is a `u128`: a number's bits, zero above its width, or a packed [`Pointer`].

use crate::ir::{Program, Symbol};

/// The three special objects, then globals, functions and what the run allocated. No id is used twice in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub(super) u32);

impl ObjectId {
    pub const NULL: Self = Self(0);
    pub const WILD: Self = Self(1);
    pub const OUTSIDE: Self = Self(2);

    pub fn of(symbol: Symbol, program: &Program) -> Self {
        let first = Self::OUTSIDE.0 + 1;
        match symbol {
            Symbol::Global(global) => Self(first + global.0),
            Symbol::Function(function) => Self(first + program.globals.len() as u32 + function.0),
        }
    }

    /// Its offsets are plain addresses.
    pub fn is_special(self) -> bool {
        self <= Self::OUTSIDE
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pointer {
    pub object: ObjectId,
    /// Zero above the target's pointer width.
    pub offset: u64,
}

impl Pointer {
    pub const NULL: Self = Self::to(ObjectId::NULL);

    pub const fn to(object: ObjectId) -> Self {
        Self { object, offset: 0 }
    }

    pub fn pack(self) -> u128 {
        u128::from(self.object.0) << 64 | u128::from(self.offset)
    }

    pub fn unpack(value: u128) -> Self {
        Self { object: ObjectId((value >> 64) as u32), offset: value as u64 }
    }
}

/// The lowest `bits` bits, of which there is at least one.
pub fn mask(bits: u32) -> u128 {
    u128::MAX >> (128 - bits)
}

pub fn sign_extend(value: u128, bits: u32) -> i128 {
    (value << (128 - bits)) as i128 >> (128 - bits)
}
