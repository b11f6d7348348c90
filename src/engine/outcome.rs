//! What one entry shows. It speaks of sites and never of lines, so that it stays true of code that only moved.

use serde::{Deserialize, Serialize};

use crate::ir::interpreter::BytesTaken;
use crate::ir::{FunctionId, Origin, Site};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// One for each property of the program, in order.
    pub findings: Vec<Finding>,
    /// Functions that unseen code may call. The findings do not cover those calls: each is an entry of its own.
    pub callbacks: Vec<FunctionId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Finding {
    /// A replayed run fails it, whatever the guesses on the way turn out to be.
    Violated(Counterexample),
    /// A replayed run fails it, but only with this guess.
    Possible(Counterexample, Guess),
    Unknown(Doubt),
    /// A precondition of the entry that not every call would keep, and that no call on the way breaks.
    Assumed,
    Proved(Proof),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proof {
    /// False if it was shown that no run reaches it.
    pub reachable: bool,
    pub k: u32,
    /// A second solver agreed.
    pub rechecked: bool,
    pub invariants: Vec<Invariant>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invariant {
    /// The head of the loop.
    pub site: Site,
    pub text: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Counterexample {
    /// In the order in which the run took them.
    pub inputs: Vec<Input>,
    /// Inputs left out at the end, from a run that took very many.
    pub more_inputs: u64,
    /// The run's start and end; it closes with the failure.
    pub trace: Vec<Step>,
    /// The calls under way at the failure, outermost first.
    pub calls: Vec<Site>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// The user's variable that receives it where there is one, else the call or place that it came from.
    pub name: String,
    /// As people read it.
    pub value: String,
    /// As a program reads it, in hexadecimal with no prefix.
    pub bits: String,
    /// Where it lies, if it was read from a buffer of input.
    pub bytes: Option<BytesTaken>,
    pub source: InputSource,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum InputSource {
    /// The entry's parameter at this position.
    Argument(usize),
    Chosen {
        site: Site,
        origin: Origin,
        name: String,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub site: Site,
    /// Such as `middle = 0`.
    pub text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Guess {
    /// A noun phrase, such as "what `read_sensor` returns".
    pub what: String,
    pub site: Option<Site>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Doubt {
    /// The deadline passed while at this k.
    OutOfTime {
        k: u32,
    },
    /// The mode, or the greatest k allowed, was not enough.
    Inconclusive {
        k: u32,
    },
    /// The program is past one of the engine's limits, named here as a noun phrase.
    TooLarge {
        limit: String,
    },
    Unsupported {
        construct: String,
        site: Site,
    },
    /// One of kiki's checks on itself failed.
    Bug {
        detail: String,
    },
}
