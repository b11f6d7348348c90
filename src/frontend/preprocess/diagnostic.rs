//! Why a file cannot be analysed. Every error names a place in the user's source, a cause and a remedy.

use std::fmt;
use std::path::{Path, PathBuf};

use super::source_file::resolve;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub file: PathBuf,
    pub line: Option<u32>,
    pub cause: String,
    pub remedy: String,
}

impl Diagnostic {
    pub fn new(file: &Path, line: Option<u32>, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { file: file.to_owned(), line, cause: cause.into(), remedy: remedy.into() }
    }

    pub fn out_of_time(file: &Path) -> Self {
        Self::new(file, None, "time ran out while it was being read", "raise --max-time")
    }

    /// The first error that the compiler printed about a line, if there is one. `file` was its input.
    pub(super) fn from_compiler(messages: &str, file: &Path, directory: &Path) -> Option<Self> {
        let (place, message) = messages
            .lines()
            .find_map(|line| line.split_once(": fatal error: ").or_else(|| line.split_once(": error: ")))?;
        let (cause, remedy) = explain(message);
        let Some((name, line)) = file_and_line(place) else {
            return Some(Self::new(file, None, cause, remedy));
        };
        let file = if name.starts_with('<') { file.to_owned() } else { resolve(directory, Path::new(name)) };
        Some(Self::new(&file, Some(line), cause, remedy))
    }
}

/// Splits `file:line:column` or `file:line`.
fn file_and_line(place: &str) -> Option<(&str, u32)> {
    let split = |text| str::rsplit_once(text, ':').and_then(|(rest, number)| Some((rest, number.parse().ok()?)));
    let last = split(place)?;
    Some(split(last.0).unwrap_or(last))
}

fn explain(message: &str) -> (String, &'static str) {
    let gcc = message.strip_suffix(": No such file or directory");
    let clang = || message.strip_prefix('\'')?.strip_suffix("' file not found");
    if let Some(header) = gcc.or_else(clang) {
        return (format!("{header} not found"), "add -I or --exclude");
    }
    if message.starts_with("#include nested") {
        return (format!("includes nest too deeply ({message})"), "give a file that includes itself an include guard");
    }
    if message.starts_with("#error") {
        return (message.to_owned(), "set the macros that it asks for with -D, or add --exclude");
    }
    (message.to_owned(), "correct the code, give the flags that it is built with, or add --exclude")
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(formatter, "{}{line}: {}; {}", self.file.display(), self.cause, self.remedy)
    }
}

impl std::error::Error for Diagnostic {}
