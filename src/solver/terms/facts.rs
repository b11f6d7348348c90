//! What is known of each term for every value of its variables, computed once from its operands' facts.

use super::{Kind, Node, Term, Terms};
use crate::solver::bits::{bit_length, mask, sign_bit, signed_digits};

/// A tree of `ite` over at most this many constants is a *choice*, and operators are pushed through it.
const MOST_CHOICES: u8 = 16;
/// A sum that needs more adders than this is not taken apart again, which keeps building a long sum linear.
pub const MOST_ADDERS: u32 = 12;

/// Equations with fewer unknowns or bits are easy for SAT.
const FEWEST_ALGEBRAIC_UNKNOWNS: u8 = 3;
const NARROWEST_ALGEBRAIC: u32 = 4;

#[derive(Clone, Copy)]
pub struct Facts {
    low: u128,
    high: u128,
    trailing_zeros: u8,
    /// The number of constants, if the term is one or a choice; else more than [`MOST_CHOICES`].
    choices: u8,
    /// The shifted copies of atoms that make up the term as a sum.
    adders: u8,
    /// The most unknowns that are added up in it on any one path; a product of unknowns counts as many.
    unknowns: u8,
}

impl Facts {
    pub fn of(terms: &Terms, node: &Node) -> Self {
        let known = terms.facts.borrow();
        let blank = Self { low: 0, high: 0, trailing_zeros: 0, choices: u8::MAX, adders: 1, unknowns: 0 };
        let operands = [0, 1, 2].map(|place| node.operands().get(place).map_or(blank, |term| known[term.index()]));
        let from = node.operands().first().map_or(0, |&operand| terms.width(operand));
        let (low, high) = range(node, from, operands).unwrap_or((0, mask(node.width)));
        let [a, b, c] = operands;
        let choices = match node.kind {
            Kind::Constant(_) => 1,
            Kind::Ite => b.choices.saturating_add(c.choices),
            _ => u8::MAX,
        };
        let as_summand = |facts: Self| if u32::from(facts.adders) > MOST_ADDERS { 1 } else { facts.adders };
        let adders = match node.kind {
            Kind::Constant(_) => 0,
            Kind::Add => as_summand(a) + as_summand(b),
            Kind::Mul if b.choices == 1 => adders_for(b.low, node.width) as u8,
            _ => 1,
        };
        let unknowns = match node.kind {
            Kind::Constant(_) => 0,
            Kind::Add => a.unknowns.saturating_add(b.unknowns),
            Kind::Mul if b.choices != 1 => u8::MAX,
            Kind::Mul | Kind::Zext | Kind::Sext | Kind::Extract(0) => a.unknowns,
            Kind::Ite => b.unknowns.max(c.unknowns),
            Kind::Eq if from >= NARROWEST_ALGEBRAIC => a.unknowns.saturating_add(b.unknowns),
            _ => 1,
        };
        let trailing_zeros = trailing_zeros(node, from, operands).min(node.width) as u8;
        Self { low, high, trailing_zeros, choices, adders, unknowns }
    }

    pub fn only_value(&self, width: u32) -> Option<u128> {
        if u32::from(self.trailing_zeros) >= width { Some(0) } else { (self.low == self.high).then_some(self.low) }
    }
}

/// What multiplying by a constant costs.
pub fn adders_for(coefficient: u128, width: u32) -> u32 {
    let (plus, minus) = signed_digits(coefficient, width);
    (plus | minus).count_ones()
}

fn range(node: &Node, from: u32, [a, b, c]: [Facts; 3]) -> Option<(u128, u128)> {
    let ones = mask(node.width);
    let filled = mask(bit_length(a.high | b.high));
    let count = |bound: u128| bound.min(128) as u32;
    let (low, high) = match node.kind {
        Kind::Constant(value) => (value, value),
        Kind::Not => (ones - a.high, ones - a.low),
        Kind::And => (0, a.high.min(b.high)),
        Kind::Or => (a.low.max(b.low), filled),
        Kind::Xor => (0, filled),
        Kind::Ite => (b.low.min(c.low), b.high.max(c.high)),
        Kind::Add => wrap(a.low.checked_add(b.low)?, a.high.checked_add(b.high)?, node.width)?,
        Kind::Mul => wrap(a.low.checked_mul(b.low)?, a.high.checked_mul(b.high)?, node.width)?,
        Kind::Udiv => (a.low.checked_div(b.high)?, a.high.checked_div(b.low)?),
        Kind::Urem if b.low > 0 => (0, a.high.min(b.high - 1)),
        Kind::Urem => (0, a.high),
        Kind::Shl if bit_length(a.high) + count(b.high) <= node.width => (a.low, a.high.unbounded_shl(count(b.high))),
        Kind::Lshr => (a.low.unbounded_shr(count(b.high)), a.high.unbounded_shr(count(b.low))),
        Kind::Extract(low) => wrap(a.low >> low, a.high >> low, node.width)?,
        Kind::Concat => (a.low << (node.width - from) | b.low, a.high << (node.width - from) | b.high),
        Kind::Zext => (a.low, a.high),
        _ => return None,
    };
    Some((low, high))
}

/// The interval modulo 2^width, if it stays in one piece.
fn wrap(low: u128, high: u128, width: u32) -> Option<(u128, u128)> {
    (low.unbounded_shr(width) == high.unbounded_shr(width)).then(|| (low & mask(width), high & mask(width)))
}

fn trailing_zeros(node: &Node, from: u32, operands: [Facts; 3]) -> u32 {
    let [a, b, c] = operands.map(|facts| u32::from(facts.trailing_zeros));
    match node.kind {
        Kind::Constant(value) => value.trailing_zeros(),
        Kind::And => a.max(b),
        Kind::Or | Kind::Xor | Kind::Add | Kind::Urem | Kind::Srem => a.min(b),
        Kind::Ite => b.min(c),
        Kind::Mul => a + b,
        Kind::Shl | Kind::Zext | Kind::Sext => a,
        Kind::Extract(low) => a.saturating_sub(low),
        Kind::Concat if b == node.width - from => a + b,
        Kind::Concat => b,
        _ => 0,
    }
}

impl Terms {
    /// Unsigned bounds, both included.
    pub fn range(&self, term: Term) -> (u128, u128) {
        let facts = &self.facts.borrow()[term.index()];
        (facts.low, facts.high)
    }

    /// How many low bits are known to be zero.
    pub fn trailing_zeros(&self, term: Term) -> u32 {
        self.facts.borrow()[term.index()].trailing_zeros.into()
    }

    pub fn is_non_negative(&self, term: Term) -> bool {
        self.range(term).1 < sign_bit(self.width(term))
    }

    /// Whether it is a truth value that is not made of other truth values.
    pub fn is_atom(&self, term: Term) -> bool {
        let node = self.node(term);
        node.width == 1
            && (node.kind == Kind::Variable || node.operands().iter().any(|&operand| self.width(operand) > 1))
    }

    /// Whether it is an equation between products or long sums.
    pub fn is_algebraic(&self, term: Term) -> bool {
        self.kind(term) == Kind::Eq && self.facts.borrow()[term.index()].unknowns >= FEWEST_ALGEBRAIC_UNKNOWNS
    }

    pub(super) fn is_choice(&self, term: Term) -> bool {
        (2..=MOST_CHOICES).contains(&self.facts.borrow()[term.index()].choices)
    }

    pub fn is_short_sum(&self, term: Term) -> bool {
        u32::from(self.facts.borrow()[term.index()].adders) <= MOST_ADDERS
    }
}
