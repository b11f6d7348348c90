//! Takes each source through the front end, once. Whatever goes wrong with a file, a panic too, fails that file alone.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::control::Stop;
use super::flags::FlagFinder;
use super::link::Module;
use super::project::{read_text, words};
use super::walk::Source;
use super::workers::contain;
use super::{Scan, reasons};
use crate::deadline::Deadline;
use crate::frontend::{self, Diagnostic, Options, Preprocessed};
use crate::report::included_from;

/// For one stage of one file.
const FRONT_END_LIMIT: Duration = Duration::from_secs(60);

pub struct FailedFile {
    pub name: String,
    /// "file:line: cause; remedy".
    pub error: String,
    /// It seems to define `main`.
    pub is_program: bool,
    words: FxHashSet<String>,
}

impl FailedFile {
    pub fn mentions(&self, name: &str) -> bool {
        self.words.contains(name)
    }
}

pub struct Expanded {
    pub path: PathBuf,
    pub options: Options,
    pub text: Preprocessed,
}

impl Scan<'_> {
    pub(super) fn expand(&self, flags: &FlagFinder, source: &Source) -> Result<Expanded, FailedFile> {
        let path = &source.path;
        let options = self.attempt(path, |_| {
            if let Some(cause) = &source.obstacle {
                return Err(diagnostic(path, format!("cannot be read: {cause}"), "check the file, or add --exclude"));
            }
            flags.options(path).map_err(|flag| {
                diagnostic(path, format!("it is compiled with {flag}, which kiki cannot model"), "add --exclude")
            })
        })?;
        self.expand_with(path, options)
    }

    pub(super) fn expand_with(&self, path: &Path, options: Options) -> Result<Expanded, FailedFile> {
        self.attempt(path, |deadline| {
            let text = frontend::preprocess(self.compiler, path, &options, deadline)?;
            self.project.snapshot.iter().for_each(|snapshot| snapshot.note_leaks(path, &text));
            Ok(Expanded { path: path.to_owned(), options, text })
        })
    }

    pub(super) fn compile(&self, Expanded { path, options, text }: Expanded) -> Result<Module, FailedFile> {
        self.attempt(&path, |deadline| {
            let source = path.clone();
            let module = self.control.abandonable(deadline, move |deadline| {
                let unit = frontend::compile(&text, &options, deadline)?;
                Ok(Module::scanned(source, Arc::new(options), unit))
            });
            module.unwrap_or_else(|| Err(diagnostic(&path, "reading it did not stop".into(), "add --exclude")))
        })
    }

    fn attempt<T>(&self, path: &Path, stage: impl FnOnce(&Deadline) -> Result<T, Diagnostic>) -> Result<T, FailedFile> {
        let (result, stop) = match self.control.ended() {
            Some(stop) => (Err(String::new()), Some(stop)),
            None => self.control.within(FRONT_END_LIMIT, |deadline| contain(|| stage(deadline))),
        };
        let mut error = match (result, stop) {
            (Ok(Ok(product)), _) => return Ok(product),
            (_, Some(Stop::Timeout(limit))) => {
                diagnostic(path, format!("reading it passed the time limit of {} s", limit.as_secs()), "add --exclude")
            }
            (_, Some(stop)) => {
                let (cause, remedy) = reasons::stop(stop);
                diagnostic(path, format!("{cause} before this file was read"), remedy)
            }
            (Ok(Err(error)), None) => error,
            (Err(panic), None) => diagnostic(path, format!("kiki has a bug: {panic}"), "please report it"),
        };
        let name = self.project.name(path);
        let place = self.project.name(&error.file);
        if place != name {
            error.cause += &included_from(&name);
        }
        error.file = place.into();
        let text = read_text(path).unwrap_or_default();
        let words = words(&text).map(str::to_owned).collect();
        let defines_main = |line: &str| {
            let mut words = line.split([' ', '\t', '(']).filter(|word| !word.is_empty());
            line.contains('(')
                && matches!((words.next(), words.next()), (Some("int" | "void"), Some("main")) | (Some("main"), _))
        };
        Err(FailedFile { name, error: error.to_string(), is_program: text.lines().any(defines_main), words })
    }
}

fn diagnostic(path: &Path, cause: String, remedy: &str) -> Diagnostic {
    Diagnostic { file: path.to_owned(), line: None, cause, remedy: remedy.to_owned() }
}
