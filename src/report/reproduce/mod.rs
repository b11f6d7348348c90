//! Violations as C programs that a plain compiler builds, and that fail where kiki says.
//!
//! The scanned files are compiled as they are. The generated file gives them the run's inputs and stands in for what
//! they call but do not define. Whatever it cannot give, it says in its first comment.

mod command;
mod program;
mod recipe;

use std::path::Path;

pub use recipe::{Build, Recipe};

use super::Report;
use super::model::Property;

/// The part of kiki's C library that takes inputs, with what that builds on.
const MODELS: &str = concat!(
    include_str!("../../frontend/library/c/common.c"),
    include_str!("../../frontend/library/c/ctype.c"),
    include_str!("../../frontend/library/c/input.c"),
    include_str!("../../frontend/library/c/output.c"),
    include_str!("../../frontend/library/c/scanf.c"),
    include_str!("../../frontend/library/c/process.c"),
);

/// What the reproductions share.
const SUPPORT: [(&str, &str); 6] = [
    ("support/assert.h", include_str!("../../frontend/preprocess/assert.h")),
    ("support/kiki.h", include_str!("../../../include/kiki.h")),
    ("support/intrinsics.h", include_str!("intrinsics.h")),
    ("support/replay.h", include_str!("replay.h")),
    ("support/library.c", include_str!("library.c")),
    ("support/models.c", MODELS),
];

/// The files to write into `folder`, by relative path: one C file for each violation that has a recipe, and what
/// those need.
pub fn reproductions(report: &Report, folder: &Path) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for property in &report.properties {
        let Some(recipe) = property.failure.as_ref().and_then(|failure| failure.recipe.as_ref()) else { continue };
        let name = name(property);
        let command = command::command(recipe, property.kind, folder, &name);
        files.push((format!("{name}.c"), program::source(property, recipe, &command)));
        if recipe.entry.is_static {
            files.push((program::wrapper_path(&name), program::wrapper(recipe)));
        }
    }
    if !files.is_empty() {
        files.extend(SUPPORT.map(|(path, text)| (path.to_owned(), text.to_owned())));
    }
    files
}

/// Such as `ring_12_9f2c41d07a5e33b8`. It holds nothing that could lead out of the folder.
fn name(property: &Property) -> String {
    let stem = Path::new(&property.file).file_stem().unwrap_or_default().to_string_lossy();
    let name = format!("{stem:.60}_{}_{:.40}", property.line, property.id);
    name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
}
