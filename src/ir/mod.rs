//! A small typed control-flow graph, with every conversion and memory operation spelled out.
//!
//! The comments on [`Operation`] are the semantics. The interpreter and the encoder each implement them on their
//! own, so that one checks the other.

mod ids;
mod instruction;
mod program;
mod script;
mod shape;
mod target;

pub use ids::*;
pub use instruction::*;
pub use program::*;
pub use script::*;
pub use shape::*;
pub use target::*;

/// Tidies a freshly lowered function.
pub fn simplify(_function: &mut Function) {}
