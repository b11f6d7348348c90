//! The frontend layer.

mod preprocess;
mod syntax;

pub use preprocess::{Compiler, Define, Diagnostic, Flags, Include, Options, Preprocessed, preprocess, read_source};
