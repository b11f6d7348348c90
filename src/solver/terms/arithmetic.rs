//! Products, quotients and shifts. With a constant operand they become sums and slices wherever they can.

use super::{Kind, Term, Terms};
use crate::solver::bits::mask;

impl Terms {
    pub fn mul(&self, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        let (a, b) = self.ordered(a, b);
        if let Some(factor) = self.as_constant(b) {
            return self.scale(a, factor);
        }
        if width == 1 {
            return self.and(a, b);
        }
        // a * (c ? k : l) = c ? a*k : a*l
        if let Some((choice, other)) = [(a, b), (b, a)].into_iter().find(|&(choice, _)| self.is_choice(choice)) {
            return self.map_choice(choice, &|factor| self.mul(other, factor));
        }
        // (a*k) * (b*l) = (a*b) * (k*l)
        let ((a, k), (b, l)) = (self.split_coefficient(a), self.split_coefficient(b));
        self.scale(self.intern(Kind::Mul, width, &[a.min(b), a.max(b)]), k.wrapping_mul(l))
    }

    pub fn udiv(&self, a: Term, b: Term) -> Term {
        self.divide_unsigned(Kind::Udiv, a, b)
    }

    pub fn urem(&self, a: Term, b: Term) -> Term {
        self.divide_unsigned(Kind::Urem, a, b)
    }

    fn divide_unsigned(&self, kind: Kind, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        if let Some(folded) = self.fold_choices(kind, width, &[a, b]) {
            return folded;
        }
        match (kind, self.as_constant(b)) {
            // a / 0 = ~0, a % 0 = a
            (Kind::Udiv, Some(0)) => self.constant(width, u128::MAX),
            (_, Some(0)) => a,
            // a / 2^k = a >> k, a % 2^k = a & (2^k - 1)
            (Kind::Udiv, Some(divisor)) if divisor.is_power_of_two() => {
                self.lshr(a, self.constant(width, divisor.ilog2().into()))
            }
            (_, Some(divisor)) if divisor.is_power_of_two() => self.and(a, self.constant(width, divisor - 1)),
            // a % b = a if a < b, a % a = 0
            (Kind::Urem, _) if self.range(a).1 < self.range(b).0 => a,
            (Kind::Urem, _) if a == b => self.constant(width, 0),
            _ => self.intern(kind, width, &[a, b]),
        }
    }

    pub fn sdiv(&self, a: Term, b: Term) -> Term {
        self.divide_signed(Kind::Sdiv, Kind::Udiv, a, b)
    }

    pub fn srem(&self, a: Term, b: Term) -> Term {
        self.divide_signed(Kind::Srem, Kind::Urem, a, b)
    }

    fn divide_signed(&self, kind: Kind, unsigned: Kind, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        if let Some(folded) = self.fold_choices(kind, width, &[a, b]) {
            return folded;
        }
        match (kind, self.as_constant(b).filter(|&divisor| divisor == 1 || divisor == mask(width))) {
            // a / ±1 = a * ±1, a % ±1 = 0
            (Kind::Sdiv, Some(unit)) => self.scale(a, unit),
            (_, Some(_)) => self.constant(width, 0),
            // Without signs, the two divisions agree.
            _ if self.is_non_negative(a) && self.is_non_negative(b) => self.divide_unsigned(unsigned, a, b),
            _ => self.intern(kind, width, &[a, b]),
        }
    }

    pub fn shl(&self, a: Term, count: Term) -> Term {
        self.shift(Kind::Shl, a, count)
    }

    pub fn lshr(&self, a: Term, count: Term) -> Term {
        self.shift(Kind::Lshr, a, count)
    }

    pub fn ashr(&self, a: Term, count: Term) -> Term {
        self.shift(if self.is_non_negative(a) { Kind::Lshr } else { Kind::Ashr }, a, count)
    }

    fn shift(&self, kind: Kind, a: Term, count: Term) -> Term {
        let width = self.common_width(a, count);
        if let Some(folded) = self.fold_choices(kind, width, &[a, count]) {
            return folded;
        }
        let Some(count) = self.as_constant(count).map(|count| count.min(width.into()) as u32) else {
            return self.intern(kind, width, &[a, count]);
        };
        match kind {
            // a >> k = sext(a[k..]), where the sign always stays
            Kind::Ashr => {
                let count = count.min(width - 1);
                self.sext(self.slice(a, count, width - count), width)
            }
            _ if count == width => self.constant(width, 0),
            // a << k = a * 2^k
            Kind::Shl => self.scale(a, 1 << count),
            // a >> k = zext(a[k..])
            _ => self.zext(self.slice(a, count, width - count), width),
        }
    }
}
