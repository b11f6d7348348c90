//! Decides how each file is read: by the compile database if it lists the file, else by looking for its headers.
//! What the user chose comes on top of either.

mod arguments;
mod database;
mod headers;

use std::path::Path;

pub use database::Database;
use headers::HeaderSearch;

use super::{Project, Request};
use crate::frontend::{Define, Flags, Include, Options};

pub struct FlagFinder<'a> {
    project: &'a Project,
    request: &'a Request,
    headers: HeaderSearch<'a>,
}

impl<'a> FlagFinder<'a> {
    pub fn new(project: &'a Project, request: &'a Request) -> Self {
        Self { project, request, headers: HeaderSearch::new(project, request) }
    }

    /// The error names a flag of the database that kiki cannot model.
    pub fn options(&self, source: &Path) -> Result<Options, String> {
        let chosen = &self.request.options;
        let mut flags = chosen.flags.clone();
        match self.request.database.command(source) {
            Some(command) => {
                flags.defines.clear();
                arguments::apply(&command.arguments, &command.directory, &mut flags)?;
                self.project.snapshot.iter().for_each(|snapshot| snapshot.relocate_flags(&mut flags));
                flags.defines.extend(chosen.flags.defines.iter().cloned());
            }
            None => flags.includes.extend(self.headers.folders_for(source)),
        }
        if self.request.target_is_chosen {
            flags.target.pointer_bits = chosen.flags.target.pointer_bits;
        }
        Ok(Options { flags, ..chosen.clone() })
    }
}

/// The flags as a compiler takes them, one argument each.
pub fn command_line(flags: &Flags) -> Vec<String> {
    let includes = flags.includes.iter().map(|include| match include {
        Include::Directory(path) => format!("-I{}", path.display()),
        Include::System(path) => format!("-isystem{}", path.display()),
        Include::Quote(path) => format!("-iquote{}", path.display()),
        Include::After(path) => format!("-idirafter{}", path.display()),
        Include::File(path) => format!("-include{}", path.display()),
    });
    let defines = flags.defines.iter().map(|define| match define {
        Define::Set(text) => format!("-D{text}"),
        Define::Unset(name) => format!("-U{name}"),
    });
    includes.chain(defines).chain(flags.standard.iter().map(|name| format!("-std={name}"))).collect()
}
