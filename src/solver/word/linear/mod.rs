//! Deciding the linear part of a path, by simplex with branch and bound.
//!
//! A conflict is true of the whole path. A solution is a model only if the path has nothing else in it.

mod simplex;
mod translate;

use rustc_hash::FxHashMap;

use super::Finding;
use super::tape::{Step, Tape};
use crate::solver::bits::mask;
use crate::solver::budget::Budget;
use simplex::{Bound, Failure, Reason, Side, Simplex, Unknown, common_divisor};
use translate::{Relation, Sum, Summands, System};

const TICKS_PER_STEP: usize = 120;
const TICKS_PER_CONSTRAINT: usize = 300;
const MOST_CELLS: usize = 400_000;
/// Branch and bound can creep along a line for ever, so it goes no deeper than this beyond one split for each unknown.
const SPARE_DEPTH: usize = 12;
const DEEPEST: usize = 400;

pub fn search(tape: &Tape, budget: &mut Budget) -> Option<Finding> {
    let system = System::new(tape);
    let cells = system.columns.len() * system.constraints.len();
    budget.spend(
        TICKS_PER_STEP * tape.steps.len() + TICKS_PER_CONSTRAINT * system.constraints.len() + cells.min(MOST_CELLS),
    );
    if cells > MOST_CELLS {
        return None;
    }
    let mut search =
        Search { system: &system, simplex: Simplex::default(), rows: FxHashMap::default(), excluded: Vec::new() };
    match search.load().and_then(|()| search.branch(0, budget)) {
        Ok(()) => {
            let value = |(residue, step): (&Option<Sum>, &Step)| {
                residue.as_ref().filter(|_| step.is_leaf()).map_or(0, |sum| search.value(sum) & mask(step.width))
            };
            Some(Finding::Values(system.residues.iter().zip(&tape.steps).map(value).collect()))
        }
        Err(Failure::Conflict(reasons)) => {
            let atoms = reasons
                .into_iter()
                .filter_map(|reason| if let Reason::Atom(atom) = reason { Some(atom) } else { None });
            Some(Finding::Conflict(tape.premises(atoms)))
        }
        Err(Failure::GaveUp) => None,
    }
}

struct Search<'a> {
    system: &'a System,
    simplex: Simplex,
    /// The variable for each sum, in lowest terms.
    rows: FxHashMap<Summands, Unknown>,
    excluded: Vec<(Unknown, Bound)>,
}

/// A variable is at most one value or at least another, for this reason.
struct Split {
    unknown: Unknown,
    cases: [(Side, i128); 2],
    reason: Reason,
}

impl Search<'_> {
    fn load(&mut self) -> Result<(), Failure> {
        for column in &self.system.columns {
            self.simplex.add_column(column.range, column.step);
        }
        self.system.constraints.iter().try_for_each(|(sum, relation, reason)| self.constrain(sum, *relation, *reason))
    }

    fn constrain(&mut self, sum: &Sum, relation: Relation, reason: Reason) -> Result<(), Failure> {
        let Some(&(_, first)) = sum.summands.first() else {
            let holds = match relation {
                Relation::Within((low, high)) => (low..=high).contains(&sum.constant),
                Relation::AtLeast(low) => sum.constant >= low,
                Relation::NotZero => sum.constant != 0,
            };
            return if holds { Ok(()) } else { Err(Failure::Conflict(vec![reason])) };
        };
        // The sum is `scale * unknown + constant`.
        let scale = common_divisor(sum.summands.iter().map(|&(_, coefficient)| coefficient)) * first.signum();
        let unknown = self.variable_for(
            sum.summands.iter().map(|&(unknown, coefficient)| (unknown, coefficient / scale)).collect(),
        )?;
        let (scale, step) = (i128::from(scale), self.simplex.step(unknown));
        // `factor * unknown <= most`
        let mut limit = |factor: i128, most: i128| {
            let value = (most.div_euclid(factor.abs()) & -step) * factor.signum();
            self.simplex.tighten(unknown, if factor > 0 { Side::High } else { Side::Low }, Bound { value, reason })
        };
        match relation {
            Relation::Within((low, high)) => {
                limit(-scale, sum.constant - low).and_then(|()| limit(scale, high - sum.constant))
            }
            Relation::AtLeast(low) => limit(-scale, sum.constant - low),
            Relation::NotZero => {
                let value = -sum.constant / scale;
                self.excluded.extend((sum.constant % scale == 0).then_some((unknown, Bound { value, reason })));
                Ok(())
            }
        }
    }

    fn variable_for(&mut self, summands: Summands) -> Result<Unknown, Failure> {
        if let [(unknown, 1)] = summands[..] {
            return Ok(unknown);
        }
        if let Some(&unknown) = self.rows.get(&summands) {
            return Ok(unknown);
        }
        let sum = Sum { summands, constant: 0 };
        let row = self
            .system
            .range(&sum)
            .and_then(|range| self.simplex.add_row(&sum.summands, range))
            .ok_or(Failure::GaveUp)?;
        self.rows.insert(sum.summands, row);
        Ok(row)
    }

    /// Leaves the simplex at a solution, or says why there is none.
    fn branch(&mut self, depth: usize, budget: &mut Budget) -> Result<(), Failure> {
        self.simplex.repair(budget)?;
        budget.spend(10 * self.system.columns.len() + 100);
        let Some(Split { unknown, cases, reason }) = self.split() else { return Ok(()) };
        if depth > DEEPEST.min(self.system.columns.len() + self.excluded.len() + SPARE_DEPTH) {
            return Err(Failure::GaveUp);
        }
        let mut reasons = vec![reason];
        for (side, value) in cases {
            let (looser, case) = (self.simplex.bound(unknown, side), Reason::Case(depth));
            let result = self
                .simplex
                .tighten(unknown, side, Bound { value, reason: case })
                .and_then(|()| self.branch(depth + 1, budget));
            self.simplex.restore(unknown, side, looser);
            match result {
                Err(Failure::Conflict(found)) if found.contains(&case) => {
                    reasons.extend(found.into_iter().filter(|&other| other != case))
                }
                // A conflict that does not rest on this case rules out the other too.
                result => return result,
            }
        }
        reasons.sort_unstable();
        reasons.dedup();
        Err(Failure::Conflict(reasons))
    }

    /// Wraps are split first, and towards zero, where programs mostly stay.
    fn split(&self) -> Option<Split> {
        let simplex = &self.simplex;
        let fractional = (0..self.system.columns.len()).filter(|&unknown| !simplex.floor(unknown).1);
        let (unknown, below, above, reason) = match fractional.min_by_key(|&unknown| -simplex.step(unknown)) {
            Some(unknown) => (
                unknown,
                simplex.floor(unknown).0,
                simplex.floor(unknown).0 + simplex.step(unknown),
                Reason::Definition,
            ),
            None => {
                let &(unknown, Bound { value, reason }) =
                    self.excluded.iter().find(|(unknown, bound)| simplex.floor(*unknown).0 == bound.value)?;
                (unknown, value - simplex.step(unknown), value + simplex.step(unknown), reason)
            }
        };
        let (down, up) = ((Side::High, below), (Side::Low, above));
        Some(Split { unknown, cases: if below >= 0 { [down, up] } else { [up, down] }, reason })
    }

    fn value(&self, sum: &Sum) -> u128 {
        let products = sum
            .summands
            .iter()
            .map(|&(unknown, coefficient)| self.simplex.floor(unknown).0.wrapping_mul(coefficient.into()));
        products.fold(sum.constant, i128::wrapping_add).cast_unsigned()
    }
}
