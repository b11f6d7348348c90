//! Finding a model of a path by trying values: a local search that changes one leaf under a broken atom at a time.

use fastrand::Rng;

use super::tape::{Slot, Step, Tape};
use crate::solver::bits::{inverse, mask, sign_bit, signed};
use crate::solver::budget::Budget;
use crate::solver::ieee::Format;
use crate::solver::{Kind, Model};

/// Beyond this, trying values seldom succeeds.
pub const MOST_TICKS: u64 = 2_000_000;
const MOVES_PER_START: usize = 40;

/// Starts from the path's assignment, from an earlier model, and then from small values.
pub fn search(tape: &Tape, earlier: &Model, budget: &mut Budget) -> Option<Vec<u128>> {
    let mut probe = Probe { tape, rng: Rng::with_seed(tape.steps.len() as u64), values: vec![0; tape.steps.len()] };
    for start in 0.. {
        budget.check()?;
        for &leaf in &tape.leaves {
            let step = &tape.steps[leaf];
            probe.values[leaf] = match start % 4 {
                0 => tape.path.value(step.term),
                1 if start == 1 => earlier.value(tape.path.terms, step.term),
                _ if step.is_float => probe.draw(step, 0),
                _ => probe.rng.u128(..4) & mask(step.width),
            };
        }
        if probe.climb(budget)? {
            break;
        }
    }
    Some(probe.values)
}

struct Probe<'a> {
    tape: &'a Tape<'a>,
    rng: Rng,
    values: Vec<u128>,
}

impl Probe<'_> {
    /// Whether all atoms came to hold. `None` if the budget ends, or no leaf can mend some atom.
    fn climb(&mut self, budget: &mut Budget) -> Option<bool> {
        let tape = self.tape;
        tape.run(&mut self.values, budget);
        let mut broken: Vec<Slot> = tape.broken(&self.values).collect();
        for _ in 0..MOVES_PER_START {
            let Some(&atom) = self.rng.choice(&broken) else { break };
            budget.check()?;
            let support = tape.support([atom].into_iter());
            let leaf =
                self.rng.choice(tape.leaves.iter().copied().filter(|&leaf| support[leaf]).collect::<Vec<_>>())?;
            let mut values = self.values.clone();
            let solved = if self.rng.u8(..4) > 0 { self.solve(atom, leaf, &mut values, budget) } else { None };
            values[leaf] = solved.unwrap_or_else(|| self.draw(&tape.steps[leaf], self.values[leaf]));
            tape.run(&mut values, budget);
            let now_broken: Vec<Slot> = tape.broken(&values).collect();
            if now_broken.len() <= broken.len() {
                (self.values, broken) = (values, now_broken);
            }
        }
        Some(broken.is_empty())
    }

    /// The leaf's value that makes the two sides of an atom meet, if their difference is linear in it.
    fn solve(&mut self, atom: Slot, leaf: Slot, scratch: &mut [u128], budget: &mut Budget) -> Option<u128> {
        let (step, width) = (&self.tape.steps[atom], self.tape.steps[leaf].width);
        let (Kind::Eq | Kind::Ult | Kind::Slt, &[a, b]) = (step.kind, &step.operands[..]) else { return None };
        let difference = |values: &[u128]| values[a].wrapping_sub(values[b]) & mask(step.from);
        scratch[leaf] = scratch[leaf].wrapping_add(1) & mask(width);
        self.tape.run(scratch, budget);
        let slope = difference(scratch).wrapping_sub(difference(&self.values)) & mask(step.from);
        // A false atom that is to hold needs a < b, and a true one that is to fail needs a = b.
        let gap = difference(&self.values).wrapping_add(u128::from(step.kind != Kind::Eq && self.values[atom] == 0));
        let twos = Some(slope.trailing_zeros()).filter(|&twos| slope != 0 && twos <= gap.trailing_zeros())?;
        let shrink = |value| (signed(value & mask(step.from), step.from) >> twos).cast_unsigned();
        Some(self.values[leaf].wrapping_sub(shrink(gap).wrapping_mul(inverse(shrink(slope)))) & mask(width))
    }

    /// A small, boundary, nearby or random value.
    fn draw(&mut self, leaf: &Step, old: u128) -> u128 {
        let (rng, width) = (&mut self.rng, leaf.width);
        let value = match rng.u8(..8) {
            0 => old.wrapping_add(rng.u128(..5)).wrapping_sub(2),
            1 => old ^ 1 << rng.u32(..width),
            2 => rng.u128(..),
            3 => (sign_bit(width) << rng.u32(..2)).wrapping_add(rng.u128(..3)).wrapping_sub(2),
            4 if leaf.is_float => Format::of(width).encode(f64::from(rng.i8(-4..=8))),
            _ if leaf.is_float => Format::of(width).encode((rng.f64() * 2.0 - 1.0) * 2f64.powi(rng.i32(-2..8))),
            4 => rng.u128(..) & mask(rng.u32(..=width)),
            _ => rng.u128(..12).wrapping_sub(2),
        };
        value & mask(width)
    }
}
