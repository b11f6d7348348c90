//! Function definitions, in the new style and the old.

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::declarator::Declared;
use super::{Checked, Checker, invalid};
use crate::frontend::tree::{Body, Definition, LocalId, Part, Stmt};
use crate::frontend::types::{Integer, Signature, Slot, Type};
use crate::ir::{FunctionId, Linkage};

impl Checker<'_, '_> {
    pub(super) fn function(&mut self, definition: &Node<ast::FunctionDefinition>, position: usize) {
        if let Err(problem) = self.define(definition, position) {
            let top = self.top;
            self.give_up(&problem, top.names.iter().map(|name| &**name), problem.span);
        }
    }

    fn define(&mut self, definition: &Node<ast::FunctionDefinition>, position: usize) -> Checked<()> {
        let specifiers = self.specifiers(&definition.node.specifiers)?;
        let declared = self.declared(&specifiers, Some(&definition.node.declarator), definition.span)?;
        let (Some(name), Some(signature)) = (declared.name, declared.ty.signature()) else {
            return invalid("a body for something that is no function", declared.span);
        };
        let id = self.declare_function(name, Rc::clone(signature), &specifiers, &declared)?;
        let function = &mut self.unit.file.functions[id];
        if matches!(function.definition, Definition::Body(_)) && function.linkage != Linkage::Weak {
            return invalid(format!("a second definition of `{name}`"), declared.span);
        }
        if specifiers.is_inline && function.linkage == Linkage::External {
            function.linkage = Linkage::Weak;
        }
        (function.location, function.is_own) = (self.parsed.location(declared.span), !self.top.is_system);
        self.flow.function = Some(id);
        let (parameters, statement) = self.with_names(|this| this.body(id, &declared, &definition.node))?;
        self.resolve_jumps()?;
        let body = Body { frame: std::mem::take(&mut self.frame), parameters, statement, declaration: position };
        self.unit.file.functions[id].definition = Definition::Body(Box::new(body));
        Ok(())
    }

    fn body(
        &mut self,
        id: FunctionId,
        declared: &Declared,
        definition: &ast::FunctionDefinition,
    ) -> Checked<(Vec<LocalId>, Stmt)> {
        let mut statements = Vec::new();
        let parameters = match declared.outermost {
            Some(ast::DerivedDeclarator::Function(list)) => self.parameters(&list.node)?,
            Some(ast::DerivedDeclarator::KRFunction(names)) => {
                self.old_style_parameters(id, names, &definition.declarations, &mut statements)?
            }
            _ => return invalid("a function definition with no parameter list", declared.span),
        };
        let function = &mut self.unit.file.functions[id];
        let types = parameters.iter().map(|local| self.frame.locals[*local].ty.unqualified()).collect();
        let returns = function.signature.returns.clone();
        function.signature = Rc::new(Signature { parameters: types, returns: returns.clone(), ..*function.signature });
        for ty in parameters.iter().map(|local| &self.frame.locals[*local].ty).chain([&returns]) {
            self.size_of(ty, declared.span)?;
        }
        statements.extend(self.lengths.drain(..).map(Stmt::Expr));
        statements.push(self.statement(&definition.statement)?);
        Ok((parameters, Stmt::Block(None, statements)))
    }

    /// Callers pass promoted values, which `prologue` converts to the declared types.
    fn old_style_parameters(
        &mut self,
        id: FunctionId,
        names: &[Node<ast::Identifier>],
        declarations: &[Node<ast::Declaration>],
        prologue: &mut Vec<Stmt>,
    ) -> Checked<Vec<LocalId>> {
        let mut types: FxHashMap<&str, Type> = FxHashMap::default();
        for declaration in declarations {
            let specifiers = self.specifiers(&declaration.node.specifiers)?;
            for item in &declaration.node.declarators {
                let declared = self.declared(&specifiers, Some(&item.node.declarator), item.span)?;
                types.extend(declared.name.zip(Some(self.as_parameter(&declared))));
            }
        }
        let prototype = Rc::clone(&self.unit.file.functions[id].signature);
        let mut parameters = Vec::new();
        for (index, Node { node: ast::Identifier { name }, span }) in names.iter().enumerate() {
            let ty = types.remove(name.as_str()).unwrap_or(Integer::INT.into());
            let passed = prototype.parameters.get(index).cloned().unwrap_or_else(|| self.argument_type(&ty));
            let is_converted = ty.is_scalar() && passed.is_scalar() && !passed.is_compatible(&ty);
            let parameter = self.new_local(Some(name), if is_converted { passed } else { ty.clone() }, *span);
            parameters.push(parameter);
            if is_converted {
                let value = self.convert(self.read(self.local(parameter, *span)), ty.clone());
                let local = self.new_local(Some(name), ty, *span);
                prologue.push(Stmt::Declare(local, Some(vec![Part::Value(Slot::default(), value)])));
            }
        }
        Ok(parameters)
    }
}
