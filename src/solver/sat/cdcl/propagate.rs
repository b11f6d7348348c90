//! The trail, and unit propagation with two watched literals.

use super::clauses::{ClauseId, Quality};
use super::{Cdcl, Value};
use crate::solver::circuit::Lit;

const TICKS_PER_ASSIGNMENT: usize = 30;
const TICKS_PER_WATCH: usize = 2;
const TICKS_PER_VISIT: usize = 18;

/// A clause to visit when a literal becomes false, unless the blocker, another of its literals, satisfies it.
#[derive(Clone, Copy)]
pub struct Watch {
    blocker: Lit,
    clause: ClauseId,
}

impl Cdcl {
    #[inline]
    pub(super) fn value_of(&self, lit: Lit) -> Value {
        self.values[lit.index()]
    }

    pub(super) fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    #[inline]
    pub(super) fn set(&mut self, lit: Lit, value: Value, opposite: Value) {
        self.values[lit.index()] = value;
        self.values[(!lit).index()] = opposite;
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: ClauseId) {
        self.set(lit, Value::True, Value::False);
        let level = self.level();
        let variable = &mut self.variables[lit.gate()];
        (variable.level, variable.reason, variable.phase) = (level, reason, !lit.is_negated());
        self.trail.push(lit);
    }

    /// Undoes all levels above this one.
    pub(super) fn backtrack(&mut self, level: u32) {
        let Some(&start) = self.level_starts.get(level as usize) else { return };
        for place in start..self.trail.len() {
            let lit = self.trail[place];
            self.set(lit, Value::Open, Value::Open);
            self.order.offer(lit.gate());
        }
        self.trail.truncate(start);
        self.level_starts.truncate(level as usize);
        self.propagated = start;
        self.next_input = 0;
    }

    pub(super) fn attach(&mut self, literals: &[Lit], quality: Quality) -> ClauseId {
        let clause = self.clauses.add(literals, quality);
        self.watches[literals[0].index()].push(Watch { blocker: literals[1], clause });
        self.watches[literals[1].index()].push(Watch { blocker: literals[0], clause });
        clause
    }

    /// Returns a clause that has become false.
    pub(super) fn propagate(&mut self) -> Option<ClauseId> {
        // Facts are for good, so they reach sleeping gates too.
        let satisfying = if self.level() == 0 { Value::True } else { Value::Asleep };
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            self.ticks += TICKS_PER_ASSIGNMENT + TICKS_PER_WATCH * watches.len();
            let conflict = self.visit(!lit, &mut watches, satisfying);
            self.watches[(!lit).index()] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    #[inline]
    fn visit(&mut self, falsified: Lit, watches: &mut Vec<Watch>, satisfying: Value) -> Option<ClauseId> {
        let mut place = 0;
        while let Some(watch) = watches.get_mut(place) {
            let blocker = self.value_of(watch.blocker);
            if blocker >= satisfying {
                self.forgetting.sleepers_passed += usize::from(blocker == Value::Asleep);
                place += 1;
                continue;
            }
            self.ticks += TICKS_PER_VISIT;
            let clause = watch.clause;
            let literals = self.clauses.literals_mut(clause);
            let other = Lit(literals[0].0 ^ literals[1].0 ^ falsified.0);
            let value = self.values[other.index()];
            watch.blocker = other;
            if value < satisfying {
                if let Some(open) = literals[2..].iter().position(|lit| self.values[lit.index()] != Value::False) {
                    (literals[0], literals[1], literals[open + 2]) = (other, literals[open + 2], falsified);
                    self.watches[literals[1].index()].push(watches.swap_remove(place));
                    self.ticks += open;
                    continue;
                }
                if value == Value::False {
                    return Some(clause);
                }
                self.assign(other, clause);
            }
            place += 1;
        }
        None
    }
}
