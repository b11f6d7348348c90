//! Declarations of typedefs, functions, globals and locals, at any scope.

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;

use super::declarator::Declared;
use super::scope::Binding;
use super::specifiers::{Specifiers, StorageClass};
use super::{Checked, Checker, Unit, invalid, unsupported};
use crate::frontend::survey::{Survey, name_of};
use crate::frontend::syntax::dialect::user_name;
use crate::frontend::tree::{Content, Definition, Expr, Form, Function, Global, LocalId, Part, Primitive, Stmt};
use crate::frontend::types::{Kind, Length, Signature, Type};
use crate::ir::{FunctionId, GlobalId, Initial, Linkage, Location, Symbol};

type Initializer = Node<ast::Initializer>;

impl Checker<'_, '_> {
    pub(super) fn file_declaration(&mut self, declaration: &Node<ast::Declaration>) {
        if let Err(problem) = self.declaration(&declaration.node) {
            let top = self.top;
            self.give_up(&problem, top.names.iter().map(|name| &**name), problem.span);
        }
    }

    pub(super) fn block_declaration(&mut self, declaration: &Node<ast::Declaration>) -> Checked<Stmt> {
        let survey = |survey: &mut _| Survey::visit_declaration(survey, &declaration.node, &declaration.span);
        let gap = match self.recover(|this| this.declaration(&declaration.node), survey)? {
            Ok(statements) => return Ok(Stmt::Block(None, statements)),
            Err(gap) => gap,
        };
        let mut declared = Survey::default();
        declared.visit_declaration(&declaration.node, &declaration.span);
        if !declared.tags.is_empty() && declaration.node.declarators.is_empty() {
            // Its enumerators might go on to be taken for outer names.
            return unsupported("a local type that cannot be read", gap.span);
        }
        let Form::Primitive(Primitive::Unsupported(cause)) = &gap.form else { unreachable!("recovery gives a gap") };
        let unreadable = Rc::new(self.unit.mentioning(&cause.construct, declared.names));
        for name in declaration.node.declarators.iter().filter_map(|it| name_of(&it.node.declarator.node)) {
            self.unit.bind(name, Binding::Unreadable(Rc::clone(&unreadable)));
        }
        Ok(Stmt::Expr(gap))
    }

    pub(super) fn static_assert(&mut self, assertion: &Node<ast::StaticAssert>) -> Checked<()> {
        match self.integer_constant(&assertion.node.expression)? {
            0 => invalid("a static assertion that fails", assertion.span),
            _ => Ok(()),
        }
    }

    fn declaration(&mut self, declaration: &ast::Declaration) -> Checked<Vec<Stmt>> {
        self.forward_declaration(declaration);
        let earlier = self.lengths.len();
        let specifiers = self.specifiers(&declaration.specifiers)?;
        let mut statements = Vec::new();
        for item in &declaration.declarators {
            let initializer = item.node.initializer.as_ref();
            let mut declared = self.declared(&specifiers, Some(&item.node.declarator), item.span)?;
            statements.extend(self.lengths.drain(earlier..).map(Stmt::Expr));
            if specifiers.is_inferred {
                declared.ty = self.inferred(initializer, item.span)?.qualified(specifiers.ty.qualifiers);
            }
            statements.extend(self.declare(&specifiers, declared, initializer)?);
        }
        Ok(statements)
    }

    fn inferred(&mut self, initializer: Option<&Initializer>, span: Span) -> Checked<Type> {
        let Some(ast::Initializer::Expression(value)) = initializer.map(|it| &it.node) else {
            return invalid("an inferred type with no value to take it from", span);
        };
        let value = self.unevaluated(value)?;
        let ty = self.decay(value)?.ty;
        if ty.pointee().is_some_and(Type::has_variable_size) {
            return unsupported("an inferred type with a variable-length array", span);
        }
        Ok(ty)
    }

    fn declare(&mut self, specifiers: &Specifiers, it: Declared, init: Option<&Initializer>) -> Checked<Option<Stmt>> {
        let Some(name) = it.name else { return invalid("a declaration with no name", it.span) };
        match (specifiers.storage, it.ty.signature()) {
            (StorageClass::Typedef, _) => {
                let align = it.attributes.aligned.or(it.ty.align);
                self.unit.bind(name, Binding::Typedef(Type { align, ..it.ty }));
            }
            (_, Some(signature)) => {
                self.declare_function(name, Rc::clone(signature), specifiers, &it)?;
            }
            (StorageClass::Plain, _) if !self.is_at_file_scope() => {
                return self.declare_local(name, it, init).map(Some);
            }
            _ => self.declare_global(name, specifiers.storage, &it, init)?,
        }
        Ok(None)
    }

