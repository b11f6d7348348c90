//! Comparisons of integers. There are three: `Eq`, `Ult` and `Slt`; the others are their negations.

use super::linear::Summands;
use super::{Kind, Term, Terms};
use crate::solver::bits::{inverse, mask, negate, sign_bit};

impl Terms {
    pub fn eq(&self, a: Term, b: Term) -> Term {
        // Cancelling happens once, so that no chain of sums is followed.
        let (a, b) = self.cancel(a, b);
        self.eq_cancelled(a, b)
    }

    fn eq_cancelled(&self, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        let (a, b) = self.ordered(a, b);
        if a == b || self.are_apart(a, b) {
            return self.truth(a == b);
        }
        if width == 1 {
            return self.not(self.xor(a, b));
        }
        // ext(a) == ext(b) is a == b
        if let Some((a, b)) = self.narrow_pair(Kind::Zext, a, b).or_else(|| self.narrow_pair(Kind::Sext, a, b)) {
            return self.eq(a, b);
        }
        self.fold_choices(Kind::Eq, 1, &[a, b])
            .or_else(|| self.eq_constant(a, self.as_constant(b)?))
            .unwrap_or_else(|| self.intern(Kind::Eq, 1, &[a, b]))
    }

    /// Their ranges or their low bits cannot meet.
    fn are_apart(&self, a: Term, b: Term) -> bool {
        let ((a_low, a_high), (b_low, b_high)) = (self.range(a), self.range(b));
        let misaligned = self.as_constant(b).is_some_and(|value| value & mask(self.trailing_zeros(a)) != 0);
        a_high < b_low || b_high < a_low || misaligned
    }

    /// The two sides of an equation without what they share.
    fn cancel(&self, a: Term, b: Term) -> (Term, Term) {
        let width = self.common_width(a, b);
        if ![a, b].iter().any(|&side| matches!(self.kind(side), Kind::Add | Kind::Mul)) {
            return (a, b);
        }
        let ((a_base, a_offset), (b_base, b_offset)) = (self.split_constant(a), self.split_constant(b));
        let gap = b_offset.wrapping_sub(a_offset);
        let sides = [(a_base, 1), (b_base, u128::MAX)].map(|(base, sign)| base.map(|base| (base, sign)));
        let sides: Summands = sides.into_iter().flatten().collect();
        let difference = self.summands(width, &sides);
        let before: usize = sides.iter().map(|&side| self.summands(width, &[side]).len()).sum();
        match difference[..] {
            // a + k == a + l is k == l
            [] => (self.constant(width, 0), self.constant(width, gap)),
            // a*k == l is a == l/k, for odd k
            [(atom, odd)] if odd % 2 == 1 => (atom, self.constant(width, gap.wrapping_mul(inverse(odd)))),
            // a + c == b + c is a == b, and a - b == 0 is a == b
            _ if difference.len() < before || gap == 0 && (a_offset != 0 || sides.len() == 1) => {
                let (mut left, mut right) = (difference.clone(), difference);
                left.retain(|&mut (_, coefficient)| coefficient <= sign_bit(width));
                right.retain(|(_, coefficient)| {
                    *coefficient = negate(*coefficient, width);
                    *coefficient < sign_bit(width)
                });
                right.push((self.constant(width, gap), 1));
                (self.combine(width, &left), self.combine(width, &right))
            }
            _ => (a, b),
        }
    }

    fn eq_constant(&self, a: Term, value: u128) -> Option<Term> {
        let width = self.width(a);
        match self.view(a) {
            // ~a == k is a == ~k
            (Kind::Not, [inner, ..]) => Some(self.eq_cancelled(inner, self.constant(width, !value))),
            // sext(a) == k is false for a k that no narrower word extends to, and the others were narrowed
            (Kind::Sext, _) => Some(self.truth(false)),
            // a % 2^k == 0 is a[0..k] == 0
            (Kind::Srem, [dividend, divisor, _]) if value == 0 => {
                let bits = self.as_constant(divisor).filter(|divisor| divisor.is_power_of_two())?.ilog2();
                Some(self.eq(self.slice(dividend, 0, bits), self.constant(bits, 0)))
            }
            // (c ? k : b) == k is c, if b cannot be k
            (Kind::Ite, [condition, x, y]) => {
                let constant = self.constant(width, value);
                let is = |branch| {
                    (branch == constant || self.are_apart(branch, constant)).then(|| self.truth(branch == constant))
                };
                Some(self.ite(condition, is(x)?, is(y)?))
            }
            _ => None,
        }
    }

    pub fn ult(&self, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        let ((a_low, a_high), (b_low, b_high)) = (self.range(a), self.range(b));
        if a == b || a_low >= b_high || a_high < b_low {
            return self.truth(a_high < b_low);
        }
        // a < b is a != b where the ranges only touch, and a < k + 1 is a == k where k is the least a
        if a_high == b_low {
            return self.not(self.eq(a, b));
        }
        if b_low == b_high && a_low + 1 == b_low {
            return self.eq(a, self.constant(width, a_low));
        }
        // Both extensions keep the unsigned order.
        if let Some((a, b)) = self.narrow_pair(Kind::Zext, a, b).or_else(|| self.narrow_pair(Kind::Sext, a, b)) {
            return self.ult(a, b);
        }
        // a < a + d is a < -d
        if let Some(step) = self.step(a, b) {
            return self.ult(a, self.constant(width, negate(step, width)));
        }
        self.fold_choices(Kind::Ult, 1, &[a, b]).unwrap_or_else(|| self.intern(Kind::Ult, 1, &[a, b]))
    }

    pub fn slt(&self, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        let sign = sign_bit(width);
        let is_negative = |term| match self.range(term) {
            (low, high) if low >= sign || high < sign => Some(low >= sign),
            _ => None,
        };
        match (is_negative(a), is_negative(b)) {
            // With equal signs the order is the unsigned one, and otherwise the signs decide.
            (Some(first), Some(second)) if first == second => return self.ult(a, b),
            (Some(first), Some(_)) => return self.truth(first),
            _ => {}
        }
        // Nothing is below itself or the minimum, or above the maximum.
        if a == b || self.as_constant(b) == Some(sign) || self.as_constant(a) == Some(sign - 1) {
            return self.truth(false);
        }
        // sext(a) < sext(b) is a < b
        if let Some((a, b)) = self.narrow_pair(Kind::Sext, a, b) {
            return self.slt(a, b);
        }
        // a < a + d is a < minimum - d
        if let Some(step) = self.step(a, b) {
            return self.slt(a, self.constant(width, sign.wrapping_sub(step)));
        }
        self.fold_choices(Kind::Slt, 1, &[a, b]).unwrap_or_else(|| self.intern(Kind::Slt, 1, &[a, b]))
    }

    pub fn ule(&self, a: Term, b: Term) -> Term {
        self.not(self.ult(b, a))
    }

    pub fn sle(&self, a: Term, b: Term) -> Term {
        self.not(self.slt(b, a))
    }

    /// `b - a`, if they are one base with two constants.
    fn step(&self, a: Term, b: Term) -> Option<u128> {
        let ((a_base, a_offset), (b_base, b_offset)) = (self.split_constant(a), self.split_constant(b));
        (a_base.is_some() && a_base == b_base).then(|| b_offset.wrapping_sub(a_offset))
    }
}
