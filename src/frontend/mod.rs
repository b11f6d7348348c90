//! The frontend layer.

pub mod library;
mod preprocess;
mod syntax;

pub use preprocess::{Compiler, Define, Diagnostic, Flags, Include, Options, Preprocessed, preprocess, read_source};

use crate::deadline::Deadline;
use crate::ir::{FunctionId, Location, Program};

pub struct Unit {
    pub program: Program,
    pub own_functions: Vec<FunctionId>,
    pub constructors: Vec<FunctionId>,
    pub destructors: Vec<FunctionId>,
    pub silent_macros: Vec<(String, Location)>,
}

pub fn compile(source: &Preprocessed, _: &Options, _: &Deadline) -> Result<Unit, Diagnostic> {
    let (cause, remedy) = ("this build cannot lower C".into(), "use a later one".into());
    Err(Diagnostic { file: source.path().to_owned(), line: None, cause, remedy })
}
