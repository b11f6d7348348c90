//! The free choices of one run, by which the encoder tells the interpreter what to replay.

use rustc_hash::FxHashMap;

use super::{Site, Symbol};

/// One execution of a site: the first in a run is number 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Visit {
    pub site: Site,
    pub number: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ObjectName {
    Null,
    Wild,
    Outside,
    Symbol(Symbol),
    Allocated(Visit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Bits(u128),
    Pointer(ObjectName, u64),
}

/// What it leaves out, or gives an impossible value, the interpreter picks.
#[derive(Clone, Debug, Default)]
pub struct Script {
    pub arguments: Vec<Choice>,
    /// The results of instructions, asked for only where the semantics leave them free. A load of bytes that are
    /// still free fixes those bytes, and every copy of them, from its result here.
    pub results: FxHashMap<Visit, Choice>,
    pub addresses: FxHashMap<ObjectName, u64>,
}
