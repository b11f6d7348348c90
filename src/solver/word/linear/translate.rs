//! From a tape to linear constraints over the integers.
//!
//! Each step gets a sum that is congruent to it modulo 2^width. Where its value is needed, a multiple of 2^width that
//! brings the sum into range is one more unknown, so wrapping is exact. A step that is not linear is a free unknown.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::simplex::{Reason, Unknown};
use crate::solver::Kind;
use crate::solver::bits::{mask, signed};
use crate::solver::word::tape::{Slot, Step, Tape};

/// Wider words would leave no room in an `i128`.
const WIDEST: u32 = 80;
const LARGEST_COEFFICIENT: i128 = 1 << 32;

pub type Range = (i128, i128);
/// Unknowns in order, with coefficients that are not zero.
pub type Summands = SmallVec<[(Unknown, i64); 4]>;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    pub summands: Summands,
    pub constant: i128,
}

impl Sum {
    fn constant(constant: i128) -> Self {
        Self { summands: Summands::new(), constant }
    }

    /// `self + other * factor`.
    fn plus(&self, other: &Self, factor: i128) -> Option<Self> {
        let small = |value: i128| (value.unsigned_abs() <= LARGEST_COEFFICIENT as u128).then_some(value as i64);
        let mut summands = self.summands.clone();
        for &(unknown, coefficient) in &other.summands {
            let added = factor.checked_mul(coefficient.into())?;
            match summands.binary_search_by_key(&unknown, |&(unknown, _)| unknown) {
                Ok(place) => summands[place].1 = small(added.checked_add(summands[place].1.into())?)?,
                Err(place) => summands.insert(place, (unknown, small(added)?)),
            }
        }
        summands.retain(|(_, coefficient)| *coefficient != 0);
        let constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        (constant.unsigned_abs() < 1 << 120).then_some(Self { summands, constant })
    }
}

#[derive(Clone, Copy)]
pub enum Relation {
    Within(Range),
    AtLeast(i128),
    NotZero,
}

pub struct Column {
    pub range: Range,
    pub step: i128,
    is_signed: bool,
}

#[derive(Default)]
pub struct System {
    pub columns: Vec<Column>,
    pub constraints: Vec<(Sum, Relation, Reason)>,
    /// By slot; `None` for a step that no atom needs, or that is too wide.
    pub residues: Vec<Option<Sum>>,
    wrapped: FxHashMap<(Sum, Range), Sum>,
}

impl System {
    /// Atoms that cannot be said are left out, which only adds solutions.
    pub fn new(tape: &Tape) -> Self {
        let mut system = Self::default();
        let signs = signedness(tape);
        for (step, is_signed) in tape.steps.iter().zip(signs) {
            let residue = match is_signed.filter(|_| step.width <= WIDEST) {
                Some(_)
                    if matches!(step.kind, Kind::Eq | Kind::Ult | Kind::Slt | Kind::Float(_)) && step.width == 1 =>
                {
                    None
                }
                Some(is_signed) => system.linear(tape, step).or_else(|| Some(system.opaque(tape, step, is_signed))),
                None => None,
            };
            system.residues.push(residue);
        }
        for &(atom, wanted) in &tape.literals {
            let said = system.atom(&tape.steps[atom], atom, wanted == 1);
            system.constraints.extend(said.map(|(sum, relation)| (sum, relation, Reason::Atom(atom))));
        }
        system
    }

    fn unknown(&mut self, range: Range, step: i128, is_signed: bool) -> Sum {
        self.columns.push(Column { range, step, is_signed });
        Sum { summands: smallvec![(self.columns.len() - 1, 1)], constant: 0 }
    }

    fn opaque(&mut self, tape: &Tape, step: &Step, is_signed: bool) -> Sum {
        let (terms, (low, high)) = (tape.path.terms, tape.path.terms.range(step.term));
        let is_signed = is_signed && !terms.is_non_negative(step.term);
        self.unknown(if is_signed { window(step.width, true) } else { (low as i128, high as i128) }, 1, is_signed)
    }

    fn linear(&mut self, tape: &Tape, step: &Step) -> Option<Sum> {
        let residue = |place: usize| self.residues[step.operands[place]].clone();
        let constant = |place: usize| residue(place).filter(|sum| sum.summands.is_empty()).map(|sum| sum.constant);
        match step.kind {
            Kind::Constant(value) => Some(Sum::constant(signed(value, step.width))),
            Kind::Add => residue(0)?.plus(&residue(1)?, 1),
            Kind::Mul => match (constant(0), constant(1)) {
                (_, Some(factor)) => Sum::default().plus(&residue(0)?, factor),
                (factor, _) => Sum::default().plus(&residue(1)?, factor?),
            },
            Kind::Not => Sum::constant(-1).plus(&residue(0)?, -1),
            Kind::Zext | Kind::Sext => self.value(step.operands[0], step.from, step.kind == Kind::Sext),
            Kind::Extract(0) => residue(0),
            Kind::Extract(low) => self.quotient(&residue(0)?, 1 << low.min(WIDEST)),
            Kind::Concat => {
                let (high, low_width) = (residue(0)?, tape.steps[step.operands[1]].width);
                self.value(step.operands[1], low_width, false)?.plus(&high, 1 << low_width)
            }
            Kind::Udiv | Kind::Urem => {
                let divisor = constant(1).filter(|divisor| (1..=mask(step.width) as i128).contains(divisor))?;
                let dividend = self.value(step.operands[0], step.from, false)?;
                let quotient = self.quotient(&dividend, divisor)?;
                if step.kind == Kind::Udiv { Some(quotient) } else { dividend.plus(&quotient, -divisor) }
            }
            _ => None,
        }
    }

