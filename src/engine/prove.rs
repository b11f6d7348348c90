//! Shares the effort for proofs among values of k, and the lemmas.

use std::ops::ControlFlow;

use super::induction::{Induction, Progress, TURN};
use super::invariants::{Stage, Vocabulary};
use super::lemmas::Lemmas;
use super::session::{PLAIN, Session};
use super::settings::{Accelerator, Mode};
use crate::encode::Unwinding;

/// The instructions of the largest encoding.
const LARGEST: u64 = 1_500_000;

pub struct Prover {
    vocabulary: Vocabulary,
    inductions: Vec<Induction>,
    /// The inductions to start next, each with what encoding it is likely to cost.
    waiting: Vec<(Unwinding, u64)>,
    lemmas: Lemmas,
    /// How many lemmas there were when the entry was last encoded.
    lemmas_used: usize,
}

impl Prover {
    pub fn new(session: &Session) -> Self {
        let waiting = vec![(unwinding_for(session, 1), 0)];
        Self {
            vocabulary: Vocabulary::default(),
            inductions: Vec::new(),
            waiting,
            lemmas: Lemmas::default(),
            lemmas_used: 0,
        }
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
            let rank = |it: Unwinding| u64::from(it.k + u32::from(is_second(it)));
            let claim = |spent: u64, it: Unwinding| (spent + 2 * TURN).saturating_mul(rank(it).pow(2));
            // Its first test, with no invariants, costs little beside the search for them, and so waits less.
            let first_claim = |price: u64, it: Unwinding| (price + 2 * TURN).saturating_mul(rank(it) * rank(it).min(4));
            let first =
                self.inductions.iter().enumerate().map(|(index, it)| (claim(it.spent, it.unwinding), index)).min();
            let least = first.map_or(u64::MAX, |(claim, _)| claim);
            if self.lemmas.has_work() && self.lemmas.spent / 2 <= least {
                self.prove_lemmas(session);
            } else if let Some(index) =
                self.waiting.iter().position(|(unwinding, price)| first_claim(*price, *unwinding) < least)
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
        if induction.has_skipped_calls() && session.uses(Accelerator::Lemmas) && !self.lemmas.has_started() {
            self.lemmas.start_pass(session);
        }
        self.inductions.push(induction);
        self.advance(session, self.inductions.len() - 1);
    }

    fn advance(&mut self, session: &mut Session, index: usize) {
        let induction = &mut self.inductions[index];
        let is_finished = induction.advance(session, TURN + induction.spent / 8) == Progress::Finished;
        // With calls left out, inlining more is a better use of effort than stronger templates.
        let is_coarse =
            induction.has_skipped_calls() && induction.unwinding.k == 1 && 4 * induction.unwinding.size <= LARGEST;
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
            if std::mem::replace(&mut self.lemmas_used, session.kept.len()) < session.kept.len() {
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
        with_summaries: k == 1 && session.uses(Accelerator::Summaries),
        is_blurred: session.mode == Mode::Auto,
        ..PLAIN
    }
}
