//! Runs the program: for bugs that lie too deep to unwind, and to the last run where there are few.

use super::findings::Findings;
use super::outcome::{Finding, Proof};
use super::ranges::input_ranges;
use super::replay::replay_within;
use super::search::Search;
use super::session::Session;
use crate::ir::{Id, Start};

/// Interpreter steps for a unit of effort.
const STEPS: u64 = 100;
/// From this effort on, a program is worth long runs, and they get a larger share.
const LATE: u64 = 20_000;
/// The effort of the round in which the solver is asked how far the inputs can range.
const CONFINE_AT: u64 = 1_500;
pub struct Hunter<'a> {
    search: Search<'a>,
    is_confined: bool,
}

impl<'a> Hunter<'a> {
    pub fn new(session: &Session<'a>) -> Self {
        Self { search: Search::new(session.task), is_confined: false }
    }

    /// Whether it is worth going on when the solver has nothing left to try.
    pub fn has_hope(&self, effort: u64) -> bool {
        self.search.exhausted().is_none() && (self.search.is_enumerating() || effort < 50_000)
    }

    pub fn hunt(&mut self, session: &mut Session, effort: u64) {
        if effort >= CONFINE_AT && !std::mem::replace(&mut self.is_confined, true) {
            let ranges = input_ranges(session).unwrap_or_default();
            if !ranges.is_empty() {
                self.search.confine(&ranges);
            }
        }
        let steps = match session.task.entry.start {
            _ if self.search.is_enumerating() => 8 * effort * STEPS,
            // Steps on guessed memory are slow, and long runs seldom get far there.
            Start::AnyState => effort * STEPS / 8,
            Start::Initial if effort > LATE => 3 * effort * STEPS,
            Start::Initial => effort * STEPS,
        };
        if let Some(failure) =
            session.hint.take().and_then(|hint| replay_within(session.task, &hint, 4 * steps, session.deadline))
        {
            session.findings.record_failure(failure);
        }
        let open = session.findings.mask(Findings::may_be_violated);
        for failure in self.search.advance(steps, &open, session.deadline) {
            session.findings.record_failure(failure);
        }
        // Only the solver tells a precondition that is assumed from one that always holds.
        if let Some(reached) = self.search.exhausted().filter(|_| !session.task.assume_preconditions) {
            for property in session.findings.provable() {
                let proof =
                    Proof { reachable: reached[property.index()], k: 0, rechecked: false, invariants: Vec::new() };
                session.findings.record_proof(property, Finding::Proved(proof));
            }
        }
    }
}
