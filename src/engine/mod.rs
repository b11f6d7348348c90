//! Decides the properties that one entry reaches. Start reading at [`kiki`], the loop of the paper.

mod callbacks;
mod conclude;
mod confirm;
mod findings;
mod guesses;
mod hunt;
mod induction;
mod invariants;
mod kiki;
mod lemmas;
mod outcome;
mod prove;
mod ranges;
mod refute;
mod replay;
mod search;
mod session;
mod settings;

pub use outcome::*;
pub use settings::*;

use crate::deadline::Deadline;
use crate::ir::{CallGraph, Entry, Program};
use crate::solver::Terms;
use findings::Findings;
use kiki::Kiki;
use replay::Task;
use session::Session;

pub fn verify(program: &Program, entry: Entry, settings: &Settings, deadline: &Deadline) -> Outcome {
    let modes = match settings.mode {
        Mode::Portfolio => vec![Mode::Bmc, Mode::KInduction, Mode::Ai],
        mode => vec![mode],
    };
    let skips_rounds = !settings.without.contains(&Accelerator::Counters);
    let (calls, task) = (CallGraph::new(program), Task { program, entry, assume_preconditions: false, skips_rounds });
    let terms: Vec<_> = modes.iter().map(|_| Terms::default()).collect();
    let start = |(mode, terms)| Kiki::new(Session::new(task, &calls, terms, settings, mode, deadline));
    let mut searches: Vec<_> = modes.into_iter().zip(&terms).map(start).collect();

    // The searches of a portfolio take turns, and tell each other only what is settled.
    for round in 0.. {
        let mut goes_on = false;
        for turn in 0..searches.len() {
            goes_on |= searches[turn].round(round);
            for other in (0..searches.len()).filter(|other| *other != turn) {
                let [from, to] = searches.get_disjoint_mut([turn, other]).expect("the two differ");
                Findings::adopt(&mut to.session.findings, &from.session.findings);
            }
        }
        if !goes_on {
            break;
        }
    }

    let k = searches.iter().map(|search| search.session.k).max().unwrap_or(0);
    let doubt = if deadline.has_passed() { Doubt::OutOfTime { k } } else { Doubt::Inconclusive { k } };
    let mut session = searches.swap_remove(0).session;
    Outcome { callbacks: callbacks::find(&mut session), findings: session.findings.finish(&doubt) }
}
