//! Branch and prune: the leaves' values are cut into boxes until each box breaks an atom or yields a model.

mod set;
mod transfer;

use std::collections::{BTreeSet, VecDeque};

use fastrand::Rng;

use super::Finding;
use super::tape::{Slot, Step, Tape};
use crate::solver::Kind;
use crate::solver::bits::sign_bit;
use crate::solver::budget::Budget;
use crate::solver::ieee::Format;
use set::{Interval, Set};
use transfer::image;

const TICKS_PER_STEP: usize = 60;
/// With more leaves than this, cutting does not come to an end.
const MOST_LEAVES: usize = 6;
const LONGEST_CHAIN: usize = 4;
const MOST_BOXES: usize = 50_000;

/// Whether a long search can pay.
pub fn suits(tape: &Tape) -> bool {
    tape.leaves.len() <= MOST_LEAVES
}

pub fn search(tape: &Tape, budget: &mut Budget) -> Option<Finding> {
    let bounds: Vec<Set> = tape.steps.iter().map(|step| Set::full(step.width)).collect();
    let (sets, values) = (bounds.clone(), vec![0; bounds.len()]);
    let mut search =
        Search { tape, bounds, sets, values, bounding: Vec::new(), culprits: BTreeSet::new(), rng: Rng::with_seed(0) };
    for &(atom, wanted) in &tape.literals {
        budget.check()?;
        search.bound(atom, wanted, budget);
    }
    search.explore(budget)
}

/// A set for each leaf.
#[derive(Clone)]
struct Region {
    leaves: Vec<Set>,
    cuts: usize,
}

struct Search<'a> {
    tape: &'a Tape<'a>,
    /// For each step, the values that the atoms allow.
    bounds: Vec<Set>,
    /// A step, and an atom that bounds it.
    bounding: Vec<(Slot, Slot)>,
    /// The steps at which some box came to be empty.
    culprits: BTreeSet<Slot>,
    sets: Vec<Set>,
    values: Vec<u128>,
    rng: Rng,
}

