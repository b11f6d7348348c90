//! What the parts of one search share: one encoder, one incremental solver, and the findings.

use std::collections::BTreeSet;

use super::callbacks::Callbacks;
use super::findings::Findings;
use super::outcome::Doubt;
use super::replay::Task;
use super::settings::{Accelerator, Mode, Settings, SolverChoice};
use crate::deadline::Deadline;
use crate::encode::{Encoder, Encoding, Overrun, Question, Style, Unwinding};
use crate::ir::{CallGraph, Entry, FunctionId, PropertyId, Script, Start};
use crate::solver::{Answer, Backend, Solver, Term, Terms};

/// The plainest encoding that covers every run.
pub const PLAIN: Unwinding = Unwinding {
    style: Style::Inductive,
    k: 1,
    decided_rounds: 0,
    size: 20_000,
    with_elements: false,
    with_summaries: false,
    is_blurred: false,
};

pub struct Session<'a> {
    pub task: Task<'a>,
    pub calls: &'a CallGraph,
    pub settings: &'a Settings,
    /// In a portfolio, the mode of this part.
    pub mode: Mode,
    pub deadline: &'a Deadline,
    pub terms: &'a Terms,
    pub encoder: Encoder<'a>,
    pub solver: Solver,
    pub findings: Findings,
    /// Lemmas: no call of the function fails the property.
    pub kept: BTreeSet<(FunctionId, PropertyId)>,
    pub callbacks: Callbacks,
    /// The choices of the latest model that an induction could not rule out. They may lead to a deep bug.
    pub hint: Option<Script>,
    /// The greatest k so far.
    pub k: u32,
    /// Work done outside the solver.
    pub own_work: u64,
}

impl<'a> Session<'a> {
    pub fn new(
        task: Task<'a>,
        calls: &'a CallGraph,
        terms: &'a Terms,
        settings: &'a Settings,
        mode: Mode,
        deadline: &'a Deadline,
    ) -> Self {
        let solver =
            Solver::new(if settings.solver == SolverChoice::Splr { Backend::Splr } else { Backend::Incremental });

        let mut session = Self {
            task,
            calls,
            settings,
            mode,
            deadline,
            terms,
            encoder: Encoder::new(task.program, calls, terms),
            solver,
            findings: Findings::new(task.program),
            kept: BTreeSet::new(),
            callbacks: Callbacks::all_possible(task.program, calls, task.entry),
            hint: None,
            k: 0,
            own_work: 0,
        };
        session.solver.set_accelerated(session.uses(Accelerator::Words));
        session.settle_preconditions();
        session
    }

    pub fn work(&self) -> u64 {
        self.solver.work() + self.own_work
    }

    pub fn is_over(&self) -> bool {
        self.findings.refutable().is_empty() || self.deadline.has_passed()
    }

    pub fn uses(&self, accelerator: Accelerator) -> bool {
        self.mode == Mode::Auto && !self.settings.without.contains(&accelerator)
    }

    /// The decided rounds that go with a k.
    pub fn decided_rounds(&self, k: u32) -> u32 {
        if self.uses(Accelerator::Unrolling) { k.saturating_mul(16) } else { 0 }
    }

    pub fn allows(&self, k: u32) -> bool {
        k <= if self.mode == Mode::Ai { 1 } else { self.settings.max_k.unwrap_or(u32::MAX).max(1) }
    }

    pub fn ask(&mut self, conjuncts: &[Term], effort: u64) -> Answer {
        self.solver.check(self.terms, conjuncts, effort, self.deadline)
    }

    pub fn refutes(&mut self, conjuncts: &[Term], effort: u64) -> bool {
        matches!(self.ask(conjuncts, effort), Answer::Unsatisfiable)
    }

    /// Encodes the entry, or with `inner` any call of that function.
    pub fn encode(&mut self, inner: Option<FunctionId>, unwinding: Unwinding) -> Option<Encoding> {
        let wanted = self.findings.mask(Findings::may_be_violated);
        // A failure lies in an innermost call of the function, which the lemma covers by itself.
        let own =
            inner.into_iter().flat_map(|function| self.task.program.properties.ids().map(move |it| (function, it)));
        let kept = self.kept.iter().copied().chain(own).collect();
        let question = Question {
            entry: inner.map_or(self.task.entry, |function| Entry { function, start: Start::AnyState }),
            assume_preconditions: inner.is_none() && self.task.assume_preconditions,
            is_inner_call: inner.is_some(),
            wanted: &wanted,
            kept: &kept,
        };
        let limit = match self.encoder.encode(question, unwinding, self.deadline) {
            Ok(encoding) => {
                self.own_work += encoding.work / 2 + 10;
                self.k = self.k.max(unwinding.k);
                if inner.is_none() && unwinding.style == Style::Inductive && self.task.entry.start == Start::Initial {
                    self.callbacks.narrow(&encoding);
                }
                return Some(encoding);
            }
            Err(Overrun::Deadline) => return None,
            Err(Overrun::Size) => "the size of a formula",
            Err(Overrun::Depth) => "the depth of calls",
        };
        for property in self.findings.provable() {
            self.findings.note_doubt(property, Doubt::TooLarge { limit: limit.to_owned() });
        }
        None
    }

    /// An entry's opening assertions are its preconditions only if they can hold together.
    fn settle_preconditions(&mut self) {
        const EFFORT: u64 = 1_000_000;
        let Task { program, entry, .. } = self.task;
        let is_own = |property: &crate::ir::Property| property.is_precondition && property.function == entry.function;
        self.task.assume_preconditions = entry.start == Start::AnyState && program.properties.iter().any(is_own);
        if self.task.assume_preconditions {
            let hold = self
                .encode(
                    None,
                    Unwinding {
                        style: Style::Bounded,
                        k: self.settings.max_k.unwrap_or(4).clamp(1, 4),
                        decided_rounds: 256,
                        size: 4_000,
                        ..PLAIN
                    },
                )
                .map(|encoding| encoding.preconditions_hold);
            self.task.assume_preconditions =
                hold.is_some_and(|hold| matches!(self.ask(&[hold], EFFORT), Answer::Satisfiable(_)));
        }
    }
}
