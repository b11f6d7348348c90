//! Hunts for failing runs with the interpreter alone, and proves a program whose runs are few by running them all.
//!
//! Work is counted in steps and all drawing is seeded, so the same calls find the same failures. `enumeration` starts
//! alone; once it has met a choice, `sampling` shares the time with it.

mod draw;
mod enumeration;
mod mutation;
mod plan;
mod sampling;
mod shrink;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use draw::Palette;
use enumeration::Enumeration;
use plan::{Picker, Plan};
use sampling::Sampling;

use super::replay::{Failure, Task, retell};
use crate::deadline::Deadline;
use crate::ir::interpreter::{End, Machine, Oracle};
use crate::ir::{Id, PropertyId, Site};

/// How many steps a run takes before another may have its turn.
const SLICE: u64 = 1 << 13;
/// The favoured one of enumeration and sampling gets this many steps for each of the other's.
const FAVOUR: u64 = 8;

/// Inclusive bounds on the results of some `Choose` sites.
type Ranges = FxHashMap<Site, (i128, i128)>;

/// How well a failure is shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    None,
    WithGuess,
    InputsOnly,
}

/// A failing run that has not been replayed yet.
struct Witness {
    property: PropertyId,
    evidence: Evidence,
    plan: Plan,
    palette: Arc<Palette>,
    steps: u64,
}

impl Witness {
    fn of<O: Oracle>(machine: &Machine<O>, end: End, plan: impl FnOnce() -> (Plan, Arc<Palette>)) -> Option<Self> {
        let End::Failed(property) = end else { return None };
        let evidence = if machine.guess().is_some() { Evidence::WithGuess } else { Evidence::InputsOnly };
        let (plan, palette) = plan();
        Some(Self { property, evidence, plan, palette, steps: machine.steps() })
    }
}

/// What one slice of work did.
struct Turn {
    steps: u64,
    witness: Option<Witness>,
}

pub struct Search<'a> {
    task: Task<'a>,
    ranges: Ranges,
    enumeration: Enumeration<'a>,
    sampling: Option<Sampling<'a>>,
    /// Positive when enumeration has had more than its share.
    balance: i64,
    /// By property: the best failure found, and its run until that is reported.
    evidence: Vec<Evidence>,
    unreported: Vec<Option<Witness>>,
    /// A failure of an open property could not be replayed in the last call.
    owes_failure: bool,
}

impl<'a> Search<'a> {
    pub fn new(task: Task<'a>) -> Self {
        let properties = &task.program.properties;
        Self {
            task,
            ranges: Ranges::default(),
            enumeration: Enumeration::new(task, Ranges::default()),
            sampling: None,
            balance: 0,
            evidence: vec![Evidence::None; properties.len()],
            unreported: properties.iter().map(|_| None).collect(),
            owes_failure: false,
        }
    }

    /// Searches for about this many steps. Returns replayed failures of open properties: at most one with a guess
    /// and one without for each property, over all calls.
    pub fn advance(&mut self, steps: u64, open: &[bool], deadline: &Deadline) -> Vec<Failure> {
        let mut spent = 0;
        let mut is_wanted = self.is_wanted(open);
        while is_wanted && spent < steps && !self.enumeration.is_complete() && !deadline.has_passed() {
            let turn = self.take_turn(deadline);
            spent += turn.steps;
            if let Some(witness) = turn.witness.filter(|new| new.evidence > self.evidence[new.property.index()]) {
                let property = witness.property.index();
                self.evidence[property] = witness.evidence;
                self.unreported[property] = Some(witness);
                is_wanted = self.is_wanted(open);
            }
        }
        self.report(open, deadline)
    }

    /// Which properties some run reaches, once every run has been executed to its end. Then no run fails an open
    /// property that was never reported.
    pub fn exhausted(&self) -> Option<&[bool]> {
        (self.enumeration.is_complete() && !self.owes_failure).then(|| self.enumeration.reached())
    }

    /// Every run that matters takes at each of these `Choose` sites, which it passes at most once, a value in the
    /// inclusive range. From now on only those runs need to be executed.
    pub fn confine(&mut self, ranges: &[(Site, i128, i128)]) {
        let before = self.ranges.clone();
        for &(site, least, greatest) in ranges {
            let range = self.ranges.entry(site).or_insert((least, greatest));
            *range = (range.0.max(least), range.1.min(greatest));
        }
        if self.ranges != before && !self.enumeration.is_complete() {
            self.enumeration = Enumeration::new(self.task, self.ranges.clone());
            self.balance = 0;
            if let Some(sampling) = &mut self.sampling {
                sampling.confine(&self.ranges);
            }
        }
    }

    /// Whether exhaustion looks within reach.
    pub fn is_enumerating(&self) -> bool {
        self.enumeration.is_promising()
    }

    fn is_wanted(&self, open: &[bool]) -> bool {
        open.iter().zip(&self.evidence).any(|(is_open, evidence)| *is_open && *evidence < Evidence::InputsOnly)
    }

    fn take_turn(&mut self, deadline: &Deadline) -> Turn {
        let (enumeration_price, sampling_price) = if self.is_enumerating() { (1, FAVOUR) } else { (2 * FAVOUR, 1) };
        if self.enumeration.is_alone() {
            self.enumeration.take_turn(deadline)
        } else if self.balance <= 0 && !self.enumeration.has_given_up() {
            let turn = self.enumeration.take_turn(deadline);
            self.balance += (turn.steps * enumeration_price) as i64;
            turn
        } else {
            let sampling = self.sampling.get_or_insert_with(|| Sampling::new(self.task, &self.ranges));
            let turn = sampling.take_turn(deadline);
            self.balance -= (turn.steps * sampling_price) as i64;
            turn
        }
    }

    fn report(&mut self, open: &[bool], deadline: &Deadline) -> Vec<Failure> {
        let mut failures = Vec::new();
        self.owes_failure = false;
        for (unreported, _) in self.unreported.iter_mut().zip(open).filter(|(_, is_open)| **is_open) {
            let Some(witness) = unreported else { continue };
            shrink::shrink(self.task, witness, deadline);
            let picker = || Picker::new(witness.plan.clone(), Arc::clone(&witness.palette));
            match retell(self.task, picker, witness.steps, deadline).filter(|told| told.property == witness.property) {
                Some(failure) => {
                    failures.push(failure);
                    *unreported = None;
                }
                None => self.owes_failure = true,
            }
        }
        failures
    }
}
