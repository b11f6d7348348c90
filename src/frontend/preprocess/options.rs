//! What users choose about how a file is read.

use std::path::PathBuf;
use std::sync::Arc;

use crate::ir::{PropertyKind, Target};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub flags: Flags,
    /// Macros whose first argument is checked, however the project defines them.
    pub assert_macros: Vec<String>,
    pub error_functions: Vec<String>,
    pub checks: Vec<PropertyKind>,
    pub malloc_never_fails: bool,
    /// Functions of the C library that another scanned file defines. The scan finds these; users do not choose them.
    pub defined_elsewhere: Vec<Arc<str>>,
}

/// The only flags that reach the compiler. None can name a program to run or a file to write.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flags {
    /// What relative includes start from; empty for the working directory.
    pub directory: PathBuf,
    pub includes: Vec<Include>,
    pub defines: Vec<Define>,
    /// Such as `gnu11`.
    pub standard: Option<String>,
    pub target: Target,
}

impl Default for Flags {
    fn default() -> Self {
        Self {
            directory: PathBuf::new(),
            includes: Vec::new(),
            defines: Vec::new(),
            standard: None,
            target: Target::LP64,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Include {
    /// `-I`
    Directory(PathBuf),
    /// `-isystem`
    System(PathBuf),
    /// `-iquote`
    Quote(PathBuf),
    /// `-idirafter`
    After(PathBuf),
    /// `-include`
    File(PathBuf),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Define {
    /// `NAME` or `NAME=VALUE`.
    Set(String),
    Unset(String),
}
