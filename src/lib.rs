//! kiki proves or refutes the assertions of a C repository, for runs of any length.

mod cli;
mod deadline;
mod encode;
mod engine;
mod frontend;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod ir;
mod report;
mod scan;
mod scratch;
mod solver;

use std::ffi::OsString;
use std::process::ExitCode;

/// Runs the `kiki` command. The first argument is the program's name, as in [`std::env::args_os`].
///
/// The exit code is 0 if the gate passes, 1 if it fails, and 2 if kiki could not do its job. It takes over the
/// process's panic hook and its handling of Ctrl-C.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    cli::run(arguments)
}
