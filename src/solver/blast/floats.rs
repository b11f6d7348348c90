//! Circuits for float operators, exact to the bit of [`crate::solver::ieee`], NaNs included.

use super::rounding::{Number, Unpacked, exponent_width};
use super::words::{Word, constant, resized, top};
use crate::solver::circuit::{Circuit, Lit};
use crate::solver::ieee::{Format, Rounding};
use crate::solver::terms::FloatKind;

/// When a result is not the rounded number. An earlier case wins.
struct Exceptions {
    invalid: Lit,
    infinite: Lit,
    zero: Lit,
}

fn format_of(bits: &[Lit]) -> Format {
    Format::of(bits.len() as u32)
}

fn magnitude(bits: &[Lit]) -> &[Lit] {
    &bits[..bits.len() - 1]
}

fn with_sign(sign: Lit, magnitude: &[Lit]) -> Word {
    [magnitude, &[sign]].concat()
}

impl Circuit {
    pub fn float(&mut self, kind: FloatKind, width: usize, a: &[Lit], b: &[Lit]) -> Word {
        let result = match kind {
            FloatKind::Add => self.float_add(a, b),
            FloatKind::Sub => self.float_add(a, &with_sign(!top(b), magnitude(b))),
            FloatKind::Mul => self.float_multiply(a, b),
            FloatKind::Div => self.float_divide(a, b),
            FloatKind::Sqrt => self.float_sqrt(a),
            FloatKind::Round(rounding) => self.float_round(a, rounding),
            FloatKind::Eq => return vec![self.float_order(a, b).1],
            FloatKind::Lt => return vec![self.float_order(a, b).0],
            FloatKind::Le => {
                let (less, equal) = self.float_order(a, b);
                return vec![self.or(less, equal)];
            }
            FloatKind::Resize => return self.float_resize(a, Format::of(width as u32)),
            FloatKind::FromInt { signed } => return self.integer_to_float(a, signed, Format::of(width as u32)),
            FloatKind::ToInt { signed } => return self.float_to_integer(a, signed, width),
        };
        [b, a].into_iter().filter(|operand| !operand.is_empty()).fold(result, |result, operand| {
            let mut quiet = operand.to_vec();
            quiet[format_of(operand).fraction as usize - 1] = Lit::TRUE;
            let is_nan = self.unpack(operand).is_nan;
            self.select(is_nan, &quiet, &result)
        })
    }

    /// Whether `a` is less than `b`, and whether they are equal.
    fn float_order(&mut self, a: &[Lit], b: &[Lit]) -> (Lit, Lit) {
        let (x, y) = (self.unpack(a), self.unpack(b));
        let (ordered, both_zero) = (self.and(!x.is_nan, !y.is_nan), self.and(x.is_zero, y.is_zero));
        let (smaller, larger) = (self.less(magnitude(a), magnitude(b)), self.less(magnitude(b), magnitude(a)));
        let (if_negative, if_positive) = (self.or(!top(b), larger), self.and(!top(b), smaller));
        let below = self.mux(top(a), if_negative, if_positive);
        let same = self.equal(a, b);
        let same = self.or(same, both_zero);
        (self.all(&[below, !both_zero, ordered]), self.and(same, ordered))
    }

    fn finish(&mut self, number: Number, format: Format, exceptions: &Exceptions) -> Word {
        let rounded = self.round(&number, format);
        let width = rounded.len() - 1;
        let finite = self.select(exceptions.zero, &constant(width, 0), magnitude(&rounded));
        let valid = self.select(exceptions.infinite, &constant(width, format.infinity()), &finite);
        self.select(exceptions.invalid, &constant(width + 1, format.default_nan()), &with_sign(number.sign, &valid))
    }