    /// The name that the linker knows it by. glibc's redirections lead to variants of the same function.
    fn link_name<'n>(&self, name: &'n str, declared: &'n Declared) -> &'n str {
        match &declared.attributes.link_name {
            Some(label) if !(self.top.is_system || label.starts_with("__") && label.ends_with(name)) => label,
            _ => name,
        }
    }

    /// The function or global that earlier declarations with linkage have made of this name.
    fn linked(&self, name: &str, declared: &Declared) -> Checked<Option<Symbol>> {
        if let Some(Binding::Unreadable(gap)) = self.unit.scopes[0].names.get(name) {
            return unsupported(&gap.construct, declared.span);
        }
        let symbols = &self.unit.file.symbols;
        Ok(symbols.get(name).or(symbols.get(self.link_name(name, declared))).copied())
    }

    fn link(&mut self, name: &str, declared: &Declared, symbol: Symbol) {
        for key in [name, self.link_name(name, declared)] {
            self.unit.file.symbols.insert(key.to_owned(), symbol);
        }
        self.unit.bind(name, Binding::Static(symbol));
    }

    pub(super) fn declare_function(
        &mut self,
        name: &str,
        signature: Rc<Signature>,
        specifiers: &Specifiers,
        declared: &Declared,
    ) -> Checked<FunctionId> {
        let attributes = &declared.attributes;
        let link_name = user_name(self.link_name(name, declared));
        let id = match self.linked(name, declared)? {
            Some(Symbol::Function(earlier)) => earlier,
            Some(Symbol::Global(_)) => return invalid(format!("`{name}` as both object and function"), declared.span),
            None => {
                let is_static = specifiers.storage == StorageClass::Static && !attributes.is_weak;
                let linkage = if is_static { Linkage::Internal } else { Linkage::External };
                self.unit.new_function(&link_name, Signature::implicit(), linkage, self.parsed.location(declared.span))
            }
        };
        self.link(name, declared, Symbol::Function(id));
        let function = &mut self.unit.file.functions[id];
        if function.signature.has_prototype && !function.signature.is_compatible(&signature) {
            self.unit.has_suspect_code |= !self.top.is_system;
        }
        if matches!(function.definition, Definition::Unseen)
            && (signature.has_prototype || !function.signature.has_prototype)
        {
            function.signature = signature;
        }
        if attributes.link_name.is_some() {
            function.name = link_name.into();
        }
        if attributes.is_weak {
            function.linkage = Linkage::Weak;
        } else if attributes.is_used && function.linkage == Linkage::Internal {
            function.linkage = Linkage::External;
        }
        if let Some(target) = &attributes.alias {
            function.definition = Definition::Alias(target.clone());
            function.is_own = !self.top.is_system;
        }
        function.never_returns |= attributes.never_returns;
        function.is_pure |= attributes.is_pure;
        function.constructor = function.constructor.or(attributes.constructor);
        function.destructor = function.destructor.or(attributes.destructor);
        Ok(id)
    }

    fn declare_global(
        &mut self,
        name: &str,
        storage: StorageClass,
        declared: &Declared,
        initializer: Option<&Initializer>,
    ) -> Checked<()> {
        let has_linkage = self.is_at_file_scope() || storage == StorageClass::Extern;
        let id = match if has_linkage { self.linked(name, declared)? } else { None } {
            Some(Symbol::Global(earlier)) => earlier,
            Some(Symbol::Function(_)) => {
                return invalid(format!("`{name}` as both function and object"), declared.span);
            }
            None => {
                let link_name = user_name(self.link_name(name, declared));
                let linkage = if storage == StorageClass::Static { Linkage::Internal } else { Linkage::External };
                self.new_global(&link_name, declared.ty.clone(), linkage, declared.span)
            }
        };
        if has_linkage {
            self.link(name, declared, Symbol::Global(id));
        } else {
            self.unit.bind(name, Binding::Static(Symbol::Global(id)));
        }
        let global = &mut self.unit.file.globals[id];
        if !global.ty.is_compatible(&declared.ty) {
            return invalid(format!("a second type for `{name}`"), declared.span);
        }
        if matches!(global.ty.kind, Kind::Array(_, Length::Unknown)) {
            global.ty = declared.ty.clone();
        }
        global.align = global.align.max(declared.attributes.aligned.unwrap_or(1));
        global.is_used |= declared.attributes.is_used;
        global.section = global.section.take().or_else(|| declared.attributes.section.clone());
        if declared.attributes.is_weak {
            global.linkage = Linkage::Weak;
        }
        let is_register = declared.attributes.link_name.as_ref().is_some_and(|_| self.is_register_variable());
        let global = &mut self.unit.file.globals[id];
        if let Some(target) = &declared.attributes.alias {
            global.content = Content::Alias(target.clone());
        } else if is_register {
            global.ty.qualifiers.is_volatile = true;
        } else if (storage != StorageClass::Extern || initializer.is_some())
            && matches!(global.content, Content::Elsewhere)
        {
            (global.content, global.location) =
                (Content::Initial(Initial::default()), self.parsed.location(declared.span));
        }
        initializer.map_or(Ok(()), |initializer| self.initialise_global(id, initializer))
    }

