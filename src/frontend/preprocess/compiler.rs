//! The user's C compiler, and the arguments that it is given.
//!
//! Compilers read an argument that starts with `@` as a file of more arguments, and one that starts with `-` as an
//! option. So every path is absolute, and every macro name is checked.

use std::ffi::{OsStr, OsString};
use std::os::unix::fs::PermissionsExt;
use std::path::{self, Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{env, fs, io};

use super::process::Executable;
use super::{Define, Diagnostic, Flags, Include, macros, target};
use crate::deadline::Deadline;
use crate::ir::Target;
use crate::scratch::Scratch;

const HEADERS: [(&str, &str); 2] =
    [("assert.h", include_str!("assert.h")), ("kiki.h", include_str!("../../../include/kiki.h"))];

#[derive(Debug)]
pub struct Compiler {
    /// Its scratch folder holds [`HEADERS`].
    pub(super) executable: Executable,
    /// Known once [`Self::target`] has asked.
    native_target: OnceLock<Target>,
}

impl Compiler {
    /// Does not run it.
    pub fn find(program: &OsStr) -> Result<Self, Diagnostic> {
        let name = Path::new(program);
        let path = search(name).ok_or_else(|| {
            let remedy = "install one (`apt install gcc`, `xcode-select --install`), or name one with --cc";
            Diagnostic::new(name, None, "no such C compiler, and kiki needs its preprocessor", remedy)
        })?;
        let scratch = write_headers().map_err(|error| {
            let cause = format!("cannot write kiki's headers: {error}");
            Diagnostic::new(&env::temp_dir(), None, cause, "set TMPDIR to a writable folder with room")
        })?;
        Ok(Self { executable: Executable { path, scratch: Arc::new(scratch) }, native_target: OnceLock::new() })
    }

    /// The machine that it compiles for when given no flags.
    pub fn target(&self) -> Result<Target, Diagnostic> {
        let refuse = |cause| Diagnostic::new(&self.executable.path, None, cause, "name another compiler with --cc");
        let arguments = ["-E", "-dM", "-x", "c", "-"].map(OsString::from);
        let output = self
            .executable
            .run(&arguments, None, &Deadline::default())
            .map_err(|failure| refuse(failure.to_string()))?;
        let target = target::from_macros(&String::from_utf8_lossy(&output)).map_err(refuse)?;
        Ok(*self.native_target.get_or_init(|| target))
    }

    pub(super) fn header_directory(&self) -> &Path {
        self.executable.scratch.path()
    }

    /// What every run on a file needs: its language and its target.
    pub(super) fn language_arguments(&self, flags: &Flags) -> Vec<OsString> {
        let mut arguments = vec!["-w".into(), "-Wfatal-errors".into()];
        // `c2x` is the spelling that old and new compilers share.
        arguments.extend(flags.standard.iter().map(|name| format!("-std={}", name.replace("23", "2x")).into()));
        if self.native_target.get() != Some(&flags.target) {
            arguments.extend(target::arguments(flags.target, self.native_target.get()).into_iter().map(OsString::from));
        }
        arguments
    }

    /// Our headers go after the project's own and ahead of the system's.
    pub(super) fn include_arguments(&self, flags: &Flags, directory: &Path) -> Vec<OsString> {
        let mut arguments = vec!["-isystem".into(), self.header_directory().into()];
        for include in &flags.includes {
            let (option, path) = match include {
                Include::Directory(path) => ("-I", directory.join(path)),
                Include::System(path) => ("-isystem", directory.join(path)),
                Include::Quote(path) => ("-iquote", directory.join(path)),
                Include::After(path) => ("-idirafter", directory.join(path)),
                Include::File(path) if directory.join(path).exists() => ("-include", directory.join(path)),
                // The compiler looks for it along the include path.
                Include::File(path) => ("-include", Path::new(".").join(path)),
            };
            arguments.extend([option.into(), path.into()]);
        }
        arguments
    }
}

/// The error is a definition that does not start with a name.
pub(super) fn define_arguments(flags: &Flags) -> Result<Vec<OsString>, &str> {
    let mut arguments = vec!["-D__KIKI__=1".into()];
    for define in &flags.defines {
        let (option, text) = match define {
            Define::Set(text) => ("-D", text),
            Define::Unset(text) => ("-U", text),
        };
        if !text.starts_with(macros::is_name_character) {
            return Err(text);
        }
        arguments.push(format!("{option}{text}").into());
    }
    // Checked variants of library functions would hide the ones that kiki models.
    arguments.push("-U_FORTIFY_SOURCE".into());
    if cfg!(target_os = "macos") {
        arguments.push("-D_FORTIFY_SOURCE=0".into());
    }
    Ok(arguments)
}

/// Relative entries of `PATH` are passed over: they would find a program of the scanned repository.
fn search(name: &Path) -> Option<PathBuf> {
    let is_program =
        |path: &PathBuf| fs::metadata(path).is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    if name.components().count() > 1 {
        return path::absolute(name).ok().filter(is_program);
    }
    let directories = env::var_os("PATH")?;
    env::split_paths(&directories).filter(|path| path.is_absolute()).map(|path| path.join(name)).find(is_program)
}

fn write_headers() -> io::Result<Scratch> {
    let directory = Scratch::new()?;
    for (name, text) in HEADERS {
        fs::write(directory.path().join(name), text)?;
    }
    Ok(directory)
}
