//! Skips rounds of counting loops in closed form, exactly.
//!
//! Now and then the machine runs slowly and writes down the effect of each op. When it comes back to an op in the same
//! frame, the effects in between are one round. If `stride` shows that the next n rounds take the same path, and that
//! each adds the same amounts, they are added n times at once. The skipped rounds then count as one effect of the loops
//! around them, so that nests are skipped from the inside out.

mod effect;
mod stride;

use effect::{Effect, Place};
use stride::Repetition;

use super::{End, Machine, Oracle};

const FIRST_ATTEMPT: u64 = 400;
const LONGEST_PAUSE: u64 = 1 << 22;
/// What writing down or analysing one effect costs, in steps.
const EFFECT_STEPS: u64 = 12;
/// What an attempt may spend since its last skip: at least this, and at most a share of the pause before it.
const LEAST_PATIENCE: u64 = 2500;
const PAUSE_PER_PATIENCE: u64 = 16;
const LONGEST_ATTEMPT: u64 = 1 << 20;
/// A round may span up to this many passes of a loop, as in one that alternates between two paths.
const LONGEST_PERIOD: usize = 4;
/// Fewer rounds are left to run, since a loop around them is easier to analyse that way.
const FEWEST_ROUNDS: u64 = 24;

/// Attempts that fail grow rare, so that they cost a small share of any run.
pub struct Schedule {
    pub next_attempt: u64,
    pause: u64,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { next_attempt: FIRST_ATTEMPT, pause: FIRST_ATTEMPT }
    }
}

/// The target of a backward jump, in a frame that is still open.
struct Mark {
    op: usize,
    depth: usize,
    /// How many effects came before it.
    position: usize,
}

impl<O: Oracle> Machine<'_, O> {
    pub(super) fn try_skipping(&mut self) -> Result<(), End> {
        if !self.skips_rounds {
            self.skipping.next_attempt = u64::MAX;
            return Ok(());
        }
        let (mut effects, mut marks) = (Vec::new(), Vec::<Mark>::new());
        let patience = LEAST_PATIENCE.max(self.skipping.pause / PAUSE_PER_PATIENCE);
        let (start, mut saved) = (self.steps, 0u64);
        let mut give_up = start + patience;
        while self.steps < give_up.min(start + LONGEST_ATTEMPT) {
            let (op, depth) = (self.frame.next, self.callers.len());
            if !self.step_and_describe(&mut effects)? {
                break;
            }
            self.steps += EFFECT_STEPS;
            if self.callers.len() < depth {
                marks.truncate(marks.partition_point(|mark| mark.depth < depth));
            } else if self.callers.len() == depth && self.frame.next <= op {
                if let Some(steps) = self.skip_rounds(&mut effects, &mut marks)? {
                    saved = saved.saturating_add(steps);
                    give_up = self.steps + 2 * patience;
                }
                marks.push(Mark { op: self.frame.next, depth, position: effects.len() });
            }
        }
        let has_paid = saved > self.steps - start;
        self.skipping.pause = if has_paid { FIRST_ATTEMPT } else { LONGEST_PAUSE.min(self.skipping.pause * 4) };
        self.skipping.next_attempt = self.steps + self.skipping.pause;
        Ok(())
    }

    /// Skips rounds that start at the next op, if it can. Returns about how many steps that saved.
    fn skip_rounds(&mut self, effects: &mut Vec<Effect>, marks: &mut Vec<Mark>) -> Result<Option<u64>, End> {
        let here = (self.frame.next, self.callers.len());
        let earlier = marks.iter().enumerate().rev().filter(|(_, mark)| (mark.op, mark.depth) == here);
        let found = earlier.take(LONGEST_PERIOD).find_map(|(index, mark)| {
            let round = &effects[mark.position..];
            self.steps += EFFECT_STEPS * round.len() as u64 / 2;
            let repetition = Repetition::of(round)?;
            repetition.rounds.is_none_or(|rounds| rounds >= FEWEST_ROUNDS).then_some((index, repetition))
        });
        let Some((index, repetition)) = found else { return Ok(None) };
        let rounds = repetition.rounds.ok_or(End::Endless)?;
        let position = marks[index].position;
        let saved = rounds.saturating_mul((effects.len() - position) as u64);
        marks.truncate(index);
        effects.truncate(position);
        effects.extend(&repetition.needs);
        for (place, value) in repetition.values_after(rounds) {
            self.set(place, value);
            effects.push(Effect::sets_fixed(place, value));
        }
        if let Some(record) = &mut self.record {
            record.note_skip();
        }
        Ok(Some(saved))
    }

    fn set(&mut self, place: Place, value: u64) {
        match place {
            Place::Slot(slot) => self.slots[slot] = value,
            Place::Memory(pointer, length) => {
                self.memory.store_plain(pointer, length, value).expect("the round has just stored there");
            }
        }
    }
}
