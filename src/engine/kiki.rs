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

/// The boxes of the figure that a mode uses.
pub struct Kiki<'a> {
    pub session: Session<'a>,
    /// Not in the paper: runs the program.
    hunter: Option<Hunter<'a>>,
    /// "Find a k-invariant", "test for an error under it", and "k++".
    prover: Option<Prover>,
    /// "Test for an error from the start".
    refuter: Option<Refuter>,
    /// By how much each of the two has overrun its share, which one large encoding can make it do.
    prover_debt: u64,
    refuter_debt: u64,
}

/// Gives a box its turn, unless it has had it in advance. Says whether it is finished.
fn turn(session: &mut Session, debt: &mut u64, effort: u64, run: impl FnOnce(&mut Session) -> ControlFlow<()>) -> bool {
    let before = session.work();
    let is_finished = *debt < effort && run(session).is_break();
    *debt = (*debt + session.work() - before).saturating_sub(effort);
    is_finished
}

impl<'a> Kiki<'a> {
    pub fn new(session: Session<'a>) -> Self {
        let mode = session.mode;
        Self {
            hunter: session.uses(Accelerator::Runs).then(|| Hunter::new(&session)),
            prover: (mode != Mode::Bmc).then(|| Prover::new(&session)),
            refuter: (mode != Mode::Ai).then(Refuter::default),
            prover_debt: 0,
            refuter_debt: 0,
            session,
        }
    }

    /// Says whether another round could settle anything.
    pub fn round(&mut self, number: u32) -> bool {
        let session = &mut self.session;
        let effort = (0..number.min(60)).fold(FIRST_EFFORT, |effort, _| effort + effort / 2);
        session.findings.start_round(effort);
        if let Some(hunter) = &mut self.hunter {
            hunter.hunt(session, effort);
        }
        self.refuter.take_if(|refuter| {
            turn(session, &mut self.refuter_debt, effort, |session| refuter.refute(session, effort))
        });
        // Once every loop is unwound to its end there is nothing for induction to add.
        if !self.refuter.as_ref().is_some_and(Refuter::is_complete) {
            self.prover.take_if(|prover| {
                turn(session, &mut self.prover_debt, 2 * effort, |session| prover.prove(session, 2 * effort))
            });
        }
        let can_go_on = self.prover.is_some()
            || self.refuter.is_some()
            || self.hunter.as_ref().is_some_and(|it| it.has_hope(effort));
        can_go_on && !session.is_over()
    }
}
