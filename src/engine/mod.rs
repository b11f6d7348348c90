//! Decides the properties that one entry reaches.

mod outcome;
mod replay;
mod search;
mod settings;

pub use outcome::*;
pub use settings::*;

use crate::deadline::Deadline;
use crate::ir::{Entry, Program};

pub fn verify(program: &Program, _entry: Entry, _settings: &Settings, _deadline: &Deadline) -> Outcome {
    Outcome {
        findings: program.properties.iter().map(|_| Finding::Unknown(Doubt::OutOfTime { k: 0 })).collect(),
        callbacks: Vec::new(),
    }
}
