//! Executes every run, one after the other.
//!
//! A run is a function of the oracle's answers, so the runs are the leaves of a tree whose nodes are its questions.
//! The answers count up like an odometer, which visits each leaf once. Anything that is not such a question with few
//! answers (a pointer, an address, unseen code) and any run that does not reach its end make it give up for good.

use std::sync::Arc;

use super::plan::Plan;
use super::{Ranges, SLICE, Turn, Witness};
use crate::deadline::Deadline;
use crate::engine::replay::Task;
use crate::ir::Type;
use crate::ir::interpreter::{End, Machine, ObjectId, Oracle, Request, Source};

const MAX_ANSWERS: u128 = 1 << 24;
const MAX_DEPTH: usize = 512;
/// Past these, the tree is probably too large or has no end.
const PROMISING_DEPTH: usize = 48;
const PROMISING_STEPS: f64 = 2e9;

struct Digit {
    least: u128,
    index: u128,
    count: u128,
}

impl Digit {
    fn value(&self) -> u128 {
        self.least.wrapping_add(self.index)
    }
}

struct Odometer {
    ranges: Ranges,
    digits: Vec<Digit>,
    /// How many the current run has used.
    used: usize,
    deepest: usize,
    has_given_up: bool,
}

impl Odometer {
    fn new_digit(&self, request: &Request) -> Option<Digit> {
        let Type::Int(bits) = request.ty else { return None };
        let range =
            request.site.filter(|site| request.source == Source::Chosen(*site)).and_then(|site| self.ranges.get(&site));
        let (least, count) = match range {
            // An empty range leaves no run that matters, so any one value covers it.
            Some(&(least, greatest)) => (least as u128, greatest.max(least).abs_diff(least).checked_add(1)?),
            None => (0, 1u128.checked_shl(bits)?),
        };
        (count <= MAX_ANSWERS && self.digits.len() < MAX_DEPTH).then_some(Digit { least, index: 0, count })
    }

    /// Moves to the next run. False if there is none.
    fn count_up(&mut self) -> bool {
        self.used = 0;
        while let Some(last) = self.digits.last_mut() {
            last.index += 1;
            if last.index < last.count {
                return true;
            }
            self.digits.pop();
        }
        false
    }

    /// The share of all runs up to and with the current one, if the tree is even.
    fn progress(&self) -> f64 {
        self.digits.iter().rev().fold(1.0, |below, digit| (digit.index as f64 + below) / digit.count as f64)
    }
}

impl Oracle for Odometer {
    fn value(&mut self, request: &Request) -> u128 {
        if self.used == self.digits.len() {
            let Some(digit) = self.new_digit(request).filter(|_| !self.has_given_up) else {
                self.has_given_up = true;
                return 0;
            };
            self.digits.push(digit);
            self.deepest = self.deepest.max(self.digits.len());
        }
        self.used += 1;
        self.digits[self.used - 1].value()
    }

    fn address(&mut self, _: ObjectId) -> Option<u64> {
        self.has_given_up = true;
        None
    }

    fn called_unseen(&mut self) {
        self.has_given_up = true;
    }
}

pub struct Enumeration<'a> {
    machine: Machine<'a, Odometer>,
    steps: u64,
    is_complete: bool,
}

impl<'a> Enumeration<'a> {
    pub fn new(task: Task<'a>, ranges: Ranges) -> Self {
        let odometer = Odometer { ranges, digits: Vec::new(), used: 0, deepest: 0, has_given_up: false };
        Self { machine: task.machine(odometer), steps: 0, is_complete: false }
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn has_given_up(&self) -> bool {
        self.machine.oracle.has_given_up
    }

    /// So far there is only one run.
    pub fn is_alone(&self) -> bool {
        self.machine.oracle.deepest == 0 && !self.has_given_up()
    }

    pub fn is_promising(&self) -> bool {
        let odometer = &self.machine.oracle;
        let is_open = !self.is_complete && !odometer.has_given_up;
        is_open && odometer.deepest <= PROMISING_DEPTH && self.steps as f64 <= PROMISING_STEPS * odometer.progress()
    }

    pub fn reached(&self) -> &[bool] {
        &self.machine.feedback.reached
    }

    pub fn take_turn(&mut self, deadline: &Deadline) -> Turn {
        let before = self.machine.steps();
        let end = self.machine.run_until(before + SLICE, deadline);
        let steps = self.machine.steps() - before;
        self.steps += steps;
        let witness = end.filter(|_| !self.has_given_up()).and_then(|end| self.finish_run(end));
        if end.is_some() || self.has_given_up() {
            self.machine.restart();
        }
        Turn { steps, witness }
    }

    fn finish_run(&mut self, end: End) -> Option<Witness> {
        let tape = || self.machine.oracle.digits.iter().map(Digit::value).collect();
        let witness = Witness::of(&self.machine, end, || (Plan { tape: tape(), ..Plan::default() }, Arc::default()));
        match end {
            End::Failed(_) | End::Returned | End::Stopped | End::Endless => {
                self.is_complete = !self.machine.oracle.count_up();
            }
            End::Unsupported | End::TooLarge => self.machine.oracle.has_given_up = true,
        }
        witness
    }
}
