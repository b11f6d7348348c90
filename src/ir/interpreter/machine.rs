//! The state of a run, and the loop that drives it.

use super::bytecode::{Code, Kind, slot_count};
use super::calls::Frame;
use super::feedback::Feedback;
use super::liveness::may_be_read;
use super::memory::Memory;
use super::skip::Schedule;
use super::{Guessed, ObjectId, Oracle, Pointer, Record, Request, Source, fast, mask};
use crate::deadline::Deadline;
use crate::ir::{BlockId, Entry, Function, Operand, Origin, Program, PropertyId, Site, Start, Type, VariableId};

const STEPS_BETWEEN_CLOCK_READINGS: u64 = 1 << 16;
/// What starting a run, a general instruction and asking the oracle cost, counted in fast ops.
const START_STEPS: u64 = 64;
const GENERAL_STEPS: u64 = 8;
const CHOICE_STEPS: u64 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Failed(PropertyId),
    /// The entry returned.
    Returned,
    /// By `Stop`, a false assumption or an access through null.
    Stopped,
    /// It provably takes one path through a loop for ever.
    Endless,
    Unsupported,
    /// It needs more memory or deeper calls than the machine allows.
    TooLarge,
}

/// Runs one entry, any number of times.
pub struct Machine<'a, O> {
    pub oracle: O,
    pub feedback: Feedback,
    /// Present if the run is to be told to people.
    pub record: Option<Record>,
    pub skips_rounds: bool,
    pub(super) program: &'a Program,
    pub(super) entry: Entry,
    pub(super) assume_preconditions: bool,
    pub(super) code: Code,
    pub(super) memory: Memory<'a>,
    /// All frames. It never shrinks.
    pub(super) slots: Vec<u64>,
    pub(super) frame: Frame,
    pub(super) callers: Vec<Frame>,
    /// The stack objects of all frames.
    pub(super) locals: Vec<ObjectId>,
    pub(super) steps: u64,
    pub(super) skipping: Schedule,
    guess: Option<Guessed>,
    has_started: bool,
    end: Option<End>,
}

impl<'a, O: Oracle> Machine<'a, O> {
    pub fn new(program: &'a Program, entry: Entry, assume_preconditions: bool, oracle: O) -> Self {
        Self {
            oracle,
            feedback: Feedback::new(program.properties.len()),
            record: None,
            skips_rounds: true,
            program,
            entry,
            assume_preconditions: assume_preconditions && entry.start == Start::AnyState,
            code: Code::new(program),
            memory: Memory::new(program, entry.start),
            slots: Vec::new(),
            frame: Frame::default(),
            callers: Vec::new(),
            locals: Vec::new(),
            steps: 0,
            skipping: Schedule::default(),
            guess: None,
            has_started: false,
            end: None,
        }
    }

    /// Drops the run under way, so that the next step begins a new one.
    pub fn restart(&mut self) {
        self.memory.clear();
        self.callers.clear();
        self.locals.clear();
        (self.steps, self.skipping) = (0, Schedule::default());
        (self.guess, self.has_started, self.end) = (None, false, None);
    }

    /// Goes on until the run ends, or pauses when it has taken about `limit` steps in all or the deadline passes.
    pub fn run_until(&mut self, limit: u64, deadline: &Deadline) -> Option<End> {
        while self.end.is_none() && self.steps < limit {
            self.end = self.advance(limit.min(self.steps + STEPS_BETWEEN_CLOCK_READINGS)).err();
            if self.end.is_none() && deadline.has_passed() {
                break;
            }
        }
        self.end
    }

    /// A measure of the work done in this run. A fast op is one step.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Of the guesses that the run has taken, the one most likely to matter.
    pub fn guess(&self) -> Option<Guessed> {
        self.guess
    }

    /// The instruction that runs next, or that ended the run.
    pub fn site(&self) -> Site {
        self.code.sites[self.frame.next]
    }

    /// The calls under way, outermost first.
    pub fn calls(&self) -> impl Iterator<Item = Site> {
        self.callers.iter().map(|caller| self.code.sites[caller.next])
    }

    /// In the user's names.
    pub fn describe(&self, pointer: Pointer) -> String {
        self.memory.describe(pointer)
    }

    pub fn name_of(&self, object: ObjectId) -> &str {
        self.memory.name_of(object)
    }

    fn advance(&mut self, limit: u64) -> Result<(), End> {
        if !self.has_started {
            self.start()?;
        }
        while self.steps < limit {
            let unrecorded = self.record.as_ref().map_or(u64::MAX, |record| record.unrecorded_steps(self.steps));
            if self.oracle.follows_visits() {
                self.oracle.visit(self.site());
                self.step()?;
            } else if self.steps >= self.skipping.next_attempt {
                self.try_skipping()?;
            } else if unrecorded == 0 {
                self.step()?;
            } else {
                self.sprint(limit.min(self.skipping.next_attempt).min(self.steps.saturating_add(unrecorded)))?;
            }
        }
        Ok(())
    }

