//! The words of the C++ and assembly files beside the C code. kiki cannot read them, but they may call what they name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::project::{has_extension, read_text, words};

const EXTENSIONS: &[&str] =
    &["cc", "cpp", "cxx", "c++", "C", "hh", "hpp", "hxx", "ipp", "tpp", "ino", "cu", "m", "mm", "s", "S", "sx", "asm"];

pub fn is_foreign(path: &Path) -> bool {
    has_extension(path, EXTENSIONS)
}

#[derive(Hash)]
pub struct ForeignWords(BTreeSet<String>);

impl ForeignWords {
    pub fn read(files: &[PathBuf]) -> Self {
        let mut all = BTreeSet::new();
        for text in files.iter().filter_map(|file| read_text(file)) {
            let distinct: FxHashSet<_> = outside_comments(&text).into_iter().flat_map(words).collect();
            all.extend(distinct.into_iter().map(str::to_owned));
        }
        Self(all)
    }

    /// Some assemblers put an underscore before every name of C.
    pub fn mentions(&self, name: &str) -> bool {
        self.0.contains(name) || self.0.contains(&format!("_{name}"))
    }
}

/// Strings stay, since inline assembly and `dlsym` name functions in them.
fn outside_comments(text: &str) -> Vec<&str> {
    let (mut pieces, mut start, mut at, mut quote) = (Vec::new(), 0, 0, None);
    while let [byte, rest @ ..] = text.as_bytes().get(at..).unwrap_or_default() {
        let mut comment = None;
        match (quote, *byte, rest.first()) {
            (Some(_), b'\\', _) => at += 1,
            (Some(open), _, _) if *byte == open || *byte == b'\n' => quote = None,
            (None, b'"' | b'\'', _) => quote = Some(*byte),
            (None, b'/', Some(b'/')) => comment = Some(text[at..].find('\n').unwrap_or(text.len() - at)),
            (None, b'/', Some(b'*')) => comment = text[at + 2..].find("*/").map(|length| length + 4),
            _ => {}
        }
        if let Some(length) = comment {
            pieces.push(&text[start..at]);
            start = at + length;
        }
        at += comment.unwrap_or(1);
    }
    pieces.push(&text[start..]);
    pieces
}
