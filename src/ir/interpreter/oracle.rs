//! Everything that the semantics leave free is asked of an [`Oracle`].

use super::ObjectId;
use crate::ir::{GlobalId, Operation, Origin, Program, Site, Type};

/// Where a free value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// The entry's parameter at this position.
    Argument(usize),
    /// A `Choose` or a `Scramble`.
    Chosen(Site),
    /// Memory that nothing has written.
    Uninitialised,
    /// A partial operation outside its domain, or an invalid read.
    Undefined(Site),
    Volatile(Site),
    UnseenResult(Site),
    UnseenWrite(Site),
    /// What outside holds at first.
    Outside,
    /// What a global with no known initial value holds at first.
    Global(GlobalId),
}

impl Source {
    pub fn origin(self, program: &Program) -> Origin {
        match self {
            Self::Argument(_) => Origin::Nondet,
            Self::Uninitialised => Origin::Uninitialised,
            Self::Chosen(site) => match program.instruction(site).map(|instruction| &instruction.operation) {
                Some(Operation::Choose { origin, .. } | Operation::Scramble { origin, .. }) => *origin,
                _ => Origin::Guess,
            },
            Self::Undefined(_)
            | Self::Volatile(_)
            | Self::UnseenResult(_)
            | Self::UnseenWrite(_)
            | Self::Outside
            | Self::Global(_) => Origin::Guess,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The instruction that needs the value; `None` for an argument.
    pub site: Option<Site>,
    pub source: Source,
    pub origin: Origin,
    pub ty: Type,
    pub signed: bool,
}

/// Any answer is safe: the machine replaces one that the semantics rule out.
pub trait Oracle {
    fn value(&mut self, request: &Request) -> u128;

    /// `None` leaves the address to the machine.
    fn address(&mut self, _object: ObjectId) -> Option<u64> {
        None
    }

    /// While true, the machine runs slowly, skips no loop, and calls [`Oracle::visit`].
    fn follows_visits(&self) -> bool {
        false
    }

    /// The instruction at `site` is about to run.
    fn visit(&mut self, _site: Site) {}

    fn allocated(&mut self, _site: Site, _object: ObjectId) {}

    /// The run has called unseen code, whose calls back into the program the machine does not make.
    fn called_unseen(&mut self) {}
}

/// Something other than an input that a run rests on.
#[derive(Clone, Copy, Debug)]
pub enum Guessed {
    Value(Request),
    Address(ObjectId),
    InvalidWrite(Site),
}

impl Guessed {
    /// How likely it is to be the cause of a failure: rare events outrank what nearly every run takes.
    pub(super) fn weight(self) -> u8 {
        match self {
            Self::Address(_) | Self::Value(Request { source: Source::Argument(_), .. }) => 0,
            Self::Value(Request { origin: Origin::AllocationFailure, .. })
            | Self::Value(Request { source: Source::Undefined(_), .. })
            | Self::InvalidWrite(_) => 2,

            Self::Value(_) => 1,
        }
    }
}
