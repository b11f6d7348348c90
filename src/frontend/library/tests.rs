//! Every model compiles, and the pure ones agree with the host's C library.

use std::fs;
use std::process::Command;

use super::*;
use crate::ir::{Architecture, Operation};

#[test]
fn every_model_compiles_whole_on_each_target() {
    let arm = Target { architecture: Architecture::Arm, char_is_signed: false, short_enums: true, ..Target::ILP32 };
    for target in [Target::LP64, Target::ILP32, arm] {
        let options = Options { flags: Flags { target, ..Flags::default() }, ..Options::default() };
        for name in text::names().chain(["__isoc99_scanf", "signbit", "getc_unlocked", "__stderrp"]) {
            let text = text::unit(name).unwrap();
            let program = compile_model(&text, &options).unwrap_or_else(|error| panic!("{name}: {error}"));
            let is_function = program.functions.iter().any(|function| &*function.name == name);
            let is_global = program.globals.iter().any(|global| &*global.name == name && global.initial.is_some());
            assert!(is_function || is_global, "{name}");
            for function in program.functions.iter() {
                assert!(
                    function.is_model || &*function.name == UNUSUAL_FORMAT,
                    "{name} calls the unseen {}",
                    function.name
                );
                for instruction in function.blocks.iter().flat_map(|block| &block.instructions) {
                    if let Operation::Unsupported { construct, .. } = &instruction.operation {
                        assert!(text.contains(&format!("\"{construct}\"")), "{name}: {construct}");
                    }
                }
            }
        }
    }
}

#[test]
fn only_the_librarys_external_names_have_models() {
    for name in ["read_integer", "size_t", "EOF", "atexit", "my_unlocked"] {
        assert!(text::unit(name).is_none(), "{name}");
    }
}

#[test]
fn models_agree_with_the_real_functions_on_drawn_inputs() {
    let folder = tempfile::tempdir().unwrap();
    let renames: String = text::names().map(|name| format!("#define {name} model_{name}\n")).collect();
    let models = [include_str!("tests/intrinsics.h"), &renames, text::WHOLE.text()].concat();
    fs::write(folder.path().join("models.c"), models).unwrap();
    fs::write(folder.path().join("compare.c"), include_str!("tests/compare.c")).unwrap();
    let script = "cc -w -fwrapv -fno-builtin models.c compare.c -lm && ./a.out";
    let run = Command::new("sh").args(["-c", script]).current_dir(folder.path()).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
}
