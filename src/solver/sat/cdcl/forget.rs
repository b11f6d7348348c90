//! Dropping clauses: learnt ones that have been idle, and those of gates that have long been asleep.

use super::Cdcl;
use super::clauses::{ClauseId, Clauses, Quality};
use crate::solver::circuit::Lit;

const FIRST_REDUCTION: u64 = 2000;
const REDUCTION_GROWTH: u64 = 100;
const TICKS_PER_WORD: usize = 8;

#[derive(Default)]
pub struct Forgetting {
    pub conflicts: u64,
    reductions: u64,
    /// The watches that propagation passed over since the last shelving, because their clauses slept.
    pub sleepers_passed: usize,
    last_shelving: u32,
}

impl Forgetting {
    pub fn is_reduction_due(&self) -> bool {
        self.conflicts >= FIRST_REDUCTION + REDUCTION_GROWTH * self.reductions
    }
}

impl Cdcl {
    /// Forgets most of the learnt clauses that have been idle.
    pub(super) fn reduce(&mut self) {
        self.forgetting.conflicts = 0;
        self.forgetting.reductions += 1;
        let rank = |clauses: &Clauses, id| (clauses.quality(id).glue, clauses.literals(id).len());
        let idle = self.clauses.ids().filter(|&id| self.clauses.quality(id).is_expendable());
        let mut ranks: Vec<_> = idle.map(|id| rank(&self.clauses, id)).collect();
        ranks.sort_unstable();
        let first_dropped = ranks.get(ranks.len() / 4).copied().unwrap_or_default();
        self.rebuild(|_, clauses, id| {
            let quality = clauses.quality(id);
            let is_kept = !quality.is_expendable() || rank(clauses, id) < first_dropped;
            is_kept.then_some(Quality { grace: quality.grace.saturating_sub(1), ..quality })
        });
    }

    /// Sleeping clauses clog the watch lists of the gates that they share with live ones. Once passing over them has
    /// cost as much as starting again, gates that were not needed lately lose their clauses until they wake. Learnt
    /// clauses cannot be had again so cheaply, and stay much longer.
    pub(super) fn shelve_if_clogged(&mut self) {
        if self.forgetting.sleepers_passed < 6 * self.clauses.size() + 4 * self.variables.len() {
            return;
        }
        let (lately, long_ago) = (self.forgetting.last_shelving.midpoint(self.queries), self.queries / 2);
        (self.forgetting.sleepers_passed, self.forgetting.last_shelving) = (0, self.queries);
        self.variables.iter_mut().for_each(|variable| variable.has_clauses &= variable.last_query >= lately);
        self.rebuild(|solver, clauses, id| {
            let quality = clauses.quality(id);
            let oldest = if quality.glue == 0 { lately } else { long_ago };
            let is_recent = |lit: &Lit| solver.variables[lit.gate()].last_query >= oldest;
            clauses.literals(id).iter().all(is_recent).then_some(quality)
        });
    }

    /// Keeps the clauses that get a quality, less all that facts settle.
    fn rebuild(&mut self, keep: impl Fn(&Self, &Clauses, ClauseId) -> Option<Quality>) {
        self.backtrack(0);
        let old = std::mem::take(&mut self.clauses);
        self.watches.iter_mut().for_each(Vec::clear);
        for id in old.ids() {
            if let Some(quality) = keep(self, &old, id) {
                self.add_at_root(old.literals(id), quality);
            }
        }
        self.ticks += TICKS_PER_WORD * old.size() + self.watches.len();
    }
}
