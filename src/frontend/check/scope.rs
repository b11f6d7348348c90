//! What each name means at the current point.

use std::rc::Rc;
use std::sync::Arc;

use lang_c::span::Span;
use rustc_hash::FxHashMap;

use super::{Checker, Unit};
use crate::frontend::syntax::dialect::user_name;
use crate::frontend::tree::{Gap, Local, LocalId};
use crate::frontend::types::{Integer, Record, Type};
use crate::ir::Symbol;

#[derive(Clone)]
pub enum Binding {
    Local(LocalId),
    Static(Symbol),
    Typedef(Type),
    Enumerator(i128, Integer),
    /// Its declaration could not be read, so neither can its uses.
    Unreadable(Rc<Gap>),
}

#[derive(Clone)]
pub enum Tag {
    Record(Rc<Record>),
    Enumeration(usize),
    Unreadable,
}

#[derive(Default)]
pub struct Scope {
    pub names: FxHashMap<String, Binding>,
    pub tags: FxHashMap<String, Tag>,
}

impl Unit<'_> {
    pub(super) fn lookup(&self, name: &str) -> Option<&Binding> {
        self.scopes.iter().rev().find_map(|scope| scope.names.get(name))
    }

    pub(super) fn innermost_scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the file scope is never closed")
    }

    pub(super) fn bind(&mut self, name: &str, binding: Binding) {
        self.innermost_scope().names.insert(name.to_owned(), binding);
    }
}

impl Checker<'_, '_> {
    pub(super) fn is_at_file_scope(&self) -> bool {
        self.unit.scopes.len() == 1
    }

    /// What `inside` declares is forgotten after it.
    pub(super) fn with_names<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.unit.scopes.push(Scope::default());
        let result = inside(self);
        self.unit.scopes.pop();
        result
    }

    pub(super) fn new_local(&mut self, name: Option<&str>, ty: Type, span: Span) -> LocalId {
        let local = self.frame.locals.push(Local {
            name: name.map(|name| Arc::from(user_name(name))),
            align: ty.preferred_alignment(self.target),
            ty,
            span,
            address_is_taken: false,
            is_bypassed: false,
            is_repeated: false,
            cleanup: None,
            constant: None,
        });
        if let Some(name) = name {
            self.unit.bind(name, Binding::Local(local));
        }
        local
    }
}
