//! What an atom is on this path: the branch of an `ite`, the sum under an extension, the law of a division.

use smallvec::{SmallVec, smallvec};

use crate::solver::bits::{mask, signed};
use crate::solver::word::{Path, Premise};
use crate::solver::{Kind, Term, Terms};

/// Remainders by at most this are split into cases.
const LARGEST_SPLIT_DIVISOR: u128 = 8;

/// If the premises hold, `left = right` in the low bits.
pub struct Unfolding {
    /// The atom itself, if `right` can take its place.
    pub left: Term,
    pub right: Term,
    pub premises: SmallVec<[Premise; 2]>,
}

/// An atom, as a word and the extension that brings it to the ring's width.
#[derive(Clone, Copy)]
struct Atom<'a> {
    terms: &'a Terms,
    whole: Term,
    word: Term,
    extension: Option<Kind>,
}

/// The word that an atom extends, or the atom. Newer ones are unfolded first.
pub fn word_of(terms: &Terms, atom: Term) -> Term {
    match terms.view(atom) {
        (Kind::Zext | Kind::Sext, [word, ..]) => word,
        _ => atom,
    }
}

pub fn unfold(path: &Path, whole: Term) -> Option<Unfolding> {
    let (terms, word) = (path.terms, word_of(path.terms, whole));
    let atom = Atom { terms, whole, word, extension: (word != whole).then(|| terms.kind(whole)) };
    if let Some((condition, branch)) = path.branch(word) {
        return Some(Unfolding { left: whole, right: atom.lift(branch), premises: smallvec![path.premise(condition)] });
    }
    match terms.view(word) {
        (Kind::Mul, [a, b, _]) if terms.as_constant(b).is_none() => atom.small_product(path, a, b),
        (Kind::Add | Kind::Mul, _) => atom.if_equal(path, atom.sum_without_overflow()),
        (Kind::Extract(0), [wide, ..]) if terms.width(wide) >= terms.width(whole) => {
            atom.if_equal(path, terms.extract(wide, 0, terms.width(whole)))
        }
        (Kind::Extract(low @ 1..), [wide, ..]) => atom.shifted(path, wide, low),
        (kind @ (Kind::Udiv | Kind::Urem | Kind::Sdiv | Kind::Srem), [a, b, _]) => atom.division(path, kind, a, b),
        // zext(a) = sext(a) if a is not negative
        _ if atom.extension == Some(Kind::Zext) && !terms.is_non_negative(word) => {
            atom.if_equal(path, terms.sext(word, terms.width(whole)))
        }
        _ => None,
    }
}

impl Atom<'_> {
    /// Another word of the same width, extended likewise.
    fn lift(self, word: Term) -> Term {
        self.extension.map_or(word, |kind| self.terms.apply(kind, self.terms.width(self.whole), &[word]))
    }

    /// A guess that the assignment bears out.
    fn if_equal(self, path: &Path, right: Term) -> Option<Unfolding> {
        let premises = smallvec![Premise::Equal(self.whole, right)];
        (right != self.whole && path.value(self.whole) == path.value(right)).then_some(Unfolding {
            left: self.whole,
            right,
            premises,
        })
    }

    fn sum_without_overflow(self) -> Term {
        let (terms, narrow, wide) = (self.terms, self.terms.width(self.word), self.terms.width(self.whole));
        let summands = match terms.view(self.word) {
            (Kind::Add, [a, b, _]) if !terms.is_short_sum(self.word) => smallvec![(a, 1), (b, 1)],
            _ => terms.summands(narrow, &[(self.word, 1)]),
        };
        let widen = |value| signed(value, narrow).cast_unsigned();
        summands.into_iter().fold(terms.constant(wide, 0), |sum, (part, coefficient)| {
            let part =
                terms.as_constant(part).map_or_else(|| self.lift(part), |value| terms.constant(wide, widen(value)));
            terms.add(sum, terms.scale(part, widen(coefficient)))
        })
    }

    /// A product of two half words does not overflow.
    fn small_product(self, path: &Path, a: Term, b: Term) -> Option<Unfolding> {
        let (terms, width, extension) = (self.terms, self.terms.width(self.word), self.extension?);
        let halves =
            [a, b].map(|factor| (factor, terms.apply(extension, width, &[terms.extract(factor, 0, width / 2)])));
        halves.iter().all(|&(factor, half)| path.value(factor) == path.value(half)).then(|| Unfolding {
            left: self.whole,
            right: terms.mul(self.lift(a), self.lift(b)),
            premises: halves.into_iter().map(|(factor, half)| Premise::Equal(factor, half)).collect(),
        })
    }

    /// `a = 2^low * a[low..] + a[0..low]`, for the low bits of this path.
    fn shifted(self, path: &Path, a: Term, low: u32) -> Option<Unfolding> {
        let (terms, width) = (self.terms, self.terms.width(self.whole));
        let rest = path.value(a) & mask(low);
        if low >= width || rest != 0 && mask(low) >= LARGEST_SPLIT_DIVISOR {
            return None;
        }
        let covered = terms.extract(a, 0, width.min(low + terms.width(self.word)));
        Some(Unfolding {
            left: self.lift(covered),
            right: terms.add(terms.scale(self.whole, 1 << low), terms.constant(width, rest)),
            premises: smallvec![Premise::Equal(terms.extract(a, 0, low), terms.constant(low, rest))],
        })
    }

    /// `a = b * (a / b) + a % b`, also for a zero divisor.
    fn division(self, path: &Path, kind: Kind, a: Term, b: Term) -> Option<Unfolding> {
        let terms = self.terms;
        let is_signed = matches!(kind, Kind::Sdiv | Kind::Srem);
        // The law survives the matching extension, but for the one quotient that overflows, by -1.
        match self.extension {
            Some(Kind::Zext) if is_signed => return None,
            Some(Kind::Sext) if !is_signed || !terms.is_non_negative(b) => return None,
            _ => {}
        }
        let (quotient, remainder) =
            if is_signed { (terms.sdiv(a, b), terms.srem(a, b)) } else { (terms.udiv(a, b), terms.urem(a, b)) };
        let multiple = terms.mul(self.lift(b), self.lift(quotient));
        if matches!(kind, Kind::Urem | Kind::Srem) {
            return Some(Unfolding {
                left: self.whole,
                right: terms.sub(self.lift(a), multiple),
                premises: smallvec![],
            });
        }
        let rest = terms.constant(terms.width(a), path.value(remainder));
        let is_split = terms.as_constant(b)? <= LARGEST_SPLIT_DIVISOR || path.value(remainder) == 0;
        is_split.then(|| Unfolding {
            left: self.lift(a),
            right: terms.add(multiple, self.lift(rest)),
            premises: smallvec![Premise::Equal(remainder, rest)],
        })
    }
}
