//! From a float's bits to sign, exponent and significand, and back with rounding to nearest, ties to even.

use super::words::{Word, constant, resized, top};
use crate::solver::circuit::{Circuit, Lit};
use crate::solver::ieee::Format;

/// A finite number: `significand`, read with its point after the top bit, times `2^(exponent - bias)`.
#[derive(Clone)]
pub struct Number {
    pub sign: Lit,
    /// Biased, signed, and wide enough never to wrap.
    pub exponent: Word,
    pub significand: Word,
}

/// A float taken apart. `number` means nothing for NaN and the infinities.
pub struct Unpacked {
    pub number: Number,
    pub is_nan: Lit,
    pub is_infinite: Lit,
    pub is_zero: Lit,
}

/// Room for a sign, and for the sum of two exponents.
pub fn exponent_width(format: Format) -> usize {
    format.exponent as usize + 2
}

impl Circuit {
    pub fn unpack(&mut self, bits: &[Lit]) -> Unpacked {
        let format = Format::of(bits.len() as u32);
        let (fraction, field) = bits[..bits.len() - 1].split_at(format.fraction as usize);
        let (is_special, is_normal, has_fraction) = (self.all(field), self.any(field), self.any(fraction));
        let mut exponent = resized(field, exponent_width(format), Lit::FALSE);
        // Subnormals have the scale of exponent 1.
        exponent[0] = self.or(exponent[0], !is_normal);
        Unpacked {
            number: Number { sign: top(bits), exponent, significand: [fraction, &[is_normal]].concat() },
            is_nan: self.and(is_special, has_fraction),
            is_infinite: self.and(is_special, !has_fraction),
            is_zero: self.and(!is_normal, !has_fraction),
        }
    }

    /// The same number with the top bit of its significand set, unless it is zero.
    pub fn normalise(&mut self, Number { sign, exponent, mut significand }: Number) -> Number {
        let width = significand.len();
        let mut count = constant(exponent.len(), 0);
        for stage in (0..width.next_power_of_two().ilog2() as usize).rev() {
            let (kept, leading) = significand.split_at(width - (1 << stage));
            count[stage] = !self.any(leading);
            significand = self.select(count[stage], &[&constant(1 << stage, 0), kept].concat(), &significand);
        }
        Number { sign, exponent: self.subtract(&exponent, &count), significand }
    }

    /// Shifts right; the lowest bit of the result also says whether any set bit was lost.
    pub fn shift_right_sticky(&mut self, a: &[Lit], count: &[Lit]) -> Word {
        let stages = count.len().min(a.len().next_power_of_two().ilog2() as usize);
        let all_gone = self.any(&count[stages..]);
        let mut word = a.to_vec();
        for (stage, &bit) in count[..stages].iter().enumerate() {
            let mut shifted = resized(&word[1 << stage..], a.len(), Lit::FALSE);
            shifted[0] = self.any(&word[..=1 << stage]);
            let taken = self.or(bit, all_gone);
            word = self.select(taken, &shifted, &word);
        }
        word
    }

    /// The nearest float to a normalised number.
    pub fn round(&mut self, number: &Number, format: Format) -> Word {
        let (precision, field_width) = (format.fraction as usize + 1, format.exponent as usize);
        let padded = [&constant(precision + 2, 0)[..], &number.significand].concat();
        let (dropped, kept) = padded.split_at(padded.len() - precision - 1);
        let guarded = [&[self.any(dropped)], kept].concat();

        let one = constant(number.exponent.len(), 1);
        let is_subnormal = self.signed_less(&number.exponent, &one);
        let shortfall = self.subtract(&one, &number.exponent);
        let shortfall = self.select(is_subnormal, &shortfall, &constant(one.len(), 0));
        let scaled = self.shift_right_sticky(&guarded, &shortfall);

        let field = self.select(top(&scaled), &number.exponent[..field_width], &constant(field_width, 0));
        let past_half_or_odd = self.or(scaled[0], scaled[2]);
        let up = self.and(scaled[1], past_half_or_odd);
        // A carry out of the fraction raises the exponent, as far as infinity.
        let magnitude = self.increment_if(up, &[&scaled[2..precision + 1], &field].concat());

        let largest = constant(one.len(), 2 * format.bias());
        let too_large = self.signed_less(&largest, &number.exponent);
        let overflows = self.and(too_large, top(&number.significand));
        let mut bits = self.select(overflows, &constant(magnitude.len(), format.infinity()), &magnitude);
        bits.push(number.sign);
        bits
    }
}
