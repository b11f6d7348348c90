//! The C library, modelled in the C files of `c/`, which need no preprocessor.
//!
//! A model can do all that the real function can. Where it can do more, the choice is a guess and never an input,
//! because only inputs make a `violated`. Models take the "C" locale and round-to-nearest for granted.

mod families;
#[cfg(test)]
mod tests;
mod text;
mod ties;

use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

pub use self::ties::{READS_ARE_TIED, is_port, ports_of, ties_reads};
use super::{Diagnostic, Flags, Options, Preprocessed, compile};
use crate::deadline::Deadline;
use crate::ir::{Program, Target};

/// Variables that only decide whether a value counts as an input or a guess. The program cannot touch them.
pub const BOOKKEEPING: [&str; 3] = [READS_ARE_TIED, "__kiki_next_character", "__kiki_seeding"];

/// The one function that models call and do not define. It may write through its arguments, but never exits.
pub const UNUSUAL_FORMAT: &str = "printf_with_an_unusual_format";

/// What an allocation that is expanded in place calls when it fails. It sets `errno`, and returns null.
pub const OUT_OF_MEMORY: &str = "__kiki_out_of_memory";

/// What the functions of `c/misuse.c` return for a call that is not fine.
#[derive(Clone, Copy)]
pub enum Misuse {
    InvalidPointer = 1,
    OutOfBounds = 2,
}

/// All that a model depends on: its name, the target, and whether allocation never fails.
type Key = (String, Target, bool);
type Slot = Arc<OnceLock<Option<Arc<Program>>>>;

static MODELS: LazyLock<Mutex<FxHashMap<Key, Slot>>> = LazyLock::new(Mutex::default);

pub fn has_model(name: &str) -> bool {
    text::has_unit(name)
}

/// The model that takes the arguments of a call of `name`, and says whether they are a [`Misuse`].
pub fn misuse_check(name: &str) -> Option<String> {
    Some(format!("__kiki_misuse_of_{}", families::standard_name(name))).filter(|check| has_model(check))
}

/// The unit that defines a function or variable of the C library. It is compiled once, when first asked for.
pub fn model(name: &str, options: &Options) -> Option<Arc<Program>> {
    let key = (name.to_owned(), options.flags.target, options.malloc_never_fails);
    let slot = Arc::clone(MODELS.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
    // A model that did not compile would leave its function unseen, which is sound. A test compiles them all.
    slot.get_or_init(|| compile_model(&text::unit(name)?, options).ok().map(Arc::new)).clone()
}

fn compile_model(text: &str, options: &Options) -> Result<Program, Diagnostic> {
    let flags = Flags { target: options.flags.target, ..Flags::default() };
    let options = Options { flags, malloc_never_fails: options.malloc_never_fails, ..Options::default() };
    let unit = compile(&Preprocessed::from_text(Path::new(text::PATH), text), &options, &Deadline::default())?;
    let mut program = unit.program;
    program.functions.iter_mut().for_each(|function| function.is_model = !function.is_unseen());
    Ok(program)
}
