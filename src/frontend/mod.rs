//! From C text to the IR: `preprocess`, `syntax`, `select`, `check` and `lower`, in that order.
//!
//! Every construct is modelled exactly, becomes a named guess, or becomes an unsupported operation.

mod check;
mod hooks;
pub mod library;
mod lower;
mod preprocess;
mod select;
mod survey;
mod syntax;
#[cfg(test)]
mod tests;
mod tree;
mod types;

use std::sync::Arc;

pub use lower::BARRIER;
pub use preprocess::{
    Compiler, Define, Diagnostic, Flags, Include, Options, Preprocessed, included, preprocess, read_data, read_source,
};

use crate::deadline::Deadline;
use crate::ir::{FunctionId, GlobalId, Location, Program};

/// One file. What it only declares is an unseen function, or a global with no initial content.
pub struct Unit {
    pub program: Program,
    /// Defined outside system headers.
    pub own_functions: Vec<FunctionId>,
    /// In the order in which they run.
    pub constructors: Vec<FunctionId>,
    pub destructors: Vec<FunctionId>,
    /// The external names that stand for another global.
    pub global_aliases: Vec<(Arc<str>, GlobalId)>,
    /// Those that do nothing but call the function whose other name they are.
    pub function_aliases: Vec<FunctionId>,
    /// Those that assembly at file scope or an `ifunc` names, and so may call.
    pub named_by_assembly: Vec<FunctionId>,
    /// Macros that look like assertions and check nothing.
    pub silent_macros: Vec<(String, Location)>,
    /// The functions that it takes to be the C library's in a way that no linker can undo.
    pub presumed_names: Vec<Arc<str>>,
}

pub fn compile(text: &Preprocessed, options: &Options, deadline: &Deadline) -> Result<Unit, Diagnostic> {
    let out_of_time = || Diagnostic::out_of_time(text.path());
    let source = syntax::parse(text)?;
    let selection = select::select(&source, deadline).ok_or_else(out_of_time)?;
    let mut checked = check::Unit::new(&selection, options);
    for position in 0..selection.declarations.len() {
        if deadline.has_passed() {
            return Err(out_of_time());
        }
        checked.check(position);
    }
    if let Some(error) = checked.has_suspect_code.then(|| text.compiler_error(deadline)).flatten() {
        return Err(error);
    }
    for (name, target) in source.weak_symbols() {
        checked.weaken(name, target.as_deref());
    }
    let assembler_words = source.assembler_words();
    assembler_words.iter().for_each(|word| checked.expose(word));
    let file = &checked.file;
    let mut program = lower::program(file, &selection, source.files(), options, deadline)?;
    let global_aliases: Vec<_> = file.external_aliases().collect();
    for (_, target) in &global_aliases {
        program.globals[*target].is_public = true;
    }
    Ok(Unit {
        program,
        own_functions: file.functions.ids().filter(|id| file.functions[*id].is_own).collect(),
        constructors: hooks::constructors(file),
        destructors: hooks::destructors(file),
        global_aliases,
        function_aliases: file.functions.ids().filter(|id| file.functions[*id].is_alias()).collect(),
        named_by_assembly: assembler_words.iter().filter_map(|word| file.symbols.get(&**word)?.function()).collect(),
        silent_macros: source.silent_macros(options),
        presumed_names: checked.presumed_names.iter().cloned().collect(),
    })
}
