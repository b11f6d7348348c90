//! The functions that unseen code may call. An entry's findings do not cover those calls, so each needs an entry of its own.

use std::collections::BTreeSet;

use super::session::{PLAIN, Session};
use crate::encode::{Encoding, Unwinding};
use crate::ir::{CallGraph, Entry, FunctionId, Program, Start};

pub struct Callbacks {
    functions: BTreeSet<FunctionId>,
    is_narrowed: bool,
}

impl Callbacks {
    pub fn all_possible(program: &Program, calls: &CallGraph, entry: Entry) -> Self {
        let meets_unseen_code = calls.effects[entry.function].calls_unseen_code || entry.start == Start::AnyState;
        let is_possible = |function: &FunctionId| meets_unseen_code && !program.functions[*function].is_unseen();
        Self { functions: calls.address_taken.iter().copied().filter(is_possible).collect(), is_narrowed: false }
    }

    /// Each inductive encoding of a program has them all.
    pub fn narrow(&mut self, encoding: &Encoding) {
        self.functions.retain(|function| encoding.callbacks.contains(function));
        self.is_narrowed = true;
    }
}

/// A library function's caller may get hold of any function whose address it takes, so only a program's are narrowed.
pub fn find(session: &mut Session) -> Vec<FunctionId> {
    if !session.callbacks.functions.is_empty() && session.task.entry.start == Start::Initial {
        session.encode(None, Unwinding { size: 10 * PLAIN.size, ..PLAIN });
        if !session.callbacks.is_narrowed && session.deadline.has_passed() {
            // With more time most would turn out to be none, and the failures of their entries would be noise.
            for function in std::mem::take(&mut session.callbacks.functions) {
                session.calls.effects[function].properties.iter().for_each(|it| session.findings.withdraw_proof(*it));
            }
        }
    }
    session.callbacks.functions.iter().copied().collect()
}