    /// A global that is declared `register` is one of the machine's, which changes by itself.
    fn is_register_variable(&self) -> bool {
        let ast::ExternalDeclaration::Declaration(declaration) = &self.parsed.ast else { return false };
        declaration.node.specifiers.iter().any(|specifier| {
            matches!(&specifier.node, ast::DeclarationSpecifier::StorageClass(class)
                if class.node == ast::StorageClassSpecifier::Register)
        })
    }

    pub(super) fn new_global(&mut self, name: &str, ty: Type, linkage: Linkage, span: Span) -> GlobalId {
        self.unit.file.globals.push(Global {
            name: name.into(),
            location: self.parsed.location(span),
            linkage,
            align: 1,
            ty,
            content: Content::Elsewhere,
            extent: 0,
            is_literal: false,
            is_used: false,
            section: None,
            constant: None,
        })
    }

    fn declare_local(&mut self, name: &str, declared: Declared, initializer: Option<&Initializer>) -> Checked<Stmt> {
        if let Some(Binding::Local(_)) = self.unit.innermost_scope().names.get(name) {
            return invalid(format!("a second declaration of `{name}`"), declared.span);
        }
        if declared.attributes.link_name.is_some() && initializer.is_none() {
            return unsupported("a variable that reads a machine register", declared.span);
        }
        let local = self.new_local(Some(name), declared.ty, declared.span);
        self.frame.locals[local].align = self.frame.locals[local].align.max(declared.attributes.aligned.unwrap_or(1));
        let parts = initializer.map(|initializer| self.initialise_local(local, &initializer.node, initializer.span));
        let parts = parts.transpose()?;
        self.size_of(&self.frame.locals[local].ty, declared.span)?;
        if let Some(function) = &declared.attributes.cleanup {
            let (callee, argument) = (self.value(function)?, self.address(self.local(local, declared.span)));
            self.frame.locals[local].cleanup = Some(self.call_with(callee, vec![argument], declared.span)?);
        }
        Ok(self.declare_in_block(local, parts))
    }

    fn initialise_local(&mut self, local: LocalId, initializer: &ast::Initializer, span: Span) -> Checked<Vec<Part>> {
        self.flow.initialising.push(local);
        let initialised = self.initialiser(self.frame.locals[local].ty.clone(), initializer, span);
        self.flow.initialising.pop();
        let (ty, parts) = initialised?;
        self.frame.locals[local].constant = known_constant(&ty, &parts);
        self.frame.locals[local].ty = ty;
        Ok(parts)
    }
}

/// The value that every read of an object so initialised gives.
pub fn known_constant(ty: &Type, parts: &[Part]) -> Option<Expr> {
    let [Part::Value(_, value)] = parts else { return None };
    let is_fixed = ty.is_arithmetic() && ty.qualifiers.is_const && !ty.qualifiers.is_volatile;
    (is_fixed && value.is_constant()).then(|| value.clone())
}

impl Unit<'_> {
    pub(super) fn new_function(
        &mut self,
        name: &str,
        signature: Signature,
        linkage: Linkage,
        at: Location,
    ) -> FunctionId {
        self.file.functions.push(Function {
            name: name.into(),
            location: at,
            linkage,
            signature: Rc::new(signature),
            definition: Definition::Unseen,
            is_own: false,
            never_returns: false,
            is_pure: false,
            misuse_check: None,
            constructor: None,
            destructor: None,
        })
    }

    /// Treats what has this name, if anything, as if it were marked `used`.
    pub fn expose(&mut self, name: &str) {
        match self.file.symbols.get(name) {
            Some(Symbol::Function(function)) => {
                let linkage = &mut self.file.functions[*function].linkage;
                if *linkage == Linkage::Internal {
                    *linkage = Linkage::External;
                }
            }
            Some(Symbol::Global(global)) => self.file.globals[*global].is_used = true,
            None => {}
        }
    }

    /// Applies `#pragma weak name` or `#pragma weak name = target`.
    pub fn weaken(&mut self, name: &str, target: Option<&str>) {
        match self.file.symbols.get(name) {
            Some(Symbol::Function(function)) => {
                let function = &mut self.file.functions[*function];
                function.linkage = Linkage::Weak;
                if let (Some(target), Definition::Unseen) = (target, &function.definition) {
                    function.definition = Definition::Alias(target.to_owned());
                }
            }
            Some(Symbol::Global(global)) => {
                let global = &mut self.file.globals[*global];
                global.linkage = Linkage::Weak;
                if let (Some(target), Content::Elsewhere) = (target, &global.content) {
                    global.content = Content::Alias(target.to_owned());
                }
            }
            None => {}
        }
    }
}
