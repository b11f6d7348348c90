//! Runs the user's preprocessor, so that real headers and macros apply.
//!
//! The result is UTF-8, and depends on nothing but the sources and the options. A file costs one run of the compiler,
//! unless its project redefines an `--assert-macro`.

mod compiler;
mod diagnostic;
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
pub use options::{Define, Flags, Include, Options};
use process::Failure;
pub use source_file::read_source;
pub(super) use source_file::resolve;
use source_file::{SourceFile, escape_raw_bytes};

use crate::deadline::Deadline;

/// Stands for the temporary folder of our headers, whose name differs from run to run.
const HEADER_DIRECTORY: &str = "<kiki>";

/// Headers whose absence means that the C library is not installed for 32-bit targets.
const MULTILIB_HEADERS: [&str; 4] = ["bits/", "gnu/stubs", "sys/cdefs.h", "asm/"];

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
    checker: Option<(PathBuf, Vec<OsString>)>,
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
        let (program, arguments) = self.checker.as_ref().filter(|_| !self.text.contains("__CPROVER_"))?;
        match process::run(program, arguments, Some(self.bytes()), deadline) {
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
        Run { compiler, path: &path, options, deadline }.expand(&file)?
    };
    let mut arguments = compiler.language_arguments(&options.flags);
    arguments.extend(TOLERANCES.into_iter().chain(["-fsyntax-only", "-x", "cpp-output", "-"]).map(OsString::from));
    Ok(Preprocessed {
        is_c23: macros::number(&text, "__STDC_VERSION__").is_some_and(|version| version > 201710),
        text: if is_verbatim { text } else { tidy(&text, compiler.header_directory()) },
        path,
        is_verbatim,
        checker: Some((compiler.program.clone(), arguments)),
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
    if text.contains("__CPROVER_") {
        // Harnesses call CBMC's built-in functions without declaring them.
        tidied.push_str(include_str!("cprover.h"));
    }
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

/// The preprocessing of one file.
struct Run<'a> {
    compiler: &'a Compiler,
    path: &'a Path,
    options: &'a Options,
    deadline: &'a Deadline,
}

impl Run<'_> {
    fn expand(&self, file: &SourceFile) -> Result<String, Diagnostic> {
        let text = self.on_file(file, "-dD")?;
        let names = &self.options.assert_macros;
        if names.is_empty() || !macros::redefines(&text, names) {
            return Ok(text);
        }
        // A macro cannot be locked. So obey the directives first, replace its definitions, and only then expand.
        let forced = macros::force_checking(&self.on_file(file, "-fdirectives-only")?, names);
        let is_clang = text.contains("#define __clang__ ");
        let expand_only: &[&str] = if is_clang { &[] } else { &["-fpreprocessed", "-fdirectives-only"] };
        self.cc(
            expand_only.iter().chain(&["-dD", "-x", "c", "-"]).map(OsString::from).collect(),
            Some(&forced.into_bytes()),
        )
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
        let arguments = [vec!["-E".into()], self.compiler.language_arguments(&self.options.flags), arguments].concat();
        let output = process::run(&self.compiler.program, &arguments, input, self.deadline);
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
