//! The kIkI loop, to be held beside Figure 1 of Brain, Joshi, Kroening and Schrammel, "Safety Verification and
//! Refutation by k-Invariants and k-Induction" (2015).
//!
//! The figure runs each box to its end. Here each gets a share of effort and goes on in the next round, so that no hard
//! query starves an easy one. Effort is counted in work and not in time, so verdicts repeat from run to run.

use std::ops::ControlFlow;

use super::hunt::Hunter;
use super::prove::Prover;
use super::refute::Refuter;
use super::session::Session;
use super::settings::{Accelerator, Mode};

/// About half a millisecond.
const FIRST_EFFORT: u64 = 500;

pub struct Kiki<'a> {
    pub session: Session<'a>,
    hunter: Option<Hunter<'a>>,
    refuter: Share<Refuter>,
    prover: Share<Prover>,
}

impl<'a> Kiki<'a> {
    /// With the boxes of the figure that the session's mode uses.
    pub fn new(session: Session<'a>) -> Self {
        Self {
            hunter: session.uses(Accelerator::Runs).then(|| Hunter::new(&session)),
            refuter: Share::of((session.mode != Mode::Ai).then(Refuter::default)),
            prover: Share::of((session.mode != Mode::Bmc).then(|| Prover::new(&session))),
            session,
        }
    }

    /// Goes once round the figure. Says whether another round could settle anything.
    pub fn round(&mut self, number: u32) -> bool {
        let session = &mut self.session;
        let effort = (0..number.min(60)).fold(FIRST_EFFORT, |effort, _| effort + effort / 2);
        session.findings.start_round(effort);

        // Not in the paper: run the program.
        self.hunter.iter_mut().for_each(|hunter| hunter.hunt(session, effort));

        // Test for an error within k rounds of the start. One is a counterexample; with none, k++.
        self.refuter.take_turn(session, effort, Refuter::refute);

        // Find a k-invariant, and test for an error under it. None is a proof; with one, k++.
        // Once every loop is unwound to its end there is nothing for induction to add.
        if !self.refuter.worker.as_ref().is_some_and(Refuter::is_complete) {
            self.prover.take_turn(session, 2 * effort, Prover::prove);
        }

        let has_hope = self.hunter.as_ref().is_some_and(|hunter| hunter.has_hope(effort));
        (self.refuter.worker.is_some() || self.prover.worker.is_some() || has_hope) && !session.is_over()
    }
}

/// Keeps a box to its share of the effort.
struct Share<Worker> {
    /// `None` once it has nothing left to try.
    worker: Option<Worker>,
    /// By how much it has overrun its share, which one large encoding can make it do.
    debt: u64,
}

impl<Worker> Share<Worker> {
    fn of(worker: Option<Worker>) -> Self {
        Self { worker, debt: 0 }
    }

    fn take_turn(
        &mut self,
        session: &mut Session,
        effort: u64,
        run: fn(&mut Worker, &mut Session, u64) -> ControlFlow<()>,
    ) {
        let before = session.work();
        self.worker.take_if(|worker| self.debt < effort && run(worker, session, effort).is_break());
        self.debt = (self.debt + session.work() - before).saturating_sub(effort);
    }
}
