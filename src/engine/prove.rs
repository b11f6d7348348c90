//! Shares the effort for proofs among values of k, and among lemmas about functions that are too large to inline.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::induction::{Induction, Progress};
use super::invariants::{Stage, Vocabulary};
use super::session::{PLAIN, Session};
use super::settings::{Accelerator, Mode};
use crate::encode::Unwinding;
use crate::ir::FunctionId;

/// The effort after which the next induction gets its turn.
const TURN: u64 = 1_000;
/// The instructions of the largest encoding.
const LARGEST: u64 = 1_500_000;

pub struct Prover {
    vocabulary: Vocabulary,
    inductions: Vec<Induction>,
    /// The inductions to start next, each with what encoding it is likely to cost.
    waiting: Vec<(Unwinding, u64)>,
    lemmas: Lemmas,
}

/// Inductions over any call of one function, callees first.
#[derive(Default)]
struct Lemmas {
    waiting: VecDeque<FunctionId>,
    current: Option<Induction>,
    passes: u32,
    spent: u64,
    /// How many there were when the entry was last encoded.
    used: usize,
}

impl Prover {
    pub fn new(session: &Session) -> Self {
        let waiting = vec![(unwinding_for(session, 1), 0)];
        Self { vocabulary: Vocabulary::default(), inductions: Vec::new(), waiting, lemmas: Lemmas::default() }
    }

    /// Breaks when there is nothing left to try.
    pub fn prove(&mut self, session: &mut Session, effort: u64) -> ControlFlow<()> {
        let end = session.work() + effort;
        while session.work() < end && !session.deadline.has_passed() {
            if session.findings.provable().is_empty() {
                return ControlFlow::Break(());
            }
            // The share of an induction falls with the square of its k, and a second one for the same k gets less.
            let is_second = |it: Unwinding| it.is_blurred != (session.mode == Mode::Auto);
            let claim = |spent: u64, it: Unwinding| {
                (spent + 2 * TURN).saturating_mul(u64::from(it.k + u32::from(is_second(it))).pow(2))
            };
            let first =
                self.inductions.iter().enumerate().map(|(index, it)| (claim(it.spent, it.unwinding), index)).min();
            let least = first.map_or(u64::MAX, |(claim, _)| claim);
            if self.lemmas.has_work() && self.lemmas.spent / 2 <= least {
                self.prove_lemmas(session);
            } else if let Some(index) =
                self.waiting.iter().position(|(unwinding, price)| claim(*price, *unwinding) < least)
            {
                let (unwinding, _) = self.waiting.remove(index);
                self.start(session, unwinding);
            } else if let Some((_, index)) = first {
                self.advance(session, index);
            } else {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    fn start(&mut self, session: &mut Session, unwinding: Unwinding) {
        let induction = Induction::new(session, &mut self.vocabulary, None, unwinding, Stage::ladder(session));
        let Some(induction) = induction else { return };
        let k = unwinding.k;
        if k == 1 && induction.is_blurred() {
            self.waiting.push((Unwinding { is_blurred: false, ..unwinding }, 4 * induction.spent));
        }
        let can_grow =
            (induction.has_loops() || session.calls.is_recursive.contains(&true)) && induction.spent < LARGEST;
        let next = (k + k.div_ceil(3)).min(session.settings.max_k.unwrap_or(u32::MAX)).max(k + 1);
        if can_grow && session.allows(next) && unwinding.is_blurred == unwinding_for(session, k).is_blurred {
            self.waiting.push((unwinding_for(session, next), 3 * induction.spent));
        }
        if induction.has_summaries() && session.uses(Accelerator::Lemmas) && self.lemmas.passes == 0 {
            self.lemmas.start_pass(session);
        }
        self.inductions.push(induction);
    }

    fn advance(&mut self, session: &mut Session, index: usize) {
        let induction = &mut self.inductions[index];
        let is_finished = induction.advance(session, TURN + induction.spent / 8) == Progress::Finished;
        // With calls left out, inlining more is a better use of effort than stronger templates.
        let is_coarse =
            induction.has_summaries() && induction.unwinding.k == 1 && 4 * induction.unwinding.size <= LARGEST;

        if is_coarse && (is_finished || induction.has_had_its_time()) {
            self.restart(session, index, 4);
        } else if is_finished {
            self.inductions.remove(index);
        }
    }

    fn restart(&mut self, session: &mut Session, index: usize, growth: u64) {
        let old = self.inductions.remove(index);
        let unwinding = Unwinding { size: old.unwinding.size * growth, ..old.unwinding };
        if let Some(mut induction) =
            Induction::new(session, &mut self.vocabulary, None, unwinding, Stage::ladder(session))
        {
            induction.spent += old.spent;
            self.inductions.push(induction);
        }
    }

    fn prove_lemmas(&mut self, session: &mut Session) {
        let before = session.work();
        self.lemmas.advance(session, &mut self.vocabulary);
        self.lemmas.spent += session.work() - before + 1;
        if !self.lemmas.has_work() {
            if std::mem::replace(&mut self.lemmas.used, session.kept.len()) < session.kept.len() {
                match self.inductions.iter().position(|it| it.unwinding.k == 1) {
                    Some(index) => self.restart(session, index, 1),
                    None => self.waiting.push((unwinding_for(session, 1), 0)),
                }
            }
            self.lemmas.start_pass(session);
        }
    }
}

fn unwinding_for(session: &Session, k: u32) -> Unwinding {
    Unwinding {
        k,
        decided_rounds: session.decided_rounds(k),
        size: (PLAIN.size * u64::from(k)).min(LARGEST),
        with_elements: k == 1 && session.uses(Accelerator::Arrays),
        is_blurred: session.mode == Mode::Auto,
        ..PLAIN
    }
}

impl Lemmas {
    const PASSES: u32 = 4;

    fn has_work(&self) -> bool {
        self.current.is_some() || !self.waiting.is_empty()
    }

    fn start_pass(&mut self, session: &Session) {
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
    fn advance(&mut self, session: &mut Session, vocabulary: &mut Vocabulary) {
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
