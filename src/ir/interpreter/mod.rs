//! Runs the IR on concrete values, as the comments on [`Operation`](super::Operation) define it.
//!
//! It shares no code with the encoder or the solver, so that each checks the other. A run depends on nothing but the
//! answers of its [`Oracle`]: the same answers give the same run, step for step, wherever it was paused.
//!
//! Functions are compiled to a bytecode when first called. The common cases of the common instructions run in `fast`;
//! whatever that declines runs in `general`, which works on the IR itself and covers everything.

mod access;
mod buffers;
mod bytecode;
mod calls;
mod compile;
mod fast;
mod feedback;
mod float;
mod general;
mod integer;
mod liveness;
mod machine;
mod memory;
mod oracle;
mod pointers;
mod record;
mod skip;
#[cfg(test)]
mod tests;
mod value;

pub use buffers::BytesTaken;
pub use feedback::Comparison;
pub use machine::{End, Machine};
pub use oracle::{Guessed, Oracle, Request, Source};
pub use record::{Event, Record, Taken};
pub use value::{ObjectId, Pointer, mask, sign_extend};
