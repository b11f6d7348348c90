//! Turns the typed tree into the IR. Only a limit can stop it: all else has been found by `check`.
//!
//! The code is plain, with a temporary for each value, and `ir::simplify` tidies it.

mod arithmetic;
mod barrier;
mod builder;
mod call;
mod checks;
mod data;
mod expression;
mod function;
mod padding;
mod place;
mod precondition;
mod statement;
mod volatile;
mod well_formed;

use std::path::PathBuf;

pub use self::barrier::BARRIER;
use self::data::Shapes;

use super::select::Selection;
use super::tree::File;
use super::{Diagnostic, Options};
use crate::deadline::Deadline;
use crate::ir::{self, FileId, IdVec, Program, Property, PropertyId, TooIntricate};

/// What the functions of one file share.
struct Context<'a> {
    file: &'a File,
    options: &'a Options,
    selection: &'a Selection<'a>,
    properties: IdVec<PropertyId, Property>,
    shapes: Shapes,
    needs_barrier: bool,
}

/// Functions and globals keep their ids.
pub fn program<'a>(
    file: &'a File,
    selection: &'a Selection<'a>,
    files: IdVec<FileId, PathBuf>,
    options: &'a Options,
    deadline: &Deadline,
) -> Result<Program, Diagnostic> {
    let target = options.flags.target;
    let mut context = Context {
        file,
        options,
        selection,
        properties: IdVec::default(),
        shapes: Shapes::new(target),
        needs_barrier: false,
    };
    let mut functions = IdVec::default();
    for id in file.functions.ids() {
        if deadline.has_passed() {
            return Err(Diagnostic::out_of_time(&files[FileId(0)]));
        }
        let mut function = context.function(id);
        ir::simplify(&mut function).map_err(|TooIntricate(limit)| {
            let (at, cause) = (function.location, format!("`{}` is past the limit of {limit}", function.name));
            Diagnostic::new(&files[at.file], Some(at.line), cause, "split the function, or add --exclude")
        })?;
        functions.push(function);
    }
    if context.needs_barrier {
        functions.push(barrier::function());
    }
    let globals = file.globals.iter().map(|global| context.global(global)).collect();
    Ok(Program { target, files, functions, globals, properties: context.properties })
}
