//! Machine words of 1 to 128 bits, held in a `u128` that is zero above the width.

pub fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(128 - width).unwrap_or(0)
}

pub fn sign_bit(width: u32) -> u128 {
    1 << (width - 1)
}

/// The two's complement reading.
pub fn signed(value: u128, width: u32) -> i128 {
    (value << (128 - width)).cast_signed() >> (128 - width)
}

pub fn negate(value: u128, width: u32) -> u128 {
    value.wrapping_neg() & mask(width)
}

pub fn bit_length(value: u128) -> u32 {
    128 - value.leading_zeros()
}

/// The inverse of an odd number modulo 2^128. Each Newton step doubles the number of right bits.
pub fn inverse(odd: u128) -> u128 {
    (0..6).fold(odd, |guess, _| guess.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(guess))))
}

/// `(plus, minus)` with `value = plus - minus` and the fewest bits set: the non-adjacent form.
pub fn signed_digits(value: u128, width: u32) -> (u128, u128) {
    let half = value >> 1;
    let three_halves = value.wrapping_add(half);
    let differing = half ^ three_halves;
    (three_halves & differing & mask(width), half & differing & mask(width))
}
