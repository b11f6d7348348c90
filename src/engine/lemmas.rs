//! Proves that no call of a function fails a property, so that large and recursive callees need not be inlined.
//!
//! The function starts from any state and any arguments, which covers every call. Its recursive calls are taken to keep
//! the lemma that is being proved, since each of them is such a call too.

use std::collections::VecDeque;

use super::induction::{Induction, Progress, TURN};
use super::invariants::{Stage, Vocabulary};
use super::session::{PLAIN, Session};
use crate::encode::Unwinding;
use crate::ir::FunctionId;

/// Inductions over any call of one function, callees first.
#[derive(Default)]
pub struct Lemmas {
    waiting: VecDeque<FunctionId>,
    current: Option<Induction>,
    passes: u32,
    pub spent: u64,
}

impl Lemmas {
    const PASSES: u32 = 4;

    pub fn has_started(&self) -> bool {
        self.passes > 0
    }

    pub fn has_work(&self) -> bool {
        self.current.is_some() || !self.waiting.is_empty()
    }

    pub fn start_pass(&mut self, session: &Session) {
        self.passes += 1;
        let is_inner =
            |function: &FunctionId| *function != session.task.entry.function || session.calls.is_recursive[*function];
        // The first pass is over the functions that hold the properties, which is all that most provable ones need.
        let is_due = |function: &FunctionId| {
            self.passes > 1 || session.task.program.properties.iter().any(|it| it.function == *function)
        };
        if self.passes <= Self::PASSES {
            self.waiting = session.calls.bottom_up.iter().copied().filter(is_inner).filter(is_due).collect();
        }
    }

    /// Each pass inlines more, and gives each function more effort.
    pub fn advance(&mut self, session: &mut Session, vocabulary: &mut Vocabulary) {
        let allowance = 2_000 * 6_u64.pow(self.passes.saturating_sub(2));
        if let Some(induction) = &mut self.current {
            if induction.advance(session, TURN) == Progress::Finished || induction.spent > 4 * allowance {
                self.current = None;
            }
        } else if let Some(function) =
            self.waiting.pop_front().filter(|function| !Induction::wanted(session, Some(*function)).is_empty())
        {
            let unwinding =
                Unwinding { size: allowance, decided_rounds: 8, is_blurred: self.passes < Self::PASSES, ..PLAIN };
            self.current = Induction::new(session, vocabulary, Some(function), unwinding, Stage::ladder(session));
        }
    }
}
