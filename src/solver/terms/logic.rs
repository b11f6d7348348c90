//! Bitwise operators, which at width 1 are the connectives, and `ite`.

use super::{Kind, Term, Terms};
use crate::solver::bits::{bit_length, mask};

impl Terms {
    pub fn not(&self, a: Term) -> Term {
        let width = self.width(a);
        match self.view(a) {
            // ~~a = a
            (Kind::Not, [inner, ..]) => inner,
            _ => self.fold_choices(Kind::Not, width, &[a]).unwrap_or_else(|| self.intern(Kind::Not, width, &[a])),
        }
    }

    pub fn and(&self, a: Term, b: Term) -> Term {
        self.junction(Kind::And, a, b)
    }

    pub fn or(&self, a: Term, b: Term) -> Term {
        self.junction(Kind::Or, a, b)
    }

    pub fn implies(&self, a: Term, b: Term) -> Term {
        self.or(self.not(a), b)
    }

    pub fn all(&self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(self.truth(true), |all, condition| self.and(all, condition))
    }

    pub fn any(&self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(self.truth(false), |any, condition| self.or(any, condition))
    }

    /// `And` or `Or`. The laws are written for `And`, and their duals hold.
    fn junction(&self, kind: Kind, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        let (a, b) = self.ordered(a, b);
        let (neutral, absorbing) = if kind == Kind::And { (mask(width), 0) } else { (0, mask(width)) };
        // a & a = a, a & 1 = a
        if a == b || self.as_constant(b) == Some(neutral) {
            return a;
        }
        // a & 0 = 0, a & ~a = 0
        if self.as_constant(b) == Some(absorbing) || self.are_opposite(a, b) {
            return self.constant(width, absorbing);
        }
        self.absorb(kind, a, b, absorbing)
            .or_else(|| self.absorb(kind, b, a, absorbing))
            .or_else(|| self.resolve(kind, a, b))
            .or_else(|| self.narrow_bitwise(kind, a, b))
            .or_else(|| self.apply_mask(a, self.as_constant(b).filter(|_| kind == Kind::And)?))
            .unwrap_or_else(|| self.intern(kind, width, &[a, b]))
    }

    /// The laws in which `outer` is made of `a` or its opposite.
    fn absorb(&self, kind: Kind, a: Term, outer: Term, absorbing: u128) -> Option<Term> {
        let (negated, (inner, [x, y, _])) = match self.view(outer) {
            (Kind::Not, [inner, ..]) => (true, self.view(inner)),
            view => (false, view),
        };
        if !matches!(inner, Kind::And | Kind::Or) {
            return None;
        }
        let same = a == x || a == y;
        if !same && !self.are_opposite(a, x) && !self.are_opposite(a, y) {
            return None;
        }
        // A negation is read through De Morgan's laws.
        match ((inner == kind) != negated, same != negated) {
            // a & (a & b) = a & b
            (true, true) => Some(outer),
            // a & (~a & b) = 0
            (true, false) => Some(self.constant(self.width(a), absorbing)),
            // a & (a | b) = a
            (false, true) => Some(a),
            (false, false) => None,
        }
    }

    /// `(g | c) & (g | ~c) = g`, whose dual joins the guards of two branches.
    fn resolve(&self, kind: Kind, a: Term, b: Term) -> Option<Term> {
        let dual = if kind == Kind::And { Kind::Or } else { Kind::And };
        let ((first, [p, q, _]), (second, [r, s, _])) = (self.view(a), self.view(b));
        if first != dual || second != dual {
            return None;
        }
        let pairings = [(p, r, q, s), (p, s, q, r), (q, r, p, s), (q, s, p, r)];
        pairings.into_iter().find(|&(g, h, c, d)| g == h && self.are_opposite(c, d)).map(|(g, ..)| g)
    }

    /// Undoes C's promotions around `And`, `Or` and `Xor`.
    fn narrow_bitwise(&self, kind: Kind, a: Term, b: Term) -> Option<Term> {
        let width = self.width(a);
        if let Some(folded) = self.fold_choices(kind, width, &[a, b]) {
            return Some(folded);
        }
        // zext(a) & zext(b) = zext(a & b)
        let (a, b) = self.narrow_pair(Kind::Zext, a, b)?;
        Some(self.zext(self.apply(kind, self.width(a), &[a, b]), width))
    }

