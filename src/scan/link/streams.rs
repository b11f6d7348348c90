//! Keeps the models of input and output true beside what the rest of a linked program does to streams.

use super::{In, Workspace};
use crate::frontend::library;
use crate::ir::{Global, Initial, Program, Symbol};

/// No model sees a call such as `lseek`, so in a program that has one, what is read is a guess from the start.
pub fn tie_reads(program: &mut Program) {
    if program.functions.iter().any(|function| function.is_unseen() && library::ties_reads(&function.name)) {
        for flag in program.globals.iter_mut().filter(|global| &*global.name == library::READS_ARE_TIED) {
            flag.initial = Some(Initial { bytes: vec![(0, vec![1])], pointers: Vec::new() });
        }
    }
}

/// The models' `stdout` and its like are constants, unless the scanned code assigns to them.
pub fn allow_assignment(workspace: &Workspace, origin: In<Symbol>, global: &mut Global) {
    let home = &workspace.modules[origin.module];
    if global.read_only && home.source.is_none() && home.exports.contains_key(&global.name) {
        global.read_only = !workspace.outside.assigned_imports.contains(&global.name);
    }
}
