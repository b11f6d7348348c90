//! What the executor writes down as it goes. The encoding and the footprints of loops are read from these notes.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::access::{Access, Sweep};
use super::instance::LoopInstance;
use super::names::{Object, PathId};
use super::recursion::Passage;
use super::value::Value;
use crate::ir::{FunctionId, PropertyId, Site};
use crate::solver::Term;

/// What the executor saw, in the order of execution.
pub enum Note {
    Check {
        property: PropertyId,
        reached: Term,
        fails: Term,
        is_assumed: bool,
    },
    Obstacle(Obstacle),
    Cut(Term),
    Stray(Term),
    Misplaced(Term),
    Condition(Term),
    Asserted(Term),
    Event(Event),
    Access(Access),
    Sweep(Sweep),
    LoopStart,
    LoopEnd(Box<LoopInstance>),
    InnerCall(Box<Passage>),
    /// Unseen code may run.
    Unseen,
    /// Unseen code can reach this function, if any runs.
    Callback(FunctionId),
    Skipped,
    /// A call through a pointer that no larger encoding would follow.
    LostCallee,
    Unreplayable(Site, &'static str),
}

/// An execution of an instruction whose result a replay may need.
pub struct Event {
    pub guard: Term,
    pub site: Site,
    pub path: PathId,
    pub result: Option<Value>,
}

impl Event {
    pub fn allocated(&self) -> Option<Object> {
        let own = Object::Allocated(self.path, self.site);
        self.result.as_ref()?.targets().find(|target| *target == own)
    }
}

impl Note {
    pub fn allocated(&self) -> Option<Object> {
        if let Self::Event(event) = self { event.allocated() } else { None }
    }
}

/// Something unsupported.
pub struct Obstacle {
    pub reached: Term,
    pub construct: Arc<str>,
    pub site: Site,
    /// The properties that may be checked after it.
    pub blocks: BTreeSet<PropertyId>,
}
