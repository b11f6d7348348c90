//! What a run did, kept for people to read: its inputs, and the events at its start and its end.

use std::collections::VecDeque;
use std::ops::Range;

use super::buffers::{Buffers, BytesTaken};
use super::bytecode::Kind;
use super::machine::is_guess;
use super::{Machine, Oracle, Request};
use crate::ir::{FunctionId, Operand, Operation, Origin, Site, Storage, Type, VariableId};

const MAX_INPUTS: usize = 4096;
const FIRST_EVENTS: usize = 12;
const LAST_EVENTS: usize = 24;
/// How many steps at each end of a run are watched for events.
const WATCHED_STEPS: u64 = 20_000;

#[derive(Clone, Copy, Debug)]
pub struct Taken {
    pub request: Request,
    pub value: u128,
    pub bytes: Option<BytesTaken>,
}

#[derive(Clone, Debug)]
pub enum Event {
    Assigned { site: Site, variable: VariableId, value: u128 },
    Stored { site: Site, ty: Type, value: u128 },
    Called { site: Site, callee: FunctionId, arguments: Vec<u128> },
}

#[derive(Default)]
pub struct Record {
    pub inputs: Vec<Taken>,
    pub more_inputs: u64,
    pub first_events: Vec<Event>,
    /// Events are missing between the first and the last.
    pub has_gap: bool,
    pub last_events: VecDeque<Event>,
    pub(super) buffers: Buffers,
    /// What the load under way reads of them.
    pub(super) loading: Option<BytesTaken>,
    unwatched: Range<u64>,
}

impl Record {
    /// For a run that is known to take this many steps.
    pub fn for_run_of(steps: u64) -> Self {
        let unwatched = WATCHED_STEPS..steps.saturating_sub(WATCHED_STEPS);
        Self { has_gap: !unwatched.is_empty(), unwatched, ..Self::default() }
    }

    /// How many steps from `step` on need no watching.
    pub(super) fn unrecorded_steps(&self, step: u64) -> u64 {
        if self.unwatched.contains(&step) { self.unwatched.end - step } else { 0 }
    }

    /// Rounds of a loop were skipped, so the events since the first ones no longer lead up to the next.
    pub(super) fn note_skip(&mut self) {
        self.has_gap = true;
        self.last_events.clear();
    }

    fn push(&mut self, event: Event, step: u64) {
        let is_at_start = if self.unwatched.is_empty() { !self.has_gap } else { step <= self.unwatched.start };
        if is_at_start && self.first_events.len() < FIRST_EVENTS {
            return self.first_events.push(event);
        }
        if self.last_events.len() == LAST_EVENTS {
            self.last_events.pop_front();
            self.has_gap = true;
        }
        self.last_events.push_back(event);
    }
}

impl<O: Oracle> Machine<'_, O> {
    pub(super) fn record_input(&mut self, request: Request, value: u128) {
        let Some(record) = &mut self.record else { return };
        let bytes = record.loading.take();
        if request.ty == Type::Pointer || request.origin == Origin::AllocationFailure || is_guess(request.origin, value)
        {
            return;
        }
        if record.inputs.len() < MAX_INPUTS {
            record.inputs.push(Taken { request, value, bytes });
        } else {
            record.more_inputs += 1;
        }
    }

    /// The op of this kind, at `site` and `depth` calls deep, has just run.
    pub(super) fn record_step(&mut self, site: Site, kind: Kind, depth: usize) {
        let event = if self.function().is_model || kind == Kind::Discarded && self.callers.len() == depth {
            None
        } else if self.callers.len() > depth {
            let parameters = self.function().parameters.iter();
            let arguments = parameters.map(|parameter| self.read(Operand::Variable(*parameter))).collect();
            let is_shown = !self.program.functions[site.function].is_model;
            is_shown.then_some(Event::Called { site, callee: self.frame.function, arguments })
        } else if self.callers.len() < depth {
            self.effect_of(self.code.sites[self.frame.next - 1])
        } else {
            self.effect_of(site)
        };
        if let (Some(event), Some(record)) = (event, &mut self.record) {
            record.push(event, self.steps);
        }
    }

    fn effect_of(&self, site: Site) -> Option<Event> {
        let instruction = self.program.instruction(site)?;
        match instruction.operation {
            Operation::Store { value, label: Some(_), .. } => {
                Some(Event::Stored { site, ty: self.function().type_of(value), value: self.read(value) })
            }
            Operation::Allocate { storage: Storage::Stack, .. } => None,
            _ => {
                let variable = instruction.result.filter(|result| self.function().variables[*result].name.is_some())?;
                Some(Event::Assigned { site, variable, value: self.read(Operand::Variable(variable)) })
            }
        }
    }
}
