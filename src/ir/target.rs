//! The machine that a program is verified for. All targets are little-endian, with 8-bit bytes and a 32-bit `int`.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub architecture: Architecture,
    /// Also the width of `long`: 32 or 64.
    pub pointer_bits: u32,
    pub char_is_signed: bool,
    pub short_enums: bool,
}

/// Whose ABI settles alignment, `long double` and `va_list`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Architecture {
    X86,
    Arm,
}

impl Target {
    pub const LP64: Self =
        Self { architecture: Architecture::X86, pointer_bits: 64, char_is_signed: true, short_enums: false };
    pub const ILP32: Self = Self { pointer_bits: 32, ..Self::LP64 };
}
