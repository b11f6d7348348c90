//! The typed tree, which `check` builds and `lower` reads.
//!
//! Every name in it is resolved, every conversion and every read of an object is a node of its own, constants are
//! folded, and builtins are spelled in plain operations. Spans belong to the top-level declaration that they lie in.

mod body;
mod expression;
mod file;

pub use body::{Assertion, Body, Case, Frame, Local, Loop, Part, Point, Stmt, Switch};
pub use expression::{Comparison, Expr, Folding, Form, Gap, Operator, Primitive, argument_order};
pub use file::{Content, Definition, File, Function, Global};
use serde::{Deserialize, Serialize};

use crate::ir::{self, Id};

ir::ids! {
    /// Local to a function, and ascending in the order of declaration.
    LocalId,
    LabelId,
    ScopeId,
    AssertionId,
}
