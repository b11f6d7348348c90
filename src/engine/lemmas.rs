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

#[derive(Clone, Copy)]
struct Pass {
    /// Only over the functions that hold properties, which is all that most provable ones need.
    is_narrow: bool,
    /// The instructions to inline, and a quarter of the effort for each function.
    allowance: u64,
    is_blurred: bool,
}

const PASSES: [Pass; 5] = [
    Pass { is_narrow: true, allowance: 2_000, is_blurred: true },
    Pass { is_narrow: true, allowance: 16_000, is_blurred: true },
    Pass { is_narrow: false, allowance: 2_000, is_blurred: true },
    Pass { is_narrow: false, allowance: 12_000, is_blurred: true },
    Pass { is_narrow: false, allowance: 72_000, is_blurred: false },
];

/// Inductions over any call of one function, callees first.
#[derive(Default)]
pub struct Lemmas {
    waiting: VecDeque<FunctionId>,
    current: Option<Induction>,
    /// How many have been started.
    passes: usize,
    pub spent: u64,
}

impl Lemmas {
    pub fn has_started(&self) -> bool {
        self.passes > 0
    }

    pub fn has_work(&self) -> bool {
        self.current.is_some() || !self.waiting.is_empty()
    }

    pub fn start_pass(&mut self, session: &Session) {
        let Some(pass) = PASSES.get(self.passes) else { return };
        self.passes += 1;
        let is_inner =
            |function: &FunctionId| *function != session.task.entry.function || session.calls.is_recursive[*function];
        let is_due = |function: &FunctionId| {
            !pass.is_narrow || session.task.program.properties.iter().any(|it| it.function == *function)
        };
        self.waiting = session.calls.bottom_up.iter().copied().filter(is_inner).filter(is_due).collect();
    }

    pub fn advance(&mut self, session: &mut Session, vocabulary: &mut Vocabulary) {
        let Pass { allowance, is_blurred, .. } = PASSES[self.passes.saturating_sub(1)];
        if let Some(induction) = &mut self.current {
            if induction.advance(session, TURN) == Progress::Finished || induction.spent > 4 * allowance {
                self.current = None;
            }
        } else if let Some(function) =
            self.waiting.pop_front().filter(|function| !Induction::wanted(session, Some(*function)).is_empty())
        {
            let unwinding = Unwinding { size: allowance, decided_rounds: 8, is_blurred, ..PLAIN };
            self.current = Induction::new(session, vocabulary, Some(function), unwinding, Stage::ladder(session));
        }
    }
}
