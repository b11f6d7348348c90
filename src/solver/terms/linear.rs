//! Sums in a canonical form: `((a*k + b*l) + ...) + constant`, with the atoms in order of age.
//!
//! Short sums that are equal as linear forms are one term. A sum that would need many adders keeps the shape that it
//! was built in and becomes an atom, so that sharing survives. The constant is always outermost.

use smallvec::SmallVec;

use super::facts::{MOST_ADDERS, adders_for};
use super::{Kind, Term, Terms};
use crate::solver::bits::mask;

/// Atoms in order, with coefficients that are not zero.
pub type Summands = SmallVec<[(Term, u128); 8]>;

impl Terms {
    pub fn add(&self, a: Term, b: Term) -> Term {
        self.combine(self.common_width(a, b), &[(a, 1), (b, 1)])
    }

    pub fn sub(&self, a: Term, b: Term) -> Term {
        self.combine(self.common_width(a, b), &[(a, 1), (b, u128::MAX)])
    }

    pub fn neg(&self, a: Term) -> Term {
        self.scale(a, u128::MAX)
    }

    pub fn scale(&self, a: Term, factor: u128) -> Term {
        self.combine(self.width(a), &[(a, factor)])
    }

    /// `term = base + constant`; a constant has no base.
    pub fn split_constant(&self, term: Term) -> (Option<Term>, u128) {
        match self.view(term) {
            (Kind::Constant(value), _) => (None, value),
            (Kind::Add, [base, last, _]) => self.as_constant(last).map_or((Some(term), 0), |value| (Some(base), value)),
            _ => (Some(term), 0),
        }
    }

    /// `term = atom * coefficient`.
    pub fn split_coefficient(&self, term: Term) -> (Term, u128) {
        match self.view(term) {
            (Kind::Mul, [atom, last, _]) => self.as_constant(last).map_or((term, 1), |value| (atom, value)),
            _ => (term, 1),
        }
    }

    /// The sum of the parts, each times its factor.
    pub(super) fn combine(&self, width: u32, parts: &[(Term, u128)]) -> Term {
        let mut constant = 0u128;
        let mut bases = Summands::new();
        for &(part, factor) in parts {
            let (base, offset) = self.split_constant(part);
            constant = constant.wrapping_add(offset.wrapping_mul(factor));
            bases.extend(base.map(|base| (base, factor & mask(width))));
        }
        let base = match bases[..] {
            [] => None,
            [(base, 1)] => Some(base),
            _ => self.sum_of_bases(width, &bases),
        };
        // Facts may have folded a part of the sum to a constant.
        let (base, folded) = base.map_or((None, 0), |base| self.split_constant(base));
        let constant = constant.wrapping_add(folded) & mask(width);
        match base {
            None => self.constant(width, constant),
            Some(base) if constant == 0 => base,
            Some(base) => self.intern(Kind::Add, width, &[base, self.constant(width, constant)]),
        }
    }

    fn sum_of_bases(&self, width: u32, bases: &[(Term, u128)]) -> Option<Term> {
        let mut summands = self.summands(width, bases);
        let adders: u32 = summands.iter().map(|&(_, coefficient)| adders_for(coefficient, width)).sum();
        if summands.len() > bases.len() && adders > MOST_ADDERS {
            summands = merged(width, bases.iter().map(|&(base, factor)| self.scaled_atom(base, factor)).collect());
        }
        let products = summands.into_iter().map(|(atom, coefficient)| match coefficient {
            1 => atom,
            _ => self.intern(Kind::Mul, width, &[atom, self.constant(width, coefficient)]),
        });
        let products = products.filter(|&product| self.as_constant(product) != Some(0));
        products.reduce(|sum, product| self.intern(Kind::Add, width, &[sum, product]))
    }

    /// The linear form of a weighted sum of terms.
    pub fn summands(&self, width: u32, parts: &[(Term, u128)]) -> Summands {
        let mut pending = Summands::from_slice(parts);
        let mut found = Summands::new();
        while let Some((term, factor)) = pending.pop() {
            match self.view(term) {
                (Kind::Add, [a, b, _]) if self.is_short_sum(term) => pending.extend([(a, factor), (b, factor)]),
                _ => found.push(self.scaled_atom(term, factor)),
            }
        }
        merged(width, found)
    }

    fn scaled_atom(&self, term: Term, factor: u128) -> (Term, u128) {
        let (atom, coefficient) = self.split_coefficient(term);
        (atom, coefficient.wrapping_mul(factor))
    }
}

/// `a*k + a*l = a*(k + l)`, `a*0 = 0`.
fn merged(width: u32, mut summands: Summands) -> Summands {
    summands.sort_unstable_by_key(|&(atom, _)| atom);
    summands.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 = kept.1.wrapping_add(later.1);
        }
        same
    });
    summands.retain(|(_, coefficient)| {
        *coefficient &= mask(width);
        *coefficient != 0
    });
    summands
}
