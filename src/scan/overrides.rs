//! Lets the scanned code's own `malloc`, `memcpy` or `exit` win over the front end, which expands such calls in place.
//!
//! No file knows what the others define until all are compiled. So those few that took a name for the C library's,
//! although another file may supply it, are compiled once more.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Scan;
use super::link::Module;
use super::sources::FailedFile;
use crate::frontend::Options;

type Compiled = Result<Module, FailedFile>;

impl Scan<'_> {
    pub(super) fn honour_overrides(&self, files: Vec<Compiled>) -> Vec<Compiled> {
        let exports = |of_programs: bool| -> FxHashSet<Arc<str>> {
            let modules = files.iter().flatten().filter(|module| module.is_program == of_programs);
            modules.flat_map(|module| module.exports.keys().cloned()).collect()
        };
        let (of_libraries, of_programs) = (exports(false), exports(true));
        let overridden = |module: &Module| -> Vec<Arc<str>> {
            let is_supplied =
                |name: &&Arc<str>| of_libraries.contains(*name) || (!module.is_program && of_programs.contains(*name));
            module.presumed_names.iter().filter(is_supplied).cloned().collect()
        };
        if files.iter().flatten().all(|module| overridden(module).is_empty()) {
            return files;
        }
        self.workers.map(self.control, "reading again", files, |file| {
            let module = file?;
            let defined_elsewhere = overridden(&module);
            let Some(path) = module.source.as_ref().filter(|_| !defined_elsewhere.is_empty()) else {
                return Ok(module);
            };
            self.compile(self.expand_with(path, Options { defined_elsewhere, ..Options::clone(&module.options) })?)
        })
    }
}
