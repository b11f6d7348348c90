//! Runs the user's preprocessor, so that real headers and macros apply.
//!
//! The result is UTF-8, and depends on nothing but the sources and the options.

mod compiler;
mod diagnostic;
mod expansion;
pub(super) mod macros;
mod options;
mod process;
mod source_file;
mod target;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::sync::OnceLock;

pub use compiler::Compiler;
pub use diagnostic::Diagnostic;
use expansion::Expansion;
pub use options::{Define, Flags, Include, Options};
use process::{Executable, Failure};
use source_file::escape_raw_bytes;
pub(super) use source_file::resolve;
pub use source_file::{included, read_data, read_source};

use crate::deadline::Deadline;

/// Stands for the temporary folder of our headers, whose name differs from run to run.
const HEADER_DIRECTORY: &str = "<kiki>";

/// Old code that compilers since GCC 14 refuse by default, and calls of our undeclared intrinsics.
const TOLERANCES: [&str; 5] = [
    "-Wno-implicit-function-declaration",
    "-Wno-implicit-int",
    "-Wno-int-conversion",
    "-Wno-incompatible-pointer-types",
    "-Wno-return-type",
];

/// A translation unit. Its only directives are line markers, pragmas and the macros that have a [`macros::Role`].
#[derive(Debug)]
pub struct Preprocessed {
    path: PathBuf,
    text: String,
    /// The text is the file's own, so its lines are too.
    is_verbatim: bool,
    /// `auto` infers a type, where it used to mean `int`.
    is_c23: bool,
    /// The compiler and its arguments, for [`Self::compiler_error`].
    checker: Option<(Executable, Vec<OsString>)>,
    compiler_error: OnceLock<Option<Diagnostic>>,
}

impl Preprocessed {
    /// For text that needs no preprocessor.
    pub fn from_text(path: &Path, text: &str) -> Self {
        Self {
            path: path.to_owned(),
            text: text.to_owned(),
            is_verbatim: true,
            is_c23: true,
            checker: None,
            compiler_error: OnceLock::new(),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn bytes(&self) -> &[u8] {
        self.text.as_bytes()
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn is_verbatim(&self) -> bool {
        self.is_verbatim
    }

    pub(super) fn is_c23(&self) -> bool {
        self.is_c23
    }

    /// Why the compiler refuses this text, if it does. It tells invalid C from valid C that kiki cannot read.
    pub fn compiler_error(&self, deadline: &Deadline) -> Option<Diagnostic> {
        self.compiler_error.get_or_init(|| self.ask_compiler(deadline)).clone()
    }

    fn ask_compiler(&self, deadline: &Deadline) -> Option<Diagnostic> {
        // Code that was written for CBMC need not be valid to a compiler.
        let (compiler, arguments) = self.checker.as_ref().filter(|_| !self.text.contains("__CPROVER_"))?;
        match compiler.run(arguments, Some(self.bytes()), deadline) {
            Err(Failure::Refused(messages)) => {
                let directory = self.path.parent().unwrap_or(&self.path);
                Diagnostic::from_compiler(&messages, &self.path, directory).filter(|error| error.line.is_some())
            }
            _ => None,
        }
    }
}

pub fn preprocess(
    compiler: &Compiler,
    path: &Path,
    options: &Options,
    deadline: &Deadline,
) -> Result<Preprocessed, Diagnostic> {
    let path = absolute(path);
    let file = source_file::read(&path)?;
    let is_verbatim = path.extension().is_some_and(|extension| extension == "i") && !needs_preprocessor(&file.bytes);
    let text = if is_verbatim {
        escape_raw_bytes(file.bytes)
    } else {
        Expansion { compiler, path: &path, options, deadline }.expand(&file)?
    };
    let mut arguments = compiler.language_arguments(&options.flags);
    arguments.extend(TOLERANCES.into_iter().chain(["-fsyntax-only", "-x", "cpp-output", "-"]).map(OsString::from));
    Ok(Preprocessed {
        is_c23: macros::number(&text, "__STDC_VERSION__").is_some_and(|version| version > 201710),
        text: if is_verbatim { text } else { tidy(&text, compiler.header_directory()) },
        path,
        is_verbatim,
        checker: Some((compiler.executable.clone(), arguments)),
        compiler_error: OnceLock::new(),
    })
}

fn absolute(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    resolve(Path::new(""), &path::absolute(&path).unwrap_or(path))
}

/// Whether a `.i` file still has directives to obey or lines to join.
fn needs_preprocessor(bytes: &[u8]) -> bool {
    bytes.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii).any(|line| {
        let is_done = |directive: &[u8]| {
            directive.first().is_none_or(u8::is_ascii_digit)
                || ["line", "pragma", "ident"].iter().any(|word| directive.starts_with(word.as_bytes()))
        };
        line.ends_with(b"\\") || line.strip_prefix(b"#").is_some_and(|rest| !is_done(rest.trim_ascii_start()))
    })
}

/// Blanks the definitions that are of no more use, and takes the temporary folder out of the line markers.
fn tidy(text: &str, headers: &Path) -> String {
    let headers = headers.to_string_lossy();
    let mut tidied = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        match macros::subject(line) {
            Some((name, definition)) if macros::role(name, definition).is_none() => tidied.push('\n'),
            None if line.starts_with('#') && line.contains(&*headers) => {
                tidied.push_str(&line.replace(&*headers, HEADER_DIRECTORY));
            }
            _ => tidied.push_str(line),
        }
    }
    tidied
}