    /// Rounded down.
    fn quotient(&mut self, dividend: &Sum, divisor: i128) -> Option<Sum> {
        let (low, high) = self.range(dividend).filter(|_| divisor <= LARGEST_COEFFICIENT)?;
        let quotient = self.unknown((low.div_euclid(divisor), high.div_euclid(divisor)), 1, low < 0);
        self.constraints.push((
            dividend.plus(&quotient, -divisor)?,
            Relation::Within((0, divisor - 1)),
            Reason::Definition,
        ));
        Some(quotient)
    }

    /// A step's value, read as signed or unsigned.
    fn value(&mut self, slot: Slot, width: u32, is_signed: bool) -> Option<Sum> {
        let key @ (_, window) = &(self.residues[slot].clone()?, window(width, is_signed));
        let (residue, (low, high)) = (&key.0, self.range(&key.0)?);
        let [first, last] = [low, high].map(|end| (end - window.0) >> width << width);
        if first == last {
            return residue.plus(&Sum::constant(first), -1);
        }
        if !self.wrapped.contains_key(key) {
            let value = residue.plus(&self.unknown((first, last), 1 << width, is_signed), -1)?;
            self.constraints.push((value.clone(), Relation::Within(*window), Reason::Definition));
            self.wrapped.insert(key.clone(), value);
        }
        self.wrapped.get(key).cloned()
    }

    /// Small enough that sums of a few such bounds cannot overflow.
    pub fn range(&self, sum: &Sum) -> Option<Range> {
        let range =
            sum.summands.iter().try_fold((sum.constant, sum.constant), |(low, high), &(unknown, coefficient)| {
                let (first, last) = self.columns[unknown].range;
                let (a, b) = (first.checked_mul(coefficient.into())?, last.checked_mul(coefficient.into())?);
                Some((low.checked_add(a.min(b))?, high.checked_add(a.max(b))?))
            });
        range.filter(|&(low, high)| low > -1 << 120 && high < 1 << 120)
    }

    fn atom(&mut self, step: &Step, slot: Slot, holds: bool) -> Option<(Sum, Relation)> {
        let (Kind::Eq | Kind::Ult | Kind::Slt, &[a, b]) = (step.kind, &step.operands[..]) else {
            return Some((self.value(slot, 1, false)?, Relation::Within((holds.into(), holds.into()))));
        };
        let first_unknown = [a, b].into_iter().find_map(|side| self.residues[side].as_ref()?.summands.first());
        let is_signed = match step.kind {
            Kind::Eq => first_unknown.is_some_and(|&(unknown, _)| self.columns[unknown].is_signed),
            kind => kind == Kind::Slt,
        };
        let (a, b) = (self.value(a, step.from, is_signed)?, self.value(b, step.from, is_signed)?);
        Some(match (step.kind, holds) {
            (Kind::Eq, true) => (a.plus(&b, -1)?, Relation::Within((0, 0))),
            (Kind::Eq, false) => (a.plus(&b, -1)?, Relation::NotZero),
            (_, true) => (b.plus(&a, -1)?, Relation::AtLeast(1)),
            (_, false) => (a.plus(&b, -1)?, Relation::AtLeast(0)),
        })
    }
}

fn window(width: u32, is_signed: bool) -> Range {
    let low = if is_signed { -1 << (width - 1) } else { 0 };
    (low, low + mask(width) as i128)
}

/// For each step that an atom needs, whether it is mostly read as signed. The right guess saves a wrap.
fn signedness(tape: &Tape) -> Vec<Option<bool>> {
    let needed = tape.support(tape.literals.iter().map(|&(atom, _)| atom));
    let mut votes = vec![0i32; tape.steps.len()];
    for (slot, step) in tape.steps.iter().enumerate().rev() {
        let vote = match step.kind {
            Kind::Slt | Kind::Sext => 1,
            Kind::Ult | Kind::Zext | Kind::Udiv | Kind::Urem => -1,
            _ => votes[slot].signum(),
        };
        step.operands.iter().for_each(|&operand| votes[operand] += vote);
    }
    needed.into_iter().zip(votes).map(|(needed, votes)| needed.then_some(votes >= 0)).collect()
}
