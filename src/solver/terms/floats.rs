//! Floats, which are vectors of 32 or 64 bits with the meaning of [`crate::solver::ieee`].

use super::{FloatKind, Kind, Term, Terms};
use crate::solver::ieee::{Format, Rounding};

impl Terms {
    pub fn fadd(&self, a: Term, b: Term) -> Term {
        self.float(FloatKind::Add, self.common_width(a, b), &[a, b])
    }

    pub fn fsub(&self, a: Term, b: Term) -> Term {
        self.float(FloatKind::Sub, self.common_width(a, b), &[a, b])
    }

    pub fn fmul(&self, a: Term, b: Term) -> Term {
        self.float(FloatKind::Mul, self.common_width(a, b), &[a, b])
    }

    pub fn fdiv(&self, a: Term, b: Term) -> Term {
        self.float(FloatKind::Div, self.common_width(a, b), &[a, b])
    }

    pub fn fsqrt(&self, a: Term) -> Term {
        self.float(FloatKind::Sqrt, self.width(a), &[a])
    }

    pub fn fround(&self, a: Term, rounding: Rounding) -> Term {
        self.float(FloatKind::Round(rounding), self.width(a), &[a])
    }

    pub fn feq(&self, a: Term, b: Term) -> Term {
        self.float(FloatKind::Eq, 1, &[a, b])
    }

    pub fn flt(&self, a: Term, b: Term) -> Term {
        self.float(FloatKind::Lt, 1, &[a, b])
    }

    pub fn fle(&self, a: Term, b: Term) -> Term {
        self.float(FloatKind::Le, 1, &[a, b])
    }

    pub fn fresize(&self, a: Term, width: u32) -> Term {
        self.float(FloatKind::Resize, width, &[a])
    }

    pub fn int_to_float(&self, a: Term, signed: bool, width: u32) -> Term {
        self.float(FloatKind::FromInt { signed }, width, &[a])
    }

    /// Towards zero; 0 for NaN and out of range.
    pub fn float_to_int(&self, a: Term, signed: bool, width: u32) -> Term {
        self.float(FloatKind::ToInt { signed }, width, &[a])
    }

    pub(super) fn float(&self, kind: FloatKind, width: u32, operands: &[Term]) -> Term {
        if let Some(folded) = self.fold_choices(Kind::Float(kind), width, operands) {
            return folded;
        }
        let number = |term| {
            let format = Format::of(self.width(term));
            self.as_constant(term).filter(|&bits| !format.is_nan(bits)).map(|bits| format.decode(bits))
        };
        match (kind, operands) {
            (FloatKind::Resize, &[a]) if self.width(a) == width => a,
            // a < a is false
            (FloatKind::Lt, &[a, b]) if a == b => self.truth(false),
            // k + a = a + k, where only a can be NaN
            (FloatKind::Add | FloatKind::Mul, &[a, b]) if number(a).is_some() => self.float(kind, width, &[b, a]),
            // a / 2^k = a * 2^-k
            (FloatKind::Div, &[a, b]) if let Some(factor) = number(b).and_then(|b| exact_inverse(b, width)) => {
                self.fmul(a, self.constant(width, factor))
            }
            // Widening keeps the order.
            (FloatKind::Eq | FloatKind::Lt | FloatKind::Le, &[a, b])
                if let (Some(a), Some(b)) = (self.as_single(a), self.as_single(b)) =>
            {
                self.float(kind, 1, &[a, b])
            }
            _ => self.intern(Kind::Float(kind), width, operands),
        }
    }

    /// The single that a double was widened from.
    fn as_single(&self, double: Term) -> Option<Term> {
        match self.view(double) {
            _ if self.width(double) != 64 => None,
            (Kind::Float(FloatKind::Resize), [single, ..]) => Some(single),
            (Kind::Constant(_), _) => {
                Some(self.fresize(double, 32)).filter(|&single| self.fresize(single, 64) == double)
            }
            _ => None,
        }
    }
}

fn exact_inverse(value: f64, width: u32) -> Option<u128> {
    let is_power_of_two = |value: f64| value.is_normal() && value.to_bits().trailing_zeros() >= 52;
    let format = Format::of(width);
    let inverse = format.encode(1.0 / value);
    (is_power_of_two(value) && format.decode(inverse) * value == 1.0).then_some(inverse)
}
