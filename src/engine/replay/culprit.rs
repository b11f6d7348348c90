//! Finds the guess that a failure hangs on most, by running again with one guess changed. No verdict depends on this.

use std::collections::VecDeque;

use super::Task;
use crate::deadline::Deadline;
use crate::ir::interpreter::{End, ObjectId, Oracle, Pointer, Request, mask};
use crate::ir::{Id, Origin, PropertyId, Site, Type};

/// The latest guesses of a run are tried, for at most this many steps in all.
const SUSPECTS: usize = 24;
const STEPS: u64 = 150_000;

/// A guess, by its place among the run's questions.
#[derive(Clone, Copy)]
struct Suspect {
    number: u64,
    request: Request,
    value: u128,
}

/// How often a change made the check pass, and how often it led the run elsewhere.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Weight {
    passes: u32,
    diversions: u32,
}

pub fn find<O: Oracle>(
    task: Task,
    oracle: impl Fn() -> O,
    property: PropertyId,
    steps: u64,
    deadline: &Deadline,
) -> Option<Request> {
    let start = |change| Changed { oracle: oracle(), change, asked: 0, suspects: VecDeque::new() };
    let mut machine = task.machine(start(None));
    machine.run_until(STEPS.min(steps + 1), deadline)?;
    let (mut spent, mut heaviest) = (0, (Weight::default(), None));
    for suspect in std::mem::take(&mut machine.oracle.suspects).into_iter().rev() {
        let mut weight = Weight::default();
        for value in other_values(suspect) {
            machine.restart();
            machine.oracle = start(Some((suspect.number, value)));
            machine.feedback.reached[property.index()] = false;
            match machine.run_until(2 * steps, deadline) {
                Some(End::Failed(failed)) if failed == property => {}
                // Null ends most runs, whether the pointer matters or not.
                Some(End::Stopped) if suspect.request.ty == Type::Pointer => {}
                _ if machine.feedback.reached[property.index()] => weight.passes += 1,
                _ => weight.diversions += 1,
            }
            spent += machine.steps();
        }
        if weight > heaviest.0 {
            heaviest = (weight, Some(suspect.request));
        }
        if spent > STEPS || heaviest.0.passes > 1 {
            break;
        }
    }
    heaviest.1
}

fn other_values(Suspect { request, value, .. }: Suspect) -> Vec<u128> {
    let elsewhere = |offset| Pointer { object: ObjectId::OUTSIDE, offset }.pack();
    match request.ty {
        Type::Pointer => vec![Pointer::NULL.pack(), elsewhere(0x7001_0000), elsewhere(0x7002_0001)],
        number => {
            let all = mask(number.bits(0));
            [value.wrapping_add(1), value.wrapping_sub(1), value ^ (all / 3), !value].map(|it| it & all).to_vec()
        }
    }
}

/// An oracle with at most one answer replaced.
struct Changed<O> {
    oracle: O,
    change: Option<(u64, u128)>,
    asked: u64,
    suspects: VecDeque<Suspect>,
}

impl<O: Oracle> Oracle for Changed<O> {
    fn value(&mut self, request: &Request) -> u128 {
        let (number, value) = (self.asked, self.oracle.value(request));
        self.asked += 1;
        let has_failed = request.origin == Origin::AllocationFailure && value & 1 != 0;
        if request.ty == Type::Pointer || request.origin == Origin::Guess || has_failed {
            self.suspects.push_back(Suspect { number, request: *request, value });
            self.suspects.drain(..self.suspects.len().saturating_sub(SUSPECTS));
        }
        self.change.filter(|(changed, _)| *changed == number).map_or(value, |(_, other)| other)
    }

    fn address(&mut self, object: ObjectId) -> Option<u64> {
        self.oracle.address(object)
    }

    fn follows_visits(&self) -> bool {
        self.oracle.follows_visits()
    }

    fn visit(&mut self, site: Site) {
        self.oracle.visit(site);
    }

    fn allocated(&mut self, site: Site, object: ObjectId) {
        self.oracle.allocated(site, object);
    }
}
