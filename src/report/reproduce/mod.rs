//! Violations as C programs.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Report;
use crate::engine::Counterexample;
use crate::ir::{FunctionId, Program};

/// How the entry's program is compiled. Paths are absolute.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Build {
    /// The file that defines the entry, then every other file that the linker took something from.
    pub sources: Vec<String>,
    /// The include, define and standard flags of those files, one argument each.
    pub flags: Vec<String>,
    pub assert_macros: Vec<String>,
    pub error_functions: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    build: Build,
}

impl Recipe {
    /// `entry` is the user's function, never the start-up code around it.
    pub fn new(_program: &Program, _entry: FunctionId, _run: &Counterexample, build: Build) -> Self {
        Self { build }
    }
}

/// The name and content of one C file for each violation that has a recipe, to be written into `folder`.
pub fn reproductions(_report: &Report, _folder: &Path) -> Vec<(String, String)> {
    Vec::new()
}
