//! Operators on sets. A result holds every value that members of the operands give, and is exact for single values.
//!
//! Within one half of each operand most operators are monotone, rounding included, so the corners bound them.

use super::set::{Interval, Set};
use crate::solver::Kind;
use crate::solver::bits::{bit_length, mask, sign_bit, signed};
use crate::solver::ieee::{self, Format};
use crate::solver::terms::FloatKind;
use crate::solver::word::tape::{Slot, Step};

pub fn image(step: &Step, set_of: impl Fn(Slot) -> Set) -> Set {
    let operand = |place: usize| step.operands.get(place).map_or(Set::between(1, 0, 0), |&slot| set_of(slot));
    let (first, second) = (operand(0), operand(1));
    let mut result = Set::empty(step.width);
    for a in first.intervals() {
        for b in second.intervals() {
            let cell = Cell { step, a, b };
            let bounds = match step.kind {
                _ if a.0 == a.1 && b.0 == b.1 => Some(cell.unsigned_hull()),
                Kind::Float(kind) => cell.float(kind, &mut result),
                _ => cell.integer(),
            };
            let (low, high) = bounds.unwrap_or((0, mask(step.width)));
            result.add(low, high);
        }
    }
    result
}

/// An operator on one interval of each operand.
#[derive(Clone, Copy)]
struct Cell<'a> {
    step: &'a Step,
    a: Interval,
    b: Interval,
}

impl Cell<'_> {
    fn corners(self) -> [u128; 4] {
        let at = |a, b| self.step.kind.evaluate(self.step.width, self.step.from, [a, b, 0]);
        let (low, high) = (at(self.a.0, self.b.0), at(self.a.1, self.b.1));
        if self.a.0 == self.a.1 || self.b.0 == self.b.1 {
            return [low, high, low, high];
        }
        [low, high, at(self.a.0, self.b.1), at(self.a.1, self.b.0)]
    }

    fn hull<K: Ord>(self, key: impl Fn(u128) -> K) -> Interval {
        let mut corners = self.corners();
        corners.sort_unstable_by_key(|&corner| key(corner));
        (corners[0], corners[3])
    }

    fn unsigned_hull(self) -> Interval {
        self.hull(|value| value)
    }

    /// An interval that may wrap; `None` for all values.
    fn integer(self) -> Option<Interval> {
        let (Self { a, b, .. }, width) = (self, self.step.width);
        let read = |value| signed(value, self.step.from);
        match self.step.kind {
            Kind::Not | Kind::Zext | Kind::Sext | Kind::Concat | Kind::Ult | Kind::Slt => Some(self.unsigned_hull()),
            Kind::Udiv | Kind::Lshr | Kind::Ashr => Some(self.unsigned_hull()),
            Kind::Eq => (a.1 < b.0 || b.1 < a.0).then_some((0, 0)),
            Kind::Add => wrapped(read(a.0).checked_add(read(b.0))?, read(a.1).checked_add(read(b.1))?, width),
            Kind::Mul => {
                let product = |a, b| read(a).checked_mul(read(b));
                let mut corners = [product(a.0, b.0)?, product(a.0, b.1)?, product(a.1, b.0)?, product(a.1, b.1)?];
                corners.sort_unstable();
                wrapped(corners[0], corners[3], width)
            }
            Kind::Extract(low) => wrapped(read(a.0) >> low, read(a.1) >> low, width),
            Kind::Sdiv if b.0 > 0 && a.0 != sign_bit(width) => Some(self.hull(read)),
            Kind::Urem if b.0 > 0 && a.0 / b.1 == a.1 / b.0 => Some(self.unsigned_hull()),
            Kind::Urem if b.0 > 0 => Some((0, a.1.min(b.1 - 1))),
            Kind::Srem if read(b.0) > 0 && read(a.0) >= 0 => Some((0, a.1.min(b.1 - 1))),
            Kind::Srem if read(b.0) > 0 => wrapped(1 - read(b.1), 0, width),
            Kind::And | Kind::Or | Kind::Xor => Some(self.bitwise()),
            _ => None,
        }
    }

    /// The bits above those that vary are known.
    fn bitwise(self) -> Interval {
        let (Self { a, b, .. }, (low, high)) = (self, self.unsigned_hull());
        let varying = mask(bit_length(a.0 ^ a.1 | b.0 ^ b.1));
        let keeps_order = b.0 == b.1 && b.0 & varying == if self.step.kind == Kind::And { varying } else { 0 };
        if keeps_order { (low, high) } else { (low & !varying, high | varying) }
    }

    /// May add a part of the result itself.
    fn float(self, kind: FloatKind, result: &mut Set) -> Option<Interval> {
        let Step { width, from, .. } = *self.step;
        if matches!(kind, FloatKind::FromInt { .. }) {
            return Some(self.unsigned_hull());
        }
        let format = Format::of(from);
        let numbers = |(low, high): Interval| (low, high.min(low & sign_bit(from) | format.infinity()));
        let cell = Self { a: numbers(self.a), b: numbers(self.b), ..self };
        let gives_float = !matches!(kind, FloatKind::Eq | FloatKind::Lt | FloatKind::Le | FloatKind::ToInt { .. });
        if (cell.a, cell.b) != (self.a, self.b) {
            let nans = if gives_float { nans(width) } else { [(0, 0); 2] };
            nans.into_iter().for_each(|(low, high)| result.add(low, high));
            if cell.a.0 > cell.a.1 || cell.b.0 > cell.b.1 {
                return Some(nans[0]);
            }
        }
        match kind {
            FloatKind::Lt | FloatKind::Le => Some(cell.unsigned_hull()),
            FloatKind::Eq => {
                let ends = |(low, high): Interval| (format.decode(low), format.decode(high));
                let (a, b) = (ends(cell.a), ends(cell.b));
                (a.0.max(a.1) < b.0.min(b.1) || b.0.max(b.1) < a.0.min(a.1)).then_some((0, 0))
            }
            FloatKind::ToInt { signed: is_signed } => {
                ieee::to_integer(format.decode(cell.a.1), is_signed, width)?;
                Some(if is_signed { cell.hull(|value| signed(value, width)) } else { cell.unsigned_hull() })
            }
            _ => cell.float_hull(result),
        }
    }

    /// An invalid operation needs a zero or an infinity, which are corners.
    fn float_hull(self, result: &mut Set) -> Option<Interval> {
        let (width, corners) = (self.step.width, self.corners());
        let sign = sign_bit(width);
        if corners.iter().any(|&corner| Format::of(width).is_nan(corner)) {
            return None;
        }
        let (low, high) = (corners.into_iter().min()?, corners.into_iter().max()?);
        if low >= sign || high < sign {
            return Some((low, high));
        }
        result.add(sign, high);
        Some((0, corners.into_iter().filter(|&corner| corner < sign).max()?))
    }
}

fn nans(width: u32) -> [Interval; 2] {
    [0, sign_bit(width)].map(|sign| (sign | (Format::of(width).infinity() + 1), sign | mask(width - 1)))
}

fn wrapped(low: i128, high: i128, width: u32) -> Option<Interval> {
    (high.abs_diff(low) <= mask(width)).then(|| (low.cast_unsigned() & mask(width), high.cast_unsigned() & mask(width)))
}
