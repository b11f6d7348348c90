//! Polynomials modulo 2^width whose unknowns are terms. Equal polynomials have one representation.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::solver::Term;
use crate::solver::bits::{inverse, mask};

/// A product of atoms, in order and with repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(SmallVec<[Term; 4]>);

impl Monomial {
    pub fn degree(&self) -> usize {
        self.0.len()
    }

    fn times(&self, other: &Self) -> Self {
        let mut atoms = self.0.clone();
        atoms.extend_from_slice(&other.0);
        atoms.sort_unstable();
        Self(atoms)
    }

    /// The quotient, if the division is exact.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        let mut wanted = divisor.0.iter().peekable();
        let rest = self.0.iter().filter(|atom| wanted.next_if_eq(atom).is_none()).copied().collect();
        wanted.peek().is_none().then_some(Self(rest))
    }
}

/// By degree first; multiplying keeps this order.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        self.degree().cmp(&other.degree()).then_with(|| self.0.iter().rev().cmp(other.0.iter().rev()))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Debug)]
pub struct Polynomial {
    pub width: u32,
    /// In order, with no zero coefficient.
    summands: Vec<(Monomial, u128)>,
}

impl Polynomial {
    fn new(width: u32, mut summands: Vec<(Monomial, u128)>) -> Self {
        summands.sort_by(|a, b| a.0.cmp(&b.0));
        summands.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 = kept.1.wrapping_add(later.1);
            }
            same
        });
        summands.iter_mut().for_each(|(_, coefficient)| *coefficient &= mask(width));
        summands.retain(|&(_, coefficient)| coefficient != 0);
        Self { width, summands }
    }

    pub fn constant(width: u32, value: u128) -> Self {
        Self::new(width, vec![(Monomial::default(), value)])
    }

    pub fn atom(width: u32, atom: Term) -> Self {
        Self::new(width, vec![(Monomial(SmallVec::from_slice(&[atom])), 1)])
    }

    pub fn is_zero(&self) -> bool {
        self.summands.is_empty()
    }

    pub fn leading(&self) -> Option<&(Monomial, u128)> {
        self.summands.last()
    }

    pub fn degree(&self) -> usize {
        self.leading().map_or(0, |(monomial, _)| monomial.degree())
    }

    /// What it takes to write down.
    pub fn size(&self) -> usize {
        self.monomials().map(|monomial| 1 + monomial.degree()).sum()
    }

    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.summands.iter().map(|(monomial, _)| monomial)
    }

    /// With repeats.
    pub fn atoms(&self) -> impl Iterator<Item = Term> {
        self.monomials().flat_map(|monomial| monomial.0.iter().copied())
    }

    pub fn mentions(&self, atom: Term) -> bool {
        self.atoms().any(|other| other == atom)
    }

    fn multiples(&self, by: &Monomial, factor: u128) -> impl Iterator<Item = (Monomial, u128)> {
        self.summands.iter().map(move |(monomial, coefficient)| (monomial.times(by), coefficient.wrapping_mul(factor)))
    }

    pub fn scaled(&self, by: &Monomial, factor: u128) -> Self {
        Self::new(self.width, self.multiples(by, factor).collect())
    }

    /// `self + other * factor`.
    pub fn plus(&self, other: &Self, factor: u128) -> Self {
        Self::new(
            self.width,
            self.summands.iter().cloned().chain(other.multiples(&Monomial::default(), factor)).collect(),
        )
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(other, u128::MAX)
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::new(self.width, other.summands.iter().flat_map(|(by, factor)| self.multiples(by, *factor)).collect())
    }

    /// The atoms that `self = 0` can be solved for: those that occur once, alone, with an odd coefficient.
    pub fn solvable(&self) -> impl Iterator<Item = Term> {
        let alone =
            self.summands.iter().filter(|(monomial, coefficient)| monomial.degree() == 1 && coefficient % 2 == 1);
        alone
            .map(|(monomial, _)| monomial.0[0])
            .filter(|&atom| self.atoms().filter(|&other| other == atom).count() == 1)
    }

    /// What a solvable atom equals.
    pub fn solved_for(&self, atom: Term) -> Self {
        let coefficient =
            self.summands.iter().find(|(monomial, _)| monomial.0[..] == [atom]).map_or(1, |found| found.1);
        Self::atom(self.width, atom).plus(self, inverse(coefficient).wrapping_neg())
    }

    /// By Horner's rule. `None` if a step would be larger than `most`.
    pub fn substituted(&self, atom: Term, value: &Self, most: usize) -> Option<Self> {
        let mut by_power: Vec<Vec<(Monomial, u128)>> = Vec::new();
        for (monomial, coefficient) in &self.summands {
            let rest = Monomial(monomial.0.iter().copied().filter(|&other| other != atom).collect());
            let power = monomial.degree() - rest.degree();
            by_power.resize_with(by_power.len().max(power + 1), Vec::new);
            by_power[power].push((rest, *coefficient));
        }
        by_power.into_iter().rev().try_fold(Self::constant(self.width, 0), |higher, summands| {
            let fits = higher.size() * value.summands.len() <= most;
            fits.then(|| higher.times(value).plus(&Self::new(self.width, summands), 1))
        })
    }
}
