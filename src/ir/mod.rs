//! A small typed control-flow graph, with every conversion and memory operation spelled out.
//!
//! The comments on [`Operation`] are the semantics. The interpreter and the encoder each implement them on their
//! own, so that one checks the other.

mod components;
mod effects;
mod ids;
mod instruction;
pub mod interpreter;
mod liveness;
mod loops;
mod program;
mod prune;
mod script;
mod shape;
mod simplify;
mod target;

pub use effects::CallGraph;
pub use ids::*;
pub use instruction::*;
pub use liveness::live_variables;
pub use loops::{Loop, Part, nest};
pub use program::*;
pub use prune::prune_models;
pub use script::*;
pub use shape::*;
pub use simplify::{TooIntricate, simplify};
pub use target::*;