    fn apply_mask(&self, a: Term, kept: u128) -> Option<Term> {
        let width = self.width(a);
        let possible = mask(bit_length(self.range(a).1)) & !mask(self.trailing_zeros(a));
        match kept & possible {
            // A mask that keeps no bit that can be set gives 0, and one that keeps all of them does nothing.
            0 => Some(self.constant(width, 0)),
            both if both == possible => Some(a),
            // a & (2^k - 1) = zext(a[0..k])
            _ if kept == mask(bit_length(kept)) => Some(self.zext(self.slice(a, 0, bit_length(kept)), width)),
            _ => None,
        }
    }

    pub fn xor(&self, a: Term, b: Term) -> Term {
        let width = self.common_width(a, b);
        let (a, b) = self.ordered(a, b);
        match (self.view(a), self.view(b)) {
            // a ^ a = 0
            _ if a == b => self.constant(width, 0),
            // a ^ 0 = a, a ^ 1 = ~a
            (_, (Kind::Constant(0), _)) => a,
            (_, (Kind::Constant(value), _)) if value == mask(width) => self.not(a),
            // ~a ^ b = ~(a ^ b)
            ((Kind::Not, [a, ..]), _) => self.not(self.xor(a, b)),
            (_, (Kind::Not, [b, ..])) => self.not(self.xor(a, b)),
            // a ^ (a ^ b) = b
            (_, (Kind::Xor, [x, y, _])) if a == x => y,
            (_, (Kind::Xor, [x, y, _])) if a == y => x,
            ((Kind::Xor, [x, y, _]), _) if b == x => y,
            ((Kind::Xor, [x, y, _]), _) if b == y => x,
            _ => self.narrow_bitwise(Kind::Xor, a, b).unwrap_or_else(|| self.intern(Kind::Xor, width, &[a, b])),
        }
    }

    pub fn ite(&self, condition: Term, a: Term, b: Term) -> Term {
        debug_assert_eq!(self.width(condition), 1, "a condition has one bit");
        let width = self.common_width(a, b);
        match self.view(condition) {
            (Kind::Constant(0), _) => return b,
            (Kind::Constant(_), _) => return a,
            // ~c ? a : b = c ? b : a
            (Kind::Not, [inner, ..]) => return self.ite(inner, b, a),
            // a == b ? a : b = b
            (Kind::Eq, [x, y, _]) if (x, y) == (a, b) || (x, y) == (b, a) => return b,
            // x == k ? k + l : x + l = x + l
            (Kind::Eq, [x, k, _]) if self.as_constant(a).is_some() && self.value_at(b, x, k) == self.as_constant(a) => {
                return b;
            }
            _ => {}
        }
        let (a, b) = (self.branch(a, condition, true), self.branch(b, condition, false));
        // c ? a : a = a
        if a == b {
            return a;
        }
        match (width, self.as_constant(a), self.as_constant(b)) {
            // With a constant branch, a truth value is a connective.
            (1, Some(1), _) => self.or(condition, b),
            (1, Some(_), _) => self.and(self.not(condition), b),
            (1, _, Some(1)) => self.implies(condition, a),
            (1, _, Some(_)) => self.and(condition, a),
            _ => self.intern(Kind::Ite, width, &[condition, a, b]),
        }
    }

    /// `c ? (c ? a : b) : d = c ? a : d`, and `c ? c : d = c ? 1 : d`.
    fn branch(&self, term: Term, condition: Term, holds: bool) -> Term {
        match self.view(term) {
            (Kind::Ite, [inner, a, _]) if inner == condition && holds => a,
            (Kind::Ite, [inner, _, b]) if inner == condition => b,
            _ if term == condition => self.truth(holds),
            _ => term,
        }
    }

    /// The value of `x + l` where `x` is the constant `k`.
    fn value_at(&self, sum: Term, x: Term, k: Term) -> Option<u128> {
        let (base, offset) = self.split_constant(sum);
        self.as_constant(k).filter(|_| base == Some(x)).map(|k| k.wrapping_add(offset) & mask(self.width(sum)))
    }

    fn are_opposite(&self, a: Term, b: Term) -> bool {
        matches!(self.view(a.max(b)), (Kind::Not, [inner, ..]) if inner == a.min(b))
    }
}
