//! Declarators: the pointers, arrays and parameter lists that are built on a base type.

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::attributes::Attributes;
use super::build::{assign, choice, conditional, number};
use super::specifiers::{Specifiers, qualifier};
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::tree::{Comparison, Expr, Folding, LocalId, Operator};
use crate::frontend::types::{Integer, Kind, Length, Signature, Type};
use crate::ir::Origin;

/// Typedefs can double a type at each step, and comparing two looks at every part.
const MOST_TYPE_PARTS: u32 = 4096;

pub struct Declared<'d> {
    pub name: Option<&'d str>,
    pub ty: Type,
    pub attributes: Attributes,
    /// Of the name, where there is one.
    pub span: Span,
    /// What was applied last: for a function, its own parameter list.
    pub outermost: Option<&'d ast::DerivedDeclarator>,
}

impl Checker<'_, '_> {
    pub(super) fn declared<'d>(
        &mut self,
        specifiers: &Specifiers,
        declarator: Option<&'d Node<ast::Declarator>>,
        span: Span,
    ) -> Checked<Declared<'d>> {
        let (ty, attributes) = (specifiers.ty.clone(), specifiers.attributes.clone());
        let mut declared = Declared { name: None, ty, attributes, span, outermost: None };
        if let Some(declarator) = declarator {
            self.apply(&declarator.node, &mut declared)?;
        }
        declared.ty = self.resized(declared.ty, &declared.attributes, span)?;
        match declared.ty.fit_into(MOST_TYPE_PARTS) {
            Some(_) => Ok(declared),
            None => unsupported(format!("a type past the limit of {MOST_TYPE_PARTS} parts"), span),
        }
    }

    /// Also gives the assignments of its array lengths, which must be evaluated before the type is used.
    pub(super) fn type_name(&mut self, name: &Node<ast::TypeName>) -> Checked<(Type, Vec<Expr>)> {
        let earlier = self.lengths.len();
        let specifiers = self.member_specifiers(&name.node.specifiers)?;
        let Declared { ty, attributes, .. } = self.declared(&specifiers, name.node.declarator.as_ref(), name.span)?;
        Ok((Type { align: attributes.aligned.or(ty.align), ..ty }, self.lengths.split_off(earlier)))
    }

    fn apply<'d>(&mut self, declarator: &'d ast::Declarator, declared: &mut Declared<'d>) -> Checked<()> {
        use ast::DerivedDeclarator::{Block, Pointer};
        self.attributes(&declarator.extensions, &mut declared.attributes)?;
        let stars = declarator.derived.iter().take_while(|it| matches!(it.node, Pointer(_) | Block(_))).count();
        let (pointers, suffixes) = declarator.derived.split_at(stars);
        for derived in pointers.iter().chain(suffixes.iter().rev()) {
            declared.ty = self.derive(declared.ty.clone(), derived, &mut declared.attributes)?;
            declared.outermost = Some(&derived.node);
        }
        match &declarator.kind.node {
            ast::DeclaratorKind::Abstract => {}
            ast::DeclaratorKind::Identifier(name) => {
                (declared.name, declared.span) = (Some(name.node.name.as_str()), name.span)
            }
            ast::DeclaratorKind::Declarator(inner) => {
                let mut inside = Attributes::default();
                self.attributes(&inner.node.extensions, &mut inside)?;
                if inside.aligned.is_some() || inside.is_packed {
                    return unsupported("`aligned` or `packed` inside a declarator's parentheses", inner.span);
                }
                self.apply(&inner.node, declared)?;
            }
        }
        Ok(())
    }

    fn derive(&mut self, base: Type, how: &Node<ast::DerivedDeclarator>, attributes: &mut Attributes) -> Checked<Type> {
        let signature = match &how.node {
            ast::DerivedDeclarator::Pointer(words) | ast::DerivedDeclarator::Block(words) => {
                let mut pointer = base.pointer();
                for word in words {
                    match &word.node {
                        ast::PointerQualifier::TypeQualifier(word) => {
                            pointer = pointer.qualified(qualifier(&word.node))
                        }
                        // To GCC, these two speak of the pointer's type here, and a type cannot be packed.
                        ast::PointerQualifier::Extension(extensions) => {
                            let of_declaration = (attributes.aligned.take(), attributes.is_packed);
                            self.attributes(extensions, attributes)?;
                            pointer.align = attributes.aligned.or(pointer.align);
                            (attributes.aligned, attributes.is_packed) = of_declaration;
                        }
                    }
                }
                return Ok(pointer);
            }
            ast::DerivedDeclarator::Array(array) => {
                let length = self.length(&array.node.size, &base)?;
                return Ok(base.array(length));
            }
            ast::DerivedDeclarator::KRFunction(_) => Signature { returns: base.unqualified(), ..Signature::implicit() },
            ast::DerivedDeclarator::Function(function) => {
                let earlier = self.lengths.len();
                let locals = self.with_names(|this| this.parameters(&function.node))?;
                self.lengths.truncate(earlier);
                Signature {
                    returns: base.unqualified(),
                    parameters: locals.iter().map(|local| self.frame.locals[*local].ty.unqualified()).collect(),
                    is_variadic: function.node.ellipsis == ast::Ellipsis::Some,
                    has_prototype: true,
                }
            }
        };
        Ok(Kind::Function(Rc::new(signature)).into())
    }

    /// Declares them in the innermost scope.
    pub(super) fn parameters(&mut self, function: &ast::FunctionDeclarator) -> Checked<Vec<LocalId>> {
        let mut locals = Vec::new();
        for parameter in &function.parameters {
            let mut specifiers = self.specifiers(&parameter.node.specifiers)?;
            self.attributes(&parameter.node.extensions, &mut specifiers.attributes)?;
            let declared = self.declared(&specifiers, parameter.node.declarator.as_ref(), parameter.span)?;
            if !declared.ty.is_void() {
                let ty = self.as_parameter(&declared);
                locals.push(self.new_local(declared.name, ty, declared.span));
            }
        }
        Ok(locals)
    }

    /// Arrays and functions are passed as pointers.
    pub(super) fn as_parameter(&mut self, declared: &Declared) -> Type {
        match &declared.ty.kind {
            Kind::Array(element, length) => {
                let is_own = matches!(declared.outermost, Some(ast::DerivedDeclarator::Array(_)));
                if is_own && matches!(length, Length::Variable(_)) {
                    // No array has this length, so no value of it is bad: only its side effects are kept.
                    self.lengths.pop();
                    self.lengths.pop_if(|length| !length.operands[1].has_effects);
                }
                Type::clone(element).pointer()
            }
            Kind::Function(_) => declared.ty.clone().pointer(),
            _ => declared.ty.clone(),
        }
    }

    fn length(&mut self, size: &ast::ArraySize, element: &Type) -> Checked<Length> {
        let (ast::ArraySize::VariableExpression(length) | ast::ArraySize::StaticExpression(length)) = size else {
            return Ok(Length::Unknown);
        };
        let length = self.value(length)?;
        self.flow.has_folded_length |= length.is_constant() && length.folding != Folding::Strict;
        match (length.ty.integer(), length.number().map(u64::try_from)) {
            (None, _) => invalid("an array length that is no integer", length.span),
            (_, Some(Ok(fixed))) => Ok(Length::Fixed(fixed)),
            (_, Some(Err(_))) => invalid("a negative array length", length.span),
            (Some(_), None) if self.is_at_file_scope() => invalid("an array length that is no constant", length.span),
            (Some(_), None) => self.variable_length(length, element),
        }
    }

    /// Adds two assignments to `lengths`: of the value as written, and of the length, which is a guess if that is bad.
    fn variable_length(&mut self, length: Expr, element: &Type) -> Checked<Length> {
        let (span, size_t) = (length.span, self.size_t());
        let written = self.temporary(length.ty.clone(), span);
        self.lengths.push(assign(written.clone(), length));
        let written = self.read(written);
        let bits = written.ty.integer().map_or(0, |ty| ty.bits).max(size_t.bits);
        let count = self.convert(written.clone(), Integer::exact(bits, false));
        let largest = Integer::ptrdiff_t(self.target).max();
        let element_size = self.size_of(element, span)?;
        let is_bad = if let Some(bytes) = element_size.integer() {
            self.binary_with(Operator::Compare(Comparison::Greater), count, largest / bytes.max(1))
        } else {
            let wide = Integer::exact((2 * bits).min(128), false);
            let total = self.binary(Operator::Multiply, self.convert(count, wide), self.convert(element_size, wide));
            self.compare(Comparison::Greater, total, number(largest, wide, span))
        };
        let guess = choice(Origin::Guess, "the length of an array whose size is negative or too large", size_t, span);
        let local = self.new_local(None, size_t.into(), span);
        self.lengths.push(assign(self.local(local, span), conditional(is_bad, guess, self.convert(written, size_t))));
        Ok(Length::Variable(local))
    }

    pub(super) fn size_of(&self, ty: &Type, span: Span) -> Checked<Expr> {
        let (element, length) = match (ty.size(self.target), &ty.kind) {
            (Some(bytes), _) => return Ok(self.size(bytes, span)),
            (None, Kind::Array(element, Length::Variable(local))) => (element, self.read(self.local(*local, span))),
            (None, Kind::Array(element, Length::Fixed(length))) if element.has_variable_size() => {
                (element, self.size(*length, span))
            }
            _ => return invalid("the size of a type that is incomplete or too large", span),
        };
        Ok(self.binary(Operator::Multiply, length, self.size_of(element, span)?))
    }
}
