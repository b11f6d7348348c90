//! The shell line that builds and runs a reproduction. It can stand in a C comment, and every word in it stays a word.

use std::path::Path;

use super::{Recipe, program};
use crate::ir::PropertyKind;

/// Old and generated C builds too, what the run never calls need not be defined, and the
/// scanned code may define what the models do.
const TOLERANCE: [&str; 4] = ["-w", "-fpermissive", "-ffunction-sections", "-fdata-sections"];
const LINKING: &str = if cfg!(target_os = "macos") {
    "-Wl,-dead_strip,-undefined,dynamic_lookup"
} else {
    "-Wl,-z,muldefs,--gc-sections,--unresolved-symbols=ignore-in-object-files"
};

/// What an assertion macro with the parameters `(c,...)` stands for.
const CHECK: &str = "__kiki_assert((c),#c)";

pub fn command(recipe: &Recipe, kind: PropertyKind, folder: &Path, name: &str) -> String {
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
    let inside = |path: &str| folder.join(path).to_string_lossy().into_owned();
    let mut sources = recipe.build.sources.clone();
    if recipe.entry.is_static {
        sources[0] = inside(&program::wrapper_path(name));
    }
    // They come from `kiki.toml`, and go into a script for sed.
    let macros: Vec<_> =
        recipe.build.assert_macros.iter().filter(|name| program::is_identifier(name)).cloned().collect();
    let flags: Vec<_> = [format!("-I{}", inside("support")), "-include".to_owned(), inside("support/intrinsics.h")]
        .into_iter()
        .chain(recipe.build.flags.iter().cloned())
        .chain(macros.iter().map(|name| format!("-D{name}(c,...)={CHECK}")))
        .chain([format!("-Dmain={}", program::SCANNED_MAIN)])
        .collect();
    let mut steps = Vec::new();
    for (number, source) in sources.iter_mut().enumerate().filter(|_| !macros.is_empty()) {
        let copy = inside(&format!("support/{name}_{number}.c"));
        steps.push(copy_with_checks(source, &flags, &macros, &copy));
        *source = copy;
    }
    sources.extend(recipe.reads_the_world.then(|| inside("support/library.c")));
    let words = (["cc", "-g", "-o", &inside(name), &inside(&format!("{name}.c"))].map(str::to_owned).into_iter())
        .chain(sources)
        .chain(flags)
        .chain(detection(kind).iter().chain(&TOLERANCE).chain(&[LINKING, "-lm"]).map(|flag| (*flag).to_owned()));
    steps.extend([line(words), quote(&inside(name))]);
    steps.join(" && ")
}

/// Copies `source` with its headers in it, so that the project's own definitions of `macros` can be replaced.
fn copy_with_checks(source: &str, flags: &[String], macros: &[String], copy: &str) -> String {
    let edit = |name| format!("/#.*[*][/]/!s/#define {name}[( ].*/#define {name}(c,...) {CHECK}/;s/#undef {name}$//;");
    let expand =
        ["cc", "-E", "-w", "-fdirectives-only", source].map(str::to_owned).into_iter().chain(flags.iter().cloned());
    format!("{} | sed {} > {}", line(expand), quote(&macros.iter().map(edit).collect::<String>()), quote(copy))
}

fn line(words: impl Iterator<Item = String>) -> String {
    words.map(|word| quote(&word)).collect::<Vec<_>>().join(" ")
}

/// What makes the compiled program stop at a failure of this kind. Elsewhere integers wrap, as they do in kiki.
fn detection(kind: PropertyKind) -> &'static [&'static str] {
    const STOP: &str = "-fno-sanitize-recover=all";
    match kind {
        PropertyKind::Assertion => &["-fwrapv"],
        PropertyKind::Bounds => &["-fwrapv", "-fsanitize=address,bounds", STOP],
        PropertyKind::Pointer => &["-fwrapv", "-fsanitize=address,null", STOP],
        PropertyKind::Overflow => &["-fsanitize=signed-integer-overflow", STOP],
        PropertyKind::DivByZero => &["-fwrapv", "-fsanitize=integer-divide-by-zero", STOP],
        PropertyKind::Shift => &["-fsanitize=shift", STOP],
    }
}

/// An empty pair of quotes parts `*` from `/`, which would end the comment.
fn quote(word: &str) -> String {
    if !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./=,+".contains(&byte)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''").replace("*/", "*''/"))
}

#[cfg(test)]
mod tests {
    use super::quote;

    #[test]
    fn a_shell_reads_each_word_back() {
        for word in ["plain.c", "", "a b", "it's", "$(exit)", "a*/b", "*'/", "\\", "größe", "-DX=\"y\""] {
            assert_eq!(shlex::split(&quote(word)), Some(vec![word.to_owned()]));
            assert!(!quote(word).contains("*/"));
        }
    }
}
