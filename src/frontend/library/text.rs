//! Cuts the text of one model's translation unit out of the library's source.
//!
//! A unit defines one external name. It has a private copy of each function that it needs, so a program that defines
//! its own `strlen` changes no other model. Variables are the exception: each has one home, and is `extern` elsewhere.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::families;
use crate::frontend::preprocess::Preprocessed;
use crate::frontend::syntax::{self, DeclarationId, Source};

pub const PATH: &str = "<kiki>/library.c";

/// Each file may use what those before it define.
const FILES: [&str; 12] = [
    include_str!("c/common.c"),
    include_str!("c/byte_order.c"),
    include_str!("c/ctype.c"),
    include_str!("c/memory.c"),
    include_str!("c/string.c"),
    include_str!("c/numbers.c"),
    include_str!("c/search.c"),
    include_str!("c/input.c"),
    include_str!("c/output.c"),
    include_str!("c/scanf.c"),
    include_str!("c/process.c"),
    include_str!("c/misuse.c"),
];

pub static WHOLE: LazyLock<Preprocessed> = LazyLock::new(|| {
    let math = include_str!("c/math.c").to_owned() + &families::inexact_math();
    let [double, float] =
        [("double", ""), ("float", "f")].map(|(ty, suffix)| math.replace("real", ty).replace('$', suffix));
    let last =
        [&double, &float, include_str!("c/cprover.c"), include_str!("c/unsupported.c"), &families::unsupported()];
    Preprocessed::from_text(Path::new(PATH), &(FILES.concat() + &last.concat()))
});

static LIBRARY: LazyLock<Library> =
    LazyLock::new(|| syntax::parse(&WHOLE).map(|source| Library::new(&source)).unwrap_or_default());

#[derive(Default)]
struct Library {
    parts: Vec<Part>,
    externals: FxHashMap<String, usize>,
}

/// A top-level declaration.
struct Part {
    text: &'static str,
    /// What goes before the text in another name's unit.
    prefix_elsewhere: &'static str,
    needs: Vec<usize>,
}

impl Library {
    fn new(source: &Source<'static>) -> Self {
        let mut library = Self::default();
        for id in source.ids() {
            let declaration = source.declaration(id);
            let is_external = !declaration.is_static && !declaration.only_declares;
            if is_external {
                library.externals.extend(declaration.names.iter().map(|name| (name.to_string(), id.0 as usize)));
            }
            let earlier = source.names_in(id).flat_map(|name| source.declaring(name)).filter(|other| **other < id);
            library.parts.push(Part {
                text: source.written(id),
                prefix_elsewhere: match (is_external, declaration.is_function_definition) {
                    (false, _) => "",
                    (true, true) => "static ",
                    (true, false) => "extern ",
                },
                needs: earlier.map(|DeclarationId(index)| *index as usize).collect(),
            });
        }
        library
    }

    fn needs_of(&self, part: usize) -> BTreeSet<usize> {
        let (mut needs, mut pending) = (BTreeSet::new(), vec![part]);
        while let Some(part) = pending.pop() {
            pending.extend(self.parts[part].needs.iter().filter(|need| needs.insert(**need)));
        }
        needs
    }
}

/// Every name that has a model under its standard spelling.
#[cfg(test)]
pub fn names() -> impl Iterator<Item = &'static str> {
    LIBRARY.externals.keys().map(String::as_str)
}

pub fn has_unit(name: &str) -> bool {
    LIBRARY.externals.contains_key(families::standard_name(name))
}

pub fn unit(name: &str) -> Option<String> {
    let standard = families::standard_name(name);
    let own = *LIBRARY.externals.get(standard)?;
    let needs = LIBRARY.needs_of(own).into_iter().map(|need| &LIBRARY.parts[need]);
    let needs: String = needs.flat_map(|part| [part.prefix_elsewhere, part.text, "\n"]).collect();
    Some(needs + &LIBRARY.parts[own].text.replacen(standard, name, 1))
}
