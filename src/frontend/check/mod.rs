//! Resolves names and types, and turns lang-c's syntax tree into the typed tree.
//!
//! Nothing is skipped: what cannot be read becomes a [`Gap`] at the smallest statement or declaration that can stand
//! for it. Whether such code is invalid C or only beyond kiki is for the user's compiler to say.

mod assembly;
mod atomics;
mod attributes;
mod bit_builtins;
mod build;
mod builtins;
mod call;
mod declaration;
mod declarator;
mod definition;
mod expression;
mod float_builtins;
mod fold;
mod gap;
mod image;
mod initialiser;
mod literal;
mod memory_builtins;
mod operators;
mod part_order;
mod scope;
mod specifiers;
mod statement;
mod tagged;
mod verifier;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use lang_c::ast;
use lang_c::span::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use self::scope::Scope;
use self::statement::Flow;
use super::Options;
use super::select::{Selected, Selection};
use super::syntax::{Parsed, TopLevel};
use super::tree::{Expr, File, Frame};
use super::types::{Integer, Record};
use crate::ir::{FunctionId, GlobalId, Target};

/// Why a piece of code cannot be read.
pub struct Problem {
    /// A noun phrase.
    construct: String,
    span: Span,
    /// It may be that the code is not valid C.
    is_suspect: bool,
}

type Checked<T> = Result<T, Problem>;

fn invalid<T>(construct: impl Into<String>, span: Span) -> Checked<T> {
    Err(Problem { construct: construct.into(), span, is_suspect: true })
}

fn unsupported<T>(construct: impl Into<String>, span: Span) -> Checked<T> {
    Err(Problem { construct: construct.into(), span, is_suspect: false })
}

/// What the declarations of one file have established so far.
pub struct Unit<'a> {
    pub file: File,
    /// Some of the user's code did not look like valid C.
    pub has_suspect_code: bool,
    /// The functions that it has taken to be the C library's.
    pub presumed_names: BTreeSet<Arc<str>>,
    options: &'a Options,
    selection: &'a Selection<'a>,
    /// The functions that the file defines, before or after the current declaration.
    defined: FxHashSet<&'a str>,
    /// The file scope comes first.
    scopes: Vec<Scope>,
    records: Vec<Rc<Record>>,
    enumerations: Vec<Integer>,
    strings: FxHashMap<(Vec<u8>, u32), GlobalId>,
    /// The compound literals of static initialisers.
    static_literals: FxHashSet<GlobalId>,
    /// How many more values the initialisers may make by copying.
    spare_copies: u64,
    /// What stands for each error function whose address is taken.
    failures: FxHashMap<FunctionId, FunctionId>,
    /// Some `const` objects may be constant expressions after all.
    has_constexpr: bool,
}

/// Checks one top-level declaration.
struct Checker<'c, 'a> {
    unit: &'c mut Unit<'a>,
    options: &'a Options,
    target: Target,
    top: &'a TopLevel<'a>,
    parsed: &'a Parsed<'a>,
    frame: Frame,
    flow: Flow,
    /// Assignments of array lengths, which the declarators read since they were last taken have asked for.
    lengths: Vec<Expr>,
    /// Inside a static initialiser or another constant expression.
    needs_constant: bool,
}

impl<'a> Unit<'a> {
    pub fn new(selection: &'a Selection<'a>, options: &'a Options) -> Self {
        let definitions = selection.declarations.iter().filter(|selected| selected.top.is_function_definition);
        Self {
            file: File::default(),
            has_suspect_code: false,
            presumed_names: BTreeSet::new(),
            options,
            selection,
            defined: definitions.flat_map(|selected| &selected.top.names).map(|name| &**name).collect(),
            scopes: vec![Scope::default()],
            records: Vec::new(),
            enumerations: Vec::new(),
            strings: FxHashMap::default(),
            static_literals: FxHashSet::default(),
            spare_copies: initialiser::MOST_COPIES,
            failures: FxHashMap::default(),
            has_constexpr: false,
        }
    }

    /// The scanned code defines this function, so that its name means nothing to kiki.
    fn is_supplied(&self, name: &str) -> bool {
        self.defined.contains(name) || self.options.defined_elsewhere.iter().any(|it| **it == *name)
    }

    /// Declarations must come in the order of the source.
    pub fn check(&mut self, position: usize) {
        let Selected { top, read } = &self.selection.declarations[position];
        let parsed = match read {
            Ok(parsed) => parsed,
            Err(unreadable) => return self.give_up_unparsed(top, unreadable),
        };
        let mut checker = Checker {
            options: self.options,
            target: self.options.flags.target,
            unit: self,
            top,
            parsed,
            frame: Frame::default(),
            flow: Flow::default(),
            lengths: Vec::new(),
            needs_constant: false,
        };
        match &parsed.ast {
            ast::ExternalDeclaration::Declaration(declaration) => checker.file_declaration(declaration),
            ast::ExternalDeclaration::FunctionDefinition(definition) => checker.function(definition, position),
            ast::ExternalDeclaration::StaticAssert(assertion) => {
                if let Err(problem) = checker.static_assert(assertion) {
                    checker.note(&problem);
                }
            }
        }
    }
}

/// A record that points to itself is a cycle of reference counts, which this breaks.
impl Drop for Unit<'_> {
    fn drop(&mut self) {
        for record in &self.records {
            record.layout.take();
        }
    }
}