    fn float_add(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let swap = self.less(magnitude(a), magnitude(b));
        let (large, small) = (self.select(swap, b, a), self.select(swap, a, b));
        let (large, small) = (self.unpack(&large), self.unpack(&small));
        let subtracts = self.xor(top(a), top(b));
        // Three bits below for rounding, and one above for the carry.
        let widened = |x: &Unpacked| [&constant(3, 0)[..], &x.number.significand, &[Lit::FALSE]].concat();
        let gap = self.subtract(&large.number.exponent, &small.number.exponent);
        let aligned = self.shift_right_sticky(&widened(&small), &gap[..format_of(a).exponent as usize]);
        let addend: Word = aligned.iter().map(|&bit| self.xor(bit, subtracts)).collect();
        let significand = self.add_with_carry(&widened(&large), &addend, subtracts);
        // An exact zero is negative only as the sum of two negative zeros.
        let (is_non_zero, both_negative) = (self.any(&significand), self.and(top(a), top(b)));
        let sign = self.mux(is_non_zero, large.number.sign, both_negative);
        let exponent = self.increment_if(Lit::TRUE, &large.number.exponent);
        let sum = self.normalise(Number { sign, exponent, significand });
        let invalid = self.and(small.is_infinite, subtracts);
        self.finish(sum, format_of(a), &Exceptions { invalid, infinite: large.is_infinite, zero: Lit::FALSE })
    }

    fn float_multiply(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let format = format_of(a);
        let (x, y) = (self.unpack(a), self.unpack(b));
        let widened = |x: &Unpacked| resized(&x.number.significand, 2 * x.number.significand.len(), Lit::FALSE);
        let significand = self.multiply(&widened(&x), &widened(&y));
        let exponent = self.subtract(&y.number.exponent, &constant(exponent_width(format), format.bias() - 1));
        let exponent = self.add(&x.number.exponent, &exponent);
        let sign = self.xor(top(a), top(b));
        let product = self.normalise(Number { sign, exponent, significand });
        let (infinite, zero) = (self.or(x.is_infinite, y.is_infinite), self.or(x.is_zero, y.is_zero));
        let invalid = self.and(infinite, zero);
        self.finish(product, format, &Exceptions { invalid, infinite, zero })
    }

    fn float_divide(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let format = format_of(a);
        let (x, y) = (self.unpack(a), self.unpack(b));
        let (dividend, divisor) = (self.normalise(x.number), self.normalise(y.number));
        let precision = divisor.significand.len();
        let mut rest = dividend.significand;
        let mut significand = Word::new();
        for _ in 0..precision + 2 {
            significand.push(self.subtract_if_possible(&mut rest, &divisor.significand));
            rest.truncate(precision);
            rest.insert(0, Lit::FALSE);
        }
        significand.push(self.any(&rest));
        significand.reverse();
        let exponent = self.subtract(&constant(exponent_width(format), format.bias()), &divisor.exponent);
        let exponent = self.add(&dividend.exponent, &exponent);
        let sign = self.xor(top(a), top(b));
        let quotient = self.normalise(Number { sign, exponent, significand });
        let (infinite, zero) = (self.or(x.is_infinite, y.is_zero), self.or(x.is_zero, y.is_infinite));
        let invalid = self.and(infinite, zero);
        self.finish(quotient, format, &Exceptions { invalid, infinite, zero })
    }

    fn float_sqrt(&mut self, a: &[Lit]) -> Word {
        let format = format_of(a);
        let x = self.unpack(a);
        let Number { sign, exponent, significand } = self.normalise(x.number);
        let doubled = self.add(&exponent, &constant(exponent.len(), format.bias()));
        // An odd exponent gives a factor of two to the radicand, which then lies in [1, 4).
        let padded =
            |above| [&constant(significand.len() + 2 - above, 0)[..], &significand, &constant(above, 0)].concat();
        let radicand = self.select(doubled[0], &padded(0), &padded(1));
        let (mut root, mut rest) = (Word::new(), Word::new());
        for pair in radicand.chunks(2).rev() {
            rest = [pair, &rest].concat();
            let digit = self.subtract_if_possible(&mut rest, &[&constant(2, 1)[..], &root].concat());
            root.insert(0, digit);
            rest.truncate(root.len() + 1);
        }
        root.insert(0, self.any(&rest));
        let number = Number { sign, exponent: resized(&doubled[1..], doubled.len(), Lit::FALSE), significand: root };
        let invalid = self.and(sign, !x.is_zero);
        self.finish(number, format, &Exceptions { invalid, infinite: x.is_infinite, zero: x.is_zero })
    }

