//! No failure is reported unless the interpreter has run into it, on a fresh machine, and written down how.

mod culprit;
mod follower;
mod story;

use follower::Follower;

use super::{Counterexample, Guess};
use crate::deadline::Deadline;
use crate::ir::interpreter::{End, Guessed, Machine, Oracle, Record};
use crate::ir::{Entry, Program, PropertyId, Script};

/// A run that has left its script may never end.
const MAX_STEPS: u64 = 1 << 28;

/// The runs in question.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub program: &'a Program,
    pub entry: Entry,
    /// In [`Start::AnyState`](crate::ir::Start), the preconditions of the entry's own frame are assumptions.
    pub assume_preconditions: bool,
    pub skips_rounds: bool,
}

impl<'a> Task<'a> {
    pub(super) fn machine<O: Oracle>(self, oracle: O) -> Machine<'a, O> {
        let mut machine = Machine::new(self.program, self.entry, self.assume_preconditions, oracle);
        machine.skips_rounds = self.skips_rounds;
        machine
    }
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub property: PropertyId,
    pub counterexample: Counterexample,
    /// `None` if the run rests on inputs only, else the guess that most likely matters.
    pub guess: Option<Guess>,
}

/// `None` if the script's run fails no property, or the deadline passes.
pub fn replay(task: Task, script: &Script, deadline: &Deadline) -> Option<Failure> {
    replay_within(task, script, MAX_STEPS, deadline)
}

/// Whether the script's run is past the interpreter's limits.
pub fn is_too_large(task: Task, script: &Script, deadline: &Deadline) -> bool {
    matches!(task.machine(Follower::new(task.program, script)).run_until(MAX_STEPS, deadline), Some(End::TooLarge))
}

pub fn replay_within(task: Task, script: &Script, steps: u64, deadline: &Deadline) -> Option<Failure> {
    let mut trial = task.machine(Follower::new(task.program, script));
    let End::Failed(_) = trial.run_until(steps, deadline)? else { return None };
    retell(task, || Follower::new(task.program, script), trial.steps(), deadline)
}

/// Repeats a run that has failed after this many steps with the same oracle, and records it.
pub(super) fn retell<O: Oracle>(
    task: Task,
    oracle: impl Fn() -> O,
    steps: u64,
    deadline: &Deadline,
) -> Option<Failure> {
    let mut machine = task.machine(oracle());
    machine.record = Some(Record::for_run_of(steps));
    let End::Failed(property) = machine.run_until(steps + 1, deadline)? else { return None };
    let record = machine.record.take()?;
    let guess = machine.guess().map(|latest| match latest {
        Guessed::InvalidWrite(_) => latest,
        Guessed::Value(_) | Guessed::Address(_) => {
            culprit::find(task, oracle, property, steps, deadline).map_or(latest, Guessed::Value)
        }
    });
    Some(story::tell(task, &machine, &record, property, guess))
}
