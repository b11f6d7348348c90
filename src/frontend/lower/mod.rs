//! Turns the typed tree into the IR. It cannot fail: all that could has been found by `check`.
//!
//! The code is plain, with a temporary for each value, and `ir::simplify` tidies it.

mod arithmetic;
mod builder;
mod call;
mod checks;
mod data;
mod expression;
mod function;
mod place;
mod precondition;
mod statement;
mod volatile;
mod well_formed;

use std::path::PathBuf;

use self::data::Shapes;
use super::Options;
use super::select::Selection;
use super::tree::File;
use crate::deadline::Deadline;
use crate::ir::{FileId, IdVec, Program, Property, PropertyId};

/// What the functions of one file share.
struct Context<'a> {
    file: &'a File,
    options: &'a Options,
    selection: &'a Selection<'a>,
    properties: IdVec<PropertyId, Property>,
    shapes: Shapes,
}

/// Functions and globals keep their ids. `None` if the deadline passes.
pub fn program<'a>(
    file: &'a File,
    selection: &'a Selection<'a>,
    files: IdVec<FileId, PathBuf>,
    options: &'a Options,
    deadline: &Deadline,
) -> Option<Program> {
    let target = options.flags.target;
    let mut context = Context { file, options, selection, properties: IdVec::default(), shapes: Shapes::new(target) };
    let functions = file.functions.ids().map(|id| (!deadline.has_passed()).then(|| context.function(id)));
    let functions = functions.collect::<Option<_>>()?;
    let globals = file.globals.iter().map(|global| context.global(global)).collect();
    Some(Program { target, files, functions, globals, properties: context.properties })
}