impl Search<'_> {
    /// An atom that is a short chain of operators on one step and constants bounds that step, and those between.
    fn bound(&mut self, atom: Slot, wanted: u128, budget: &mut Budget) {
        let steps = &self.tape.steps;
        let is_open = |&&slot: &&Slot| !matches!(steps[slot].kind, Kind::Constant(_));
        let mut user = atom;
        let mut allowed = Set::between(1, wanted, wanted);
        for _ in 0..=LONGEST_CHAIN {
            self.bounds[user] = self.bounds[user].meet(allowed);
            self.bounding.push((user, atom));
            let mut open = steps[user].operands.iter().filter(is_open);
            let Some(&operand) = open.next().filter(|&first| open.all(|other| other == first)) else { return };
            let width = steps[operand].width;
            let is_possible = |(low, high): Interval| {
                budget.spend(TICKS_PER_STEP);
                let set_of = |slot: Slot| match steps[slot].kind {
                    Kind::Constant(value) => Set::between(steps[slot].width, value, value),
                    _ => Set::between(width, low, high),
                };
                !image(&steps[user], set_of).meet(allowed).is_empty()
            };
            (user, allowed) = (operand, shaved(width, is_possible));
            if allowed == Set::full(width) {
                return;
            }
        }
    }

    fn explore(&mut self, budget: &mut Budget) -> Option<Finding> {
        let leaves = self.tape.leaves.iter().map(|&leaf| self.bounds[leaf]).collect();
        let mut pending = VecDeque::from([Region { leaves, cuts: 0 }]);
        let mut deep = false;
        // Depth finds narrow solutions, and breadth keeps one hard corner from hiding wide ones.
        while let Some(region) =
            if deep || pending.len() > MOST_BOXES { pending.pop_back() } else { pending.pop_front() }
        {
            budget.check()?;
            deep = !deep;
            if let Some(culprit) = self.first_empty(&region, budget) {
                self.culprits.insert(culprit);
            } else if self.try_point(&region, budget) {
                return Some(Finding::Values(self.values.clone()));
            } else {
                pending.extend(self.cut(region)?);
            }
        }
        let support = self.tape.support(self.culprits.iter().copied());
        let atoms = self.bounding.iter().filter(|&&(step, _)| support[step]).map(|&(_, atom)| atom);
        Some(Finding::Conflict(self.tape.premises(atoms)))
    }

    fn first_empty(&mut self, region: &Region, budget: &mut Budget) -> Option<Slot> {
        self.tape.leaves.iter().zip(&region.leaves).for_each(|(&leaf, &set)| self.sets[leaf] = set);
        self.tape.steps.iter().enumerate().position(|(slot, step)| {
            budget.spend(TICKS_PER_STEP);
            if !step.is_leaf() {
                self.sets[slot] = image(step, |operand| self.sets[operand]).meet(self.bounds[slot]);
            }
            self.sets[slot].is_empty()
        })
    }

    /// Extremes lie at corners, and so do most models.
    fn try_point(&mut self, region: &Region, budget: &mut Budget) -> bool {
        for (&leaf, set) in self.tape.leaves.iter().zip(&region.leaves) {
            let ends: smallvec::SmallVec<[u128; 4]> = set.intervals().flat_map(|(low, high)| [low, high]).collect();
            self.values[leaf] = ends[self.rng.usize(..ends.len())];
        }
        self.tape.run(&mut self.values, budget);
        self.tape.broken(&self.values).next().is_none()
    }

    /// Halves the next leaf, in turn, among those that an unsettled atom depends on.
    fn cut(&self, region: Region) -> Option<[Region; 2]> {
        let (tape, count) = (self.tape, region.leaves.len());
        let is_unsettled = |&atom: &Slot| !image(&tape.steps[atom], |operand| self.sets[operand]).is_single();
        let support = tape.support(tape.literals.iter().map(|&(atom, _)| atom).filter(is_unsettled));
        let open = || (region.cuts..region.cuts + count).filter(|turn| !region.leaves[turn % count].is_single());
        let turn = open().find(|turn| support[tape.leaves[turn % count]]).or_else(|| open().next())?;
        let (place, round) = (turn % count, turn / count);
        Some(halves(region.leaves[place], &tape.steps[tape.leaves[place]], round)?.map(|half| {
            let mut leaves = region.leaves.clone();
            leaves[place] = half;
            Region { leaves, cuts: turn + 1 }
        }))
    }
}

/// All patterns but the impossible ones at the ends of each half.
fn shaved(width: u32, mut is_possible: impl FnMut(Interval) -> bool) -> Set {
    let mut set = Set::empty(width);
    for (mut low, mut high) in Set::full(width).intervals() {
        if !is_possible((low, high)) {
            continue;
        }
        let (trim_low, trim_high) = (!is_possible((low, low)), !is_possible((high, high)));
        for step in (0..width - 1).rev().map(|place| 1 << place) {
            if trim_low && high - low >= step && !is_possible((low, low + step - 1)) {
                low += step;
            }
            if trim_high && high - low >= step && !is_possible((high - step + 1, high)) {
                high -= step;
            }
        }
        set.add(low, high);
    }
    set
}

/// Floats are cut by value, which evens out the error, and now and then by bits, which crosses exponents quickly.
fn halves(set: Set, leaf: &Step, round: usize) -> Option<[Set; 2]> {
    let mut intervals = set.intervals();
    let (low, high) = intervals.next()?;
    let parts = if let Some(negative) = intervals.next() {
        [(low, high), negative]
    } else {
        let by_value = (leaf.is_float && round % 4 != 3).then(|| Format::of(leaf.width)).and_then(|format| {
            let middle = format.decode(low).midpoint(format.decode(high));
            (middle.abs() < 1e6).then(|| format.encode(middle.abs()) | low & sign_bit(leaf.width))
        });
        let middle = by_value.filter(|middle| (low..high).contains(middle)).unwrap_or(low.midpoint(high));
        [(low, middle), (middle + 1, high)]
    };
    Some(parts.map(|(low, high)| Set::between(set.width, low, high)))
}
