//! What the targets in `fuzz/` call. Each takes any bytes, and must neither panic nor hang.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::deadline::Deadline;
use crate::frontend::{Options, Preprocessed, compile};
use crate::scan::{Database, FlagFinder, Project, Request};

/// The bytes are preprocessed C. Says whether the front end accepts them.
pub fn tokens(bytes: &[u8]) -> bool {
    compiles("", bytes, "")
}

/// The bytes are one literal, or several strings.
pub fn literals(bytes: &[u8]) -> bool {
    compiles("void use(int, ...); void f(void) { use(0, ", bytes, "); }")
}

/// The bytes follow the `#` of a line marker or a pragma.
pub fn line_markers(bytes: &[u8]) -> bool {
    compiles("#", bytes, "\nstruct s { char c; int i; } g;\nint f(void) {\n return g.i;\n}\n")
}

fn compiles(before: &str, bytes: &[u8], after: &str) -> bool {
    let text = [before, &String::from_utf8_lossy(bytes), after].concat();
    compile(&Preprocessed::from_text(Path::new("a.i"), &text), &Options::default(), &Deadline::default()).is_ok()
}

/// The bytes are a `compile_commands.json`. Says whether it gives `a.c` flags of its own.
pub fn compile_commands(bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let project = Project::around(&[], folder.path());
    let path = folder.path().join("compile_commands.json");
    fs::write(&path, bytes).expect("a temporary folder can be written");
    let Ok(database) = Database::read(&project, &path) else { return false };
    let request = Request {
        paths: Vec::new(),
        excludes: Default::default(),
        database,
        options: Options::default(),
        target_is_chosen: false,
        entries: Vec::new(),
        settings: Default::default(),
        timeout: Duration::ZERO,
        share: None,
        wants_recipes: false,
        wants_breaches: false,
        is_base: false,
    };
    let options = FlagFinder::new(&project, &request).options(&project.root.join("a.c"));
    options.is_ok_and(|options| options != request.options)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_target_reaches_its_parser() {
        assert!(tokens(b"int f(void) { return 1; }") && !tokens(b"int f(void) { return 1;"));
        assert!(literals(br#"L"\u00e9" "\x41""#) && !literals(b"'a"));
        assert!(line_markers(br#" 7 "b.h" 1"#) && !line_markers(b"pragma ms_struct on"));
        assert!(compile_commands(br#"[{"directory": ".", "file": "a.c", "command": "cc -DX a.c"}]"#));
        assert!(!compile_commands(b"[]"));
    }
}