    fn start(&mut self) -> Result<(), End> {
        self.has_started = true;
        self.feedback.start_run();
        self.steps = START_STEPS + self.memory.create_static_objects() as u64;
        let function = &self.program.functions[self.entry.function];
        if function.is_unseen() {
            return Err(End::Unsupported);
        }
        self.frame = self.open_frame(self.entry.function, 0)?;
        for (position, &parameter) in function.parameters.iter().enumerate() {
            let request = self.request(None, Source::Argument(position), parameter);
            let is_read = may_be_read(function, parameter, BlockId(0), 0);
            let value = if is_read { self.choose(request)? } else { self.leave_unasked(request) };
            self.write(parameter, value);
        }
        Ok(())
    }

    /// Runs at full speed, and records nothing.
    fn sprint(&mut self, limit: u64) -> Result<(), End> {
        while self.steps < limit {
            if !self.run_fast(limit - self.steps) {
                self.run_declined()?;
            }
        }
        Ok(())
    }

    /// Runs one op. Says whether it did only what its bytecode says, with no help from the general path.
    pub(super) fn step(&mut self) -> Result<bool, End> {
        let (kind, site) = (self.code.ops[self.frame.next].kind, self.site());
        let is_recorded = self.record.as_ref().is_some_and(|record| record.unrecorded_steps(self.steps) == 0);
        let depth = self.callers.len();
        let was_fast = self.run_fast(1);
        if !was_fast {
            self.run_declined()?;
        }
        if is_recorded {
            self.record_step(site, kind, depth);
        }
        Ok(was_fast || matches!(kind, Kind::Call | Kind::Return))
    }

    /// False if it stopped at an op that it declines.
    #[inline]
    fn run_fast(&mut self, fuel: u64) -> bool {
        let frame = &mut self.slots[self.frame.base..];
        let (next, left) =
            fast::run(&self.code.ops, self.frame.next, fuel, frame, &mut self.memory, &mut self.feedback);
        self.frame.next = next;
        self.steps += fuel - left;
        left == 0
    }

    #[inline]
    fn run_declined(&mut self) -> Result<(), End> {
        let op = self.code.ops[self.frame.next];
        self.steps += GENERAL_STEPS;
        match op.kind {
            Kind::Call => self.call_directly(op),
            Kind::Return => self.return_from_call(op),
            Kind::Stop => Err(End::Stopped),
            kind => {
                let result = self.execute(self.site(), kind == Kind::Discarded);
                self.steps += self.memory.take_work();
                result
            }
        }
    }

    pub(super) fn function(&self) -> &'a Function {
        &self.program.functions[self.frame.function]
    }

    pub(super) fn read(&self, operand: Operand) -> u128 {
        match operand {
            Operand::Variable(variable) => {
                let (slot, is_pair) = self.locate(variable);
                u128::from(self.slots[slot]) | if is_pair { u128::from(self.slots[slot + 1]) << 64 } else { 0 }
            }
            Operand::Constant(_, bits) => bits,
            Operand::Address(symbol) => Pointer::to(ObjectId::of(symbol, self.program)).pack(),
        }
    }

    pub(super) fn write(&mut self, variable: VariableId, value: u128) {
        let (slot, is_pair) = self.locate(variable);
        self.slots[slot] = value as u64;
        if is_pair {
            self.slots[slot + 1] = (value >> 64) as u64;
        }
    }

    fn locate(&self, variable: VariableId) -> (usize, bool) {
        let slot = self.frame.base + self.code.layout(self.frame.function).slots[variable] as usize;
        (slot, slot_count(self.function().variables[variable].ty) == 2)
    }

    /// For a value that `variable` will hold.
    pub(super) fn request(&self, site: Option<Site>, source: Source, variable: VariableId) -> Request {
        let variable = &self.function().variables[variable];
        Request { site, source, origin: source.origin(self.program), ty: variable.ty, signed: variable.signed }
    }

    /// The oracle's answer, made possible, and noted as an input or a guess.
    pub(super) fn choose(&mut self, request: Request) -> Result<u128, End> {
        self.steps += CHOICE_STEPS;
        let answer = self.oracle.value(&request);
        let value = match request.ty {
            Type::Pointer => self.memory.possible_pointer(Pointer::unpack(answer), request.origin)?.pack(),
            number => answer & mask(number.bits(self.program.target.pointer_bits)),
        };
        if request.ty == Type::Pointer || is_guess(request.origin, value) {
            self.note_guess(Guessed::Value(request));
        }
        self.record_input(request, value);
        Ok(value)
    }

    /// Gives 0 for a value that nothing reads. A compiled program would still have to be given it.
    pub(super) fn leave_unasked(&mut self, request: Request) -> u128 {
        if request.origin != Origin::Uninitialised {
            self.record_input(request, 0);
        }
        0
    }

    pub(super) fn note_guess(&mut self, guess: Guessed) {
        if self.guess.is_none_or(|earlier| earlier.weight() <= guess.weight()) {
            self.guess = Some(guess);
        }
    }
}

pub(super) fn is_guess(origin: Origin, value: u128) -> bool {
    match origin {
        Origin::Nondet | Origin::Environment | Origin::Uninitialised => false,
        Origin::AllocationFailure => value != 0,
        Origin::Guess => true,
    }
}
