//! Drawn terms over three narrow variables, each with its true value for every assignment.

use fastrand::Rng;

use crate::solver::bits::{mask, sign_bit};
use crate::solver::{Kind, Model, Term, Terms};

pub const ARITHMETIC: [Kind; 12] = {
    use Kind::*;
    [And, Or, Xor, Add, Mul, Udiv, Urem, Sdiv, Srem, Shl, Lshr, Ashr]
};
pub const COMPARISONS: [Kind; 3] = [Kind::Eq, Kind::Ult, Kind::Slt];

#[derive(Clone)]
pub struct Tabled {
    pub term: Term,
    /// By assignment, computed with no rewriting.
    pub values: Vec<u128>,
}

pub struct Pool {
    pub terms: Terms,
    pub rng: Rng,
    pub variables: Vec<Tabled>,
    pub drawn: Vec<Tabled>,
}

impl Pool {
    pub fn new(seed: u64, widths: [u32; 3]) -> Self {
        let terms = Terms::default();
        let assignments = 1u128 << widths.iter().sum::<u32>();
        let variable = |place: usize| {
            let (below, width) = (widths[..place].iter().sum::<u32>(), widths[place]);
            Tabled {
                term: terms.variable(width),
                values: (0..assignments).map(|all| all >> below & mask(width)).collect(),
            }
        };
        let variables: Vec<Tabled> = (0..3).map(variable).collect();
        Self { terms, rng: Rng::with_seed(seed), drawn: variables.clone(), variables }
    }

    pub fn assignments(&self) -> std::ops::Range<usize> {
        0..self.variables[0].values.len()
    }

    pub fn model(&self, assignment: usize) -> Model {
        let mut model = Model::default();
        self.variables.iter().for_each(|variable| model.set(variable.term, variable.values[assignment]));
        model
    }

    pub fn apply(&mut self, kind: Kind, width: u32, operands: &[&Tabled]) -> Tabled {
        let from = operands.first().map_or(0, |operand| self.terms.width(operand.term));
        let row = |at: usize| [0, 1, 2].map(|place| operands.get(place).map_or(0, |operand| operand.values[at]));
        let values = self.assignments().map(|at| kind.evaluate(width, from, row(at))).collect();
        let operands: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
        self.drawn.push(Tabled { term: self.terms.apply(kind, width, &operands), values });
        self.drawn[self.drawn.len() - 1].clone()
    }

    pub fn constant(&mut self, width: u32) -> Tabled {
        let power = 1 << self.rng.u32(..width);
        let values = [0, 1, 2, 3, u128::MAX, sign_bit(width), power, power - 1, self.rng.u128(..), self.rng.u128(..)];
        let value = values[self.rng.usize(..values.len())] & mask(width);
        self.apply(Kind::Constant(value), width, &[])
    }

    /// Mostly a recent term, so that the same ones meet again, fitted to the width.
    pub fn operand(&mut self, width: u32) -> Tabled {
        if self.rng.u32(..5) == 0 {
            return self.constant(width);
        }
        let reach = if self.rng.bool() { 6 } else { usize::MAX };
        let open = self.drawn.iter().rev().filter(|drawn| self.terms.as_constant(drawn.term).is_none());
        let mut candidates: Vec<&Tabled> = open.take(reach).collect();
        if self.rng.u32(..4) > 0 && candidates.iter().any(|drawn| self.terms.width(drawn.term) == width) {
            candidates.retain(|drawn| self.terms.width(drawn.term) == width);
        }
        let picked = candidates[self.rng.usize(..candidates.len())].clone();
        let kind = match self.terms.width(picked.term).checked_sub(width) {
            Some(0) => return picked,
            Some(spare) => Kind::Extract(if self.rng.bool() { 0 } else { self.rng.u32(..=spare) }),
            None if self.rng.bool() => Kind::Zext,
            None => Kind::Sext,
        };
        self.apply(kind, width, &[&picked])
    }

    pub fn binary(&mut self, kinds: &[Kind], width: u32) -> Tabled {
        let kind = kinds[self.rng.usize(..kinds.len())];
        let (a, b) = (self.operand(width), self.operand(width));
        self.apply(kind, if COMPARISONS.contains(&kind) { 1 } else { width }, &[&a, &b])
    }

    /// One more term, most often of this width.
    pub fn draw(&mut self, width: u32) -> Tabled {
        match self.rng.u32(..12) {
            0 => {
                let width = if self.rng.bool() { 1 } else { width };
                let a = self.operand(width);
                self.apply(Kind::Not, width, &[&a])
            }
            1 | 2 => {
                let (condition, a, b) = (self.operand(1), self.operand(width), self.operand(width));
                self.apply(Kind::Ite, width, &[&condition, &a, &b])
            }
            3 if width > 1 => {
                let split = self.rng.u32(1..width);
                let (high, low) = (self.operand(split), self.operand(width - split));
                self.apply(Kind::Concat, width, &[&high, &low])
            }
            4 | 5 => self.binary(&COMPARISONS, width),
            6 => self.binary(&[Kind::And, Kind::Or, Kind::Xor], 1),
            7 | 8 => self.binary(&[Kind::Add, Kind::Add, Kind::Mul], width),
            _ => self.binary(&ARITHMETIC, width),
        }
    }

    pub fn satisfiable(&self, conjuncts: &[&Tabled]) -> bool {
        self.assignments().any(|at| conjuncts.iter().all(|conjunct| conjunct.values[at] == 1))
    }
}
