//! Joins compiled files into one self-contained program for each entry.
//!
//! A linked program holds only what its entry reaches, numbered in the order of discovery, so it is the same whatever
//! else the scan holds and however many threads run. That is what lets the cache key on it.

mod aliases;
mod copy;
mod fatal;
mod interrupts;
mod module;
mod outside;
mod start;
mod streams;
mod uses;
mod workspace;

pub use copy::Linked;
pub use module::{In, Module, ModuleId, Startup};
pub use start::Prelude;
pub use workspace::Workspace;

use crate::ir::{FunctionId, Start};

/// An entry, as the linker needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub function: In<FunctionId>,
    pub start: Start,
    /// The file with `main` or a harness whose definitions this entry can see.
    pub context: Option<ModuleId>,
}
