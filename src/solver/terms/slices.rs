//! Cutting, joining and extending. A word that is cut into pieces and joined again is the word.

use super::{Kind, Term, Terms};
use crate::solver::bits::{bit_length, mask, signed};

impl Terms {
    /// The `width` bits from bit `low` up.
    pub fn extract(&self, term: Term, low: u32, width: u32) -> Term {
        let piece = self.slice(term, low, width);
        if piece != term && self.as_constant(piece).is_none() {
            self.origins.borrow_mut().insert(piece, (term, low));
        }
        piece
    }

    pub fn concat(&self, high: Term, low: Term) -> Term {
        let (high_width, low_width) = (self.width(high), self.width(low));
        let origin = |piece| self.origins.borrow().get(&piece).copied();
        let below = origin(high).and_then(|(word, start)| Some((word, start.checked_sub(low_width)?)));
        // a[j..k] ++ a[i..j] = a[i..k], whatever the pieces were rewritten to
        let whole = [below, origin(low)].into_iter().flatten().find(|&(word, start)| {
            start + low_width + high_width <= self.width(word)
                && self.slice(word, start, low_width) == low
                && self.slice(word, start + low_width, high_width) == high
        });
        whole.map_or_else(|| self.join(high, low), |(word, start)| self.extract(word, start, low_width + high_width))
    }

    pub(super) fn slice(&self, mut term: Term, mut low: u32, width: u32) -> Term {
        debug_assert!(low + width <= self.width(term), "a slice must lie inside its term");
        while let Some((inner, start)) = self.part_holding(term, low, width) {
            (term, low) = (inner, start);
        }
        if width == self.width(term) {
            return term;
        }
        self.fold_choices(Kind::Extract(low), width, &[term])
            .or_else(|| self.slice_across(term, low, width))
            .unwrap_or_else(|| self.intern(Kind::Extract(low), width, &[term]))
    }

    /// The operand that holds all of these bits, and where they start in it.
    fn part_holding(&self, term: Term, low: u32, width: u32) -> Option<(Term, u32)> {
        match self.view(term) {
            _ if width == self.width(term) => None,
            (Kind::Extract(start), [a, ..]) => Some((a, start + low)),
            (Kind::Zext | Kind::Sext, [a, ..]) | (Kind::Concat, [_, a, _]) if low + width <= self.width(a) => {
                Some((a, low))
            }
            (Kind::Concat, [a, b, _]) => Some((a, low.checked_sub(self.width(b))?)),
            // (a * 2^k)[i..j] = a[i-k..j-k]
            (Kind::Mul, [a, factor, _]) => {
                let factor = self.as_constant(factor).filter(|factor| factor.is_power_of_two())?;
                Some((a, low.checked_sub(factor.ilog2())?))
            }
            _ => None,
        }
    }

    /// A slice that no one operand holds.
    fn slice_across(&self, term: Term, low: u32, width: u32) -> Option<Term> {
        let top = |a: Term, low: u32| self.slice(a, low, self.width(a) - low);
        match self.view(term) {
            (Kind::Zext, [a, ..]) if low < self.width(a) => Some(self.zext(top(a, low), width)),
            (Kind::Sext, [a, ..]) => Some(self.sext(top(a, low.min(self.width(a) - 1)), width)),
            (Kind::Concat, [a, b, _]) => Some(self.join(self.slice(a, 0, low + width - self.width(b)), top(b, low))),
            // The low bits of a sum or product depend only on the operands' low bits.
            (Kind::Add | Kind::Mul, _) if low == 0 => self.truncate_promoted(term, width),
            _ => None,
        }
    }

    /// `(zext(a) + k)[0..n] = a + k`, for sums whose atoms were all extended from `width` bits or fewer.
    fn truncate_promoted(&self, term: Term, width: u32) -> Option<Term> {
        let (base, constant) = self.split_constant(term);
        let mut parts = self.summands(self.width(term), &[(base?, 1)]);
        for (atom, _) in &mut parts {
            *atom = match self.view(*atom) {
                (Kind::Zext, [a, ..]) if self.width(a) <= width => self.zext(a, width),
                (Kind::Sext, [a, ..]) if self.width(a) <= width => self.sext(a, width),
                _ => return None,
            };
        }
        parts.push((self.constant(width, constant), 1));
        Some(self.combine(width, &parts))
    }

    fn join(&self, high: Term, low: Term) -> Term {
        let width = self.width(high) + self.width(low);
        match (self.view(high), self.view(low)) {
            // 0 ++ a = zext(a), zext(a) ++ b = zext(a ++ b)
            ((Kind::Constant(0), _), _) => self.zext(low, width),
            ((Kind::Zext, [high, ..]), _) => self.zext(self.join(high, low), width),
            // a[j..k] ++ a[i..j] = a[i..k]
            ((Kind::Extract(middle), [a, ..]), (Kind::Extract(start), [b, ..]))
                if a == b && start + self.width(low) == middle =>
            {
                self.slice(a, start, width)
            }
            _ => (self.fold_choices(Kind::Concat, width, &[high, low]))
                .unwrap_or_else(|| self.intern(Kind::Concat, width, &[high, low])),
        }
    }

    pub fn zext(&self, term: Term, width: u32) -> Term {
        self.extend(Kind::Zext, term, width)
    }

    pub fn sext(&self, term: Term, width: u32) -> Term {
        self.extend(if self.is_non_negative(term) { Kind::Zext } else { Kind::Sext }, term, width)
    }

    fn extend(&self, kind: Kind, term: Term, width: u32) -> Term {
        let from = self.width(term);
        debug_assert!(from <= width, "an extension cannot narrow");
        match self.view(term) {
            _ if from == width => term,
            // ext(c) = c ? ext(1) : 0
            _ if from == 1 => {
                self.ite(term, self.constant(width, kind.evaluate(width, 1, [1, 0, 0])), self.constant(width, 0))
            }
            // ext(ext(a)) = ext(a)
            (inner, [a, ..]) if inner == kind => self.extend(kind, a, width),
            // zext(a[0..k]) = a if a < 2^k
            (Kind::Extract(0), [a, ..])
                if kind == Kind::Zext && self.width(a) == width && self.range(a).1 <= mask(from) =>
            {
                a
            }
            _ => self.fold_choices(kind, width, &[term]).unwrap_or_else(|| self.intern(kind, width, &[term])),
        }
    }

    /// Two narrower terms of one width that extend to `a` and `b`.
    pub(super) fn narrow_pair(&self, extension: Kind, a: Term, b: Term) -> Option<(Term, Term)> {
        let width = self.width(a);
        let needed = |term| match (self.view(term), extension) {
            ((kind, [inner, ..]), _) if kind == extension => Some(self.width(inner)),
            ((Kind::Constant(value), _), Kind::Zext) => Some(bit_length(value).max(1)),
            ((Kind::Constant(value), _), _) => {
                let value = signed(value, width);
                Some(bit_length(value.max(!value).cast_unsigned()) + 1)
            }
            ((Kind::Ite, _), Kind::Zext) if self.is_choice(term) && self.range(term).1 == 1 => Some(1),
            _ => None,
        };
        let narrow = needed(a)?.max(needed(b)?);
        (narrow < width).then(|| (self.slice(a, 0, narrow), self.slice(b, 0, narrow)))
    }
}
