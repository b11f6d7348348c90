//! The runs of `cc -E` on one file. There is one, unless the project redefines an `--assert-macro`.

use std::ffi::OsString;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use super::process::Failure;
use super::source_file::{SourceFile, escape_raw_bytes, included, read_source};
use super::{Compiler, Diagnostic, Options, absolute, compiler, macros};
use crate::deadline::Deadline;

/// Headers whose absence means that the C library is not installed for 32-bit targets.
const MULTILIB_HEADERS: [&str; 4] = ["bits/", "gnu/stubs", "sys/cdefs.h", "asm/"];

pub(super) struct Expansion<'a> {
    pub compiler: &'a Compiler,
    pub path: &'a Path,
    pub options: &'a Options,
    pub deadline: &'a Deadline,
}

impl Expansion<'_> {
    pub fn expand(&self, file: &SourceFile) -> Result<String, Diagnostic> {
        self.check_no_stream_is_included(file)?;
        let text = self.on_file(file, "-dD")?;
        let names = &self.options.assert_macros;
        if names.is_empty() || !macros::redefines(&text, names) {
            return Ok(text);
        }
        self.check_no_macro_is_restored(&text)?;
        // A macro cannot be locked. So obey the directives first, replace its definitions, and only then expand.
        let forced = macros::force_checking(&self.on_file(file, "-fdirectives-only")?, names);
        let is_clang = text.contains("#define __clang__ ");
        let expand_only: &[&str] = if is_clang { &[] } else { &["-fpreprocessed", "-fdirectives-only"] };
        let text = self.cc(
            expand_only.iter().chain(&["-dD", "-x", "c", "-"]).map(OsString::from).collect(),
            Some(&forced.into_bytes()),
        )?;
        if macros::redefines(&text, names) {
            let cause = "kiki cannot replace the project's definition of an --assert-macro";
            return Err(Diagnostic::new(self.path, None, cause, "put that definition under `#ifndef`"));
        }
        Ok(text)
    }

    /// The compiler would wait on it, or read it, up to a limit. That still happens where a header includes one.
    fn check_no_stream_is_included(&self, file: &SourceFile) -> Result<(), Diagnostic> {
        let is_stream = |name: &&str| {
            let kind = self.path.with_file_name(name).metadata().map(|header| header.file_type());
            *name != "/dev/null" && kind.is_ok_and(|kind| kind.is_fifo() || kind.is_char_device())
        };
        for (line, number) in String::from_utf8_lossy(&file.bytes).lines().zip(1..) {
            if let Some(name) =
                included(line).filter(|(_, is_quoted)| *is_quoted).map(|(name, _)| name).filter(is_stream)
            {
                let cause = format!("the included {name} is a pipe or device");
                return Err(Diagnostic::new(
                    self.path,
                    Some(number),
                    cause,
                    "include a regular file, or add --exclude",
                ));
            }
        }
        Ok(())
    }

    /// GCC prints no definition that `pop_macro` restores, so a second run would go without it.
    fn check_no_macro_is_restored(&self, text: &str) -> Result<(), Diagnostic> {
        let own_headers =
            text.lines().filter_map(|line| line.strip_prefix("# ")?.strip_suffix("\" 1")?.split_once('"'));
        let restores =
            |path: &&Path| read_source(path).is_ok_and(|bytes| escape_raw_bytes(bytes).contains("pop_macro"));
        match own_headers.map(|(_, name)| Path::new(name)).chain([self.path]).find(restores) {
            Some(path) => {
                let cause = "--assert-macro cannot replace a definition beside `#pragma pop_macro`";
                Err(Diagnostic::new(path, None, cause, "define the macro as `assert` under `#ifdef __KIKI__` instead"))
            }
            None => Ok(()),
        }
    }

    fn on_file(&self, file: &SourceFile, mode: &str) -> Result<String, Diagnostic> {
        let mut arguments = self.macro_arguments()?;
        // GCC's driver hands the bare file name on, where a leading `@` would make it a file of arguments.
        let is_unsafe_name = self.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@"));
        let is_piped = file.was_utf16 || is_unsafe_name;
        if is_piped {
            arguments.extend(["-iquote".into(), self.path.parent().unwrap_or(self.path).into()]);
        }
        arguments
            .extend(self.compiler.include_arguments(&self.options.flags, &absolute(&self.options.flags.directory)));
        arguments.extend([mode.into(), "-x".into(), "c".into(), if is_piped { "-".into() } else { self.path.into() }]);
        let input = is_piped.then(|| [line_directive(self.path).as_bytes(), &file.bytes].concat());
        let text = self.cc(arguments, input.as_deref())?;
        self.check_headers(&text)?;
        Ok(text)
    }

    fn macro_arguments(&self) -> Result<Vec<OsString>, Diagnostic> {
        let bad_name =
            |name: &str| Diagnostic::new(self.path, None, format!("`{name}` is no macro name"), "correct the option");
        let mut arguments = compiler::define_arguments(&self.options.flags).map_err(bad_name)?;
        for name in &self.options.assert_macros {
            if name.is_empty() || !name.chars().all(macros::is_name_character) {
                return Err(bad_name(name));
            }
            let (head, body) = macros::checking_definition(name);
            arguments.push(format!("-D{head}={body}").into());
        }
        Ok(arguments)
    }

    fn cc(&self, arguments: Vec<OsString>, input: Option<&[u8]>) -> Result<String, Diagnostic> {
        // `__FILE__`, and with it the cache's keys, must not depend on where the repository lies.
        let prefix_map = format!("-fmacro-prefix-map={}/=", absolute(&self.options.flags.directory).display());
        let arguments =
            [vec!["-E".into(), prefix_map.into()], self.compiler.language_arguments(&self.options.flags), arguments]
                .concat();
        let output = self.compiler.executable.run(&arguments, input, self.deadline);
        output.map(escape_raw_bytes).map_err(|failure| self.explain(&failure))
    }

    /// Refuses headers that were read for another data model, or that the compiler could not decode.
    fn check_headers(&self, text: &str) -> Result<(), Diagnostic> {
        let wanted = self.options.flags.target.pointer_bits;
        if let Some(bytes) = macros::number(text, "__SIZEOF_POINTER__").filter(|bytes| *bytes != wanted / 8) {
            let cause = format!("the compiler has {bytes}-byte pointers, but the data model has {}", wanted / 8);
            return Err(Diagnostic::new(self.path, None, cause, "set --data-model to match"));
        }
        let byte_order_mark = [" 1\n\\377\\376", " 1\n\\376\\377"].iter().find_map(|mark| text.find(mark));
        match byte_order_mark.and_then(|at| text[..=at].rsplit('"').nth(1)) {
            Some(header) => {
                let cause = "the compiler cannot include a UTF-16 header";
                Err(Diagnostic::new(Path::new(header), Some(1), cause, "save it as UTF-8"))
            }
            None => Ok(()),
        }
    }

    fn explain(&self, failure: &Failure) -> Diagnostic {
        let remedy = match failure {
            Failure::Refused(messages) => match Diagnostic::from_compiler(messages, self.path, Path::new("")) {
                Some(error) => return self.with_multilib_remedy(error),
                None => "check --cc, or add --exclude",
            },
            Failure::CannotRun(_) => "check --cc",
            Failure::Interrupted => "raise --max-time",
            Failure::TooMuchOutput | Failure::TooMuchMemory | Failure::TooSlow => {
                "look for a runaway macro or an included pipe or device, or add --exclude"
            }
        };
        Diagnostic::new(self.path, None, failure.to_string(), remedy)
    }

    fn with_multilib_remedy(&self, error: Diagnostic) -> Diagnostic {
        let lacks_32_bits =
            error.cause.contains("-m32") || MULTILIB_HEADERS.iter().any(|header| error.cause.starts_with(header));
        if self.options.flags.target.pointer_bits != 32 || !lacks_32_bits {
            return error;
        }
        let remedy = "install the 32-bit C headers (`apt install gcc-multilib`), or name a cross compiler with --cc";
        Diagnostic::new(self.path, None, error.cause, remedy)
    }
}

fn line_directive(path: &Path) -> String {
    let name: String = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("\\{byte:03o}")).collect();
    format!("#line 1 \"{name}\"\n")
}
