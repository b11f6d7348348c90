//! The functions and globals of one file. Each keeps its id in the IR.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Assertion, Body, Expr, Gap};
use crate::frontend::types::{Signature, Type};
use crate::ir::{FunctionId, GlobalId, IdVec, Initial, Linkage, Location, Symbol};

pub enum Definition {
    Unseen,
    Body(Box<Body>),
    /// Another name of the function that is so named.
    Alias(String),
    Unreadable(Gap, Vec<Assertion>),
    /// What a pointer to an error function points to: a call of it fails this assertion.
    Failure(Assertion),
}

pub struct Function {
    pub name: Arc<str>,
    pub location: Location,
    pub linkage: Linkage,
    pub signature: Rc<Signature>,
    pub definition: Definition,
    /// Defined outside system headers.
    pub is_own: bool,
    pub never_returns: bool,
    /// Declared to have no side effects.
    pub is_pure: bool,
    /// The model that `--check` asks about the arguments of each call.
    pub misuse_check: Option<FunctionId>,
    /// With its priority.
    pub constructor: Option<u32>,
    pub destructor: Option<u32>,
}

pub enum Content {
    Elsewhere,
    Initial(Initial),
    /// Another name of the global that is so named.
    Alias(String),
    Unreadable(Rc<Gap>),
}

pub struct Global {
    pub name: Arc<str>,
    pub location: Location,
    pub linkage: Linkage,
    pub ty: Type,
    pub align: u64,
    pub content: Content,
    /// How far its initialiser reaches, which is past its type's size if it fills a flexible member.
    pub extent: u64,
    pub is_literal: bool,
    /// Assembly may name it, even if it is static.
    pub is_used: bool,
    pub section: Option<String>,
    /// Its value, if it is `const` and that is known.
    pub constant: Option<Expr>,
}

/// The functions and objects of one file.
#[derive(Default)]
pub struct File {
    pub functions: IdVec<FunctionId, Function>,
    pub globals: IdVec<GlobalId, Global>,
    /// By the name that they have at file scope or for the linker.
    pub symbols: FxHashMap<String, Symbol>,
}

impl Global {
    /// In `.noinit`, or with no initialiser in any section that start-up code need not clear.
    pub fn may_be_left_uncleared(&self) -> bool {
        let is_cleared =
            |section: &String| [".bss", ".sbss", ".data", ".sdata"].iter().any(|it| section.starts_with(it));
        self.section.as_ref().is_some_and(|it| it.starts_with(".noinit") || (self.extent == 0 && !is_cleared(it)))
    }

    /// Something outside the program may change an object that is `const volatile`.
    pub fn is_read_only(&self) -> bool {
        let qualifiers = self.ty.innermost().qualifiers;
        self.is_literal || qualifiers.is_const && !qualifiers.is_volatile
    }
}

impl Function {
    pub fn is_alias(&self) -> bool {
        matches!(self.definition, Definition::Alias(_))
    }

    pub fn is_defined(&self) -> bool {
        !matches!(self.definition, Definition::Unseen)
    }
}

impl File {
    /// What an alias stands for, unless another file may replace it.
    pub fn resolve(&self, mut symbol: Symbol) -> Symbol {
        // Aliases that form a cycle must not hang.
        for _ in 0..self.symbols.len() {
            let target = match symbol {
                Symbol::Function(id) => match &self.functions[id] {
                    Function { linkage: Linkage::Weak, .. } => None,
                    Function { definition: Definition::Alias(target), .. } => Some(target),
                    _ => None,
                },
                Symbol::Global(id) => {
                    if let Content::Alias(target) = &self.globals[id].content {
                        Some(target)
                    } else {
                        None
                    }
                }
            };
            let Some(next) = target.and_then(|target| self.symbols.get(target)) else { break };
            symbol = *next;
        }
        symbol
    }

    /// The names by which other files can reach a global that is called otherwise.
    pub fn external_aliases(&self) -> impl Iterator<Item = (Arc<str>, GlobalId)> {
        self.globals.enumerate().filter_map(|(id, global)| match self.resolve(Symbol::Global(id)) {
            Symbol::Global(target) if target != id && global.linkage != Linkage::Internal => {
                Some((Arc::clone(&global.name), target))
            }
            Symbol::Global(_) | Symbol::Function(_) => None,
        })
    }

    pub fn mentions(&self, gap: &Gap) -> Vec<Symbol> {
        let later = gap.unbound.iter().filter_map(|name| self.symbols.get(name));
        let mut mentions: Vec<_> = gap.mentions.iter().chain(later).map(|symbol| self.resolve(*symbol)).collect();
        mentions.sort_unstable();
        mentions.dedup();
        mentions
    }
}
