//! Learning from a conflict: the first unique implication point, minimised.

use super::clauses::{ClauseId, Quality};
use super::{ASSUMPTION_LEVEL, Cdcl};
use crate::solver::circuit::Lit;

const TICKS_PER_LITERAL: usize = 8;
const DEEPEST_MINIMISATION: u32 = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mark {
    #[default]
    None,
    /// In the clause being learnt, or implied by its literals.
    Implied,
    NotImplied,
}

impl Cdcl {
    /// Learns a clause, jumps back to where it implies a literal, and returns its glue.
    pub(super) fn learn(&mut self, conflict: ClauseId) -> u16 {
        let mut learnt = self.resolve(conflict);
        let asserted = learnt[0];
        let levels = learnt.iter().fold(0, |levels, lit| levels | self.level_bit(*lit));
        learnt.retain(|&lit| lit == asserted || !self.reason_is_implied(lit, levels, 0));
        self.clear_marks();
        self.order.decay();
        learnt[1..].sort_unstable_by_key(|lit| std::cmp::Reverse(self.variables[lit.gate()].level));
        let level_of = |lit: &Lit| self.variables[lit.gate()].level;
        let glue = learnt.chunk_by(|a, b| level_of(a) == level_of(b)).count().min(u16::MAX.into()) as u16;
        self.backtrack(learnt.get(1).map_or(0, level_of));
        let reason = if learnt.len() == 1 { ClauseId::NONE } else { self.attach(&learnt, Quality::just_used(glue)) };
        self.assign(asserted, reason);
        glue
    }

    /// Resolves until one literal of the current level is left, which comes first.
    fn resolve(&mut self, mut clause: ClauseId) -> Vec<Lit> {
        let mut learnt = Vec::with_capacity(64);
        learnt.push(Lit::FALSE);
        let (mut open, mut place) = (0, self.trail.len());
        loop {
            self.clauses.set_quality(clause, Quality::just_used(self.clauses.quality(clause).glue));
            let literals = self.clauses.literals(clause);
            self.ticks += TICKS_PER_LITERAL * (literals.len() + 8);
            for &lit in literals {
                let variable = &mut self.variables[lit.gate()];
                if variable.mark == Mark::None && variable.level > 0 {
                    variable.mark = Mark::Implied;
                    self.marked.push(lit.gate());
                    self.order.bump(lit.gate());
                    if variable.level as usize == self.level_starts.len() { open += 1 } else { learnt.push(lit) }
                }
            }
            place -= 1;
            while self.variables[self.trail[place].gate()].mark == Mark::None {
                place -= 1;
            }
            open -= 1;
            if open == 0 {
                learnt[0] = !self.trail[place];
                return learnt;
            }
            clause = self.variables[self.trail[place].gate()].reason;
        }
    }

    fn level_bit(&self, lit: Lit) -> u64 {
        1 << (self.variables[lit.gate()].level % 64)
    }

    /// Whether the marked literals imply all that made `lit` false.
    fn reason_is_implied(&mut self, lit: Lit, levels: u64, depth: u32) -> bool {
        let reason = self.variables[lit.gate()].reason;
        if reason == ClauseId::NONE || depth > DEEPEST_MINIMISATION || levels & self.level_bit(lit) == 0 {
            return false;
        }
        (0..self.clauses.literals(reason).len()).all(|place| {
            self.ticks += TICKS_PER_LITERAL;
            let cause = self.clauses.literals(reason)[place];
            let variable = self.variables[cause.gate()];
            if cause.gate() == lit.gate() || variable.level == 0 {
                return true;
            }
            if variable.mark == Mark::None {
                let implied = self.reason_is_implied(cause, levels, depth + 1);
                self.variables[cause.gate()].mark = if implied { Mark::Implied } else { Mark::NotImplied };
                self.marked.push(cause.gate());
            }
            self.variables[cause.gate()].mark == Mark::Implied
        })
    }

    /// The assumptions that made these literals false.
    pub(super) fn assumptions_against(&mut self, literals: &[Lit]) -> Vec<Lit> {
        let mut pending = literals.to_vec();
        let mut assumptions = Vec::new();
        while let Some(lit) = pending.pop() {
            let variable = &mut self.variables[lit.gate()];
            if variable.mark == Mark::None && variable.level == ASSUMPTION_LEVEL {
                variable.mark = Mark::Implied;
                self.marked.push(lit.gate());
                match variable.reason {
                    ClauseId::NONE => assumptions.push(!lit),
                    reason => pending.extend(self.clauses.literals(reason)),
                }
            }
        }
        self.clear_marks();
        assumptions
    }

    fn clear_marks(&mut self) {
        self.marked.drain(..).for_each(|gate| self.variables[gate].mark = Mark::None);
    }
}