    fn float_round(&mut self, a: &[Lit], rounding: Rounding) -> Word {
        let format = format_of(a);
        let x = self.unpack(a);
        let whole = constant(exponent_width(format), format.bias() + u128::from(format.fraction));
        let fractional_bits = self.subtract(&whole, &x.number.exponent);
        let shifted = self.shift_right_sticky(&[&constant(2, 0)[..], &x.number.significand].concat(), &fractional_bits);
        let (sticky, half, odd) = (shifted[0], shifted[1], shifted[2]);
        let (inexact, past_half_or_odd) = (self.or(sticky, half), self.or(sticky, odd));
        let up = match rounding {
            Rounding::NearestEven => self.and(half, past_half_or_odd),
            Rounding::NearestAway => half,
            Rounding::Down => self.and(inexact, top(a)),
            Rounding::Up => self.and(inexact, !top(a)),
            Rounding::TowardZero => Lit::FALSE,
        };
        let significand = self.increment_if(up, &shifted[2..]);
        let is_whole = !self.less(&x.number.exponent, &whole);
        let integer = self.normalise(Number { sign: top(a), exponent: whole, significand });
        let rounded = self.round(&integer, format);
        self.select(is_whole, a, &rounded)
    }

    fn float_resize(&mut self, a: &[Lit], to: Format) -> Word {
        let from = format_of(a);
        let x = self.unpack(a);
        let width = exponent_width(from).max(exponent_width(to));
        let rebias = constant(width, to.bias().wrapping_sub(from.bias()));
        let exponent = self.add(&resized(&x.number.exponent, width, Lit::FALSE), &rebias);
        let number = self.normalise(Number { exponent, ..x.number });
        let resized =
            self.finish(number, to, &Exceptions { invalid: Lit::FALSE, infinite: x.is_infinite, zero: x.is_zero });
        let (old, new) = (from.fraction as usize, to.fraction as usize);
        let payload = [&constant(new, 0)[..], &a[..old - 1]].concat();
        let nan = [&payload[old..], &constant(to.exponent as usize + 1, u128::MAX), &[top(a)]].concat();
        self.select(x.is_nan, &nan, &resized)
    }

    fn integer_to_float(&mut self, a: &[Lit], signed: bool, format: Format) -> Word {
        let sign = if signed { top(a) } else { Lit::FALSE };
        let exponent = constant(exponent_width(format), format.bias() + a.len() as u128 - 1);
        let significand = self.negate_if(sign, a);
        let number = self.normalise(Number { sign, exponent, significand });
        self.round(&number, format)
    }

    fn float_to_integer(&mut self, a: &[Lit], signed: bool, width: usize) -> Word {
        let format = format_of(a);
        let Unpacked { number, is_nan, is_infinite, .. } = self.unpack(a);
        let padded = [&constant(width, 0)[..], &number.significand].concat();
        let highest = constant(exponent_width(format), format.bias() + width as u128 - 1);
        let count = self.subtract(&highest, &number.exponent);
        let whole = self.shift_right(&padded[padded.len() - width..], magnitude(&count), Lit::FALSE);
        let value = self.negate_if(number.sign, &whole);
        // Out of range, the value's sign is not the float's, or it is 0 anyway.
        let wrong_sign = if signed { self.xor(top(&value), number.sign) } else { number.sign };
        let out_of_range = self.any(&[is_nan, is_infinite, top(&count), wrong_sign]);
        self.select(out_of_range, &constant(width, 0), &value)
    }
}
