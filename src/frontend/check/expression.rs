//! Expressions other than operators and calls, and the conversions that C applies by itself.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::build::{after, deref, node, number, statement};
use super::scope::Binding;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::tree::{Expr, Folding, Form, Operator, Part, Stmt};
use crate::frontend::types::{Float, Integer, Kind, Member, Opaque, Rank, Type};
use crate::ir::{Origin, Symbol};

type Expression = Node<ast::Expression>;

impl Checker<'_, '_> {
    /// A place stays a place.
    pub(super) fn expression(&mut self, syntax: &Expression) -> Checked<Expr> {
        let span = syntax.span;
        let expr = match &syntax.node {
            ast::Expression::Identifier(name) => self.identifier(&name.node.name, span),
            ast::Expression::Constant(constant) => self.constant(&constant.node, span),
            ast::Expression::StringLiteral(pieces) => self.string_literal(&pieces.node, span),
            ast::Expression::GenericSelection(selection) => self.generic(selection),
            ast::Expression::Member(access) => self.member_access(&access.node, span),
            ast::Expression::Call(call) => self.call(&call.node, span),
            ast::Expression::CompoundLiteral(literal) => self.compound_literal(literal),
            ast::Expression::SizeOfTy(operand) => self.size_of_type(&operand.node.0),
            ast::Expression::SizeOfVal(operand) => self.size_of_value(&operand.node.0),
            ast::Expression::AlignOf(operand) => {
                self.type_name(&operand.node.0).map(|(ty, _)| self.size(ty.alignment(self.target), span))
            }
            ast::Expression::UnaryOperator(operation) => self.unary_operator(&operation.node, span),
            ast::Expression::Cast(cast) => self.cast(&cast.node),
            ast::Expression::BinaryOperator(operation) => self.binary_operator(&operation.node, span),
            ast::Expression::Conditional(conditional) => self.conditional(&conditional.node),
            ast::Expression::Comma(items) => self.comma(items, span),
            ast::Expression::OffsetOf(offset) => self.offset_of(&offset.node, span),
            ast::Expression::VaArg(argument) => self.next_variadic_argument(&argument.node, span),
            ast::Expression::Statement(statement) => self.statement_expression(statement),
        }?;
        Ok(Expr { span, ..expr })
    }

    pub(super) fn value(&mut self, syntax: &Expression) -> Checked<Expr> {
        let expr = self.expression(syntax)?;
        self.decay(expr)
    }

    /// Reads a place; an array or function gives its address.
    pub(super) fn decay(&mut self, expr: Expr) -> Checked<Expr> {
        Ok(match &expr.ty.kind {
            _ if !expr.is_place() => expr,
            Kind::Array(element, _) => {
                let ty = Type::clone(element).pointer();
                self.address_as(expr, ty)
            }
            Kind::Function(_) => self.address(expr),
            Kind::Void => {
                let address = self.address(expr);
                self.convert(address, Type::void())
            }
            Kind::Record(record) if record.layout().is_none() => return invalid("an incomplete value", expr.span),
            _ => self.read(expr),
        })
    }

    /// For its type only: its assertions are none.
    pub(super) fn unevaluated(&mut self, syntax: &Expression) -> Checked<Expr> {
        let (assertions, initialising) = (self.frame.assertions.len(), std::mem::take(&mut self.flow.initialising));
        let expr = self.expression(syntax);
        self.frame.assertions.truncate(assertions);
        self.flow.initialising = initialising;
        expr
    }

    /// Its length may be one that is fixed here and variable to C.
    fn may_have_folded_length(&self, ty: &Type) -> bool {
        self.flow.has_folded_length && matches!(ty.kind, Kind::Array(..))
    }

    /// C evaluates the operand of `sizeof` or `typeof` if it is a variable-length array, which a folded one may be.
    pub(super) fn refuse_folded_length(&self, operand: &Expr, ty: &Type) -> Checked<()> {
        if operand.has_effects && self.may_have_folded_length(ty) {
            return unsupported(
                "side effects under `sizeof` or `typeof` of an array with a `const` length",
                operand.span,
            );
        }
        Ok(())
    }

    pub(super) fn as_constant<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.needs_constant, true);
        let result = inside(self);
        self.needs_constant = outer;
        result
    }

    pub(super) fn integer_constant(&mut self, syntax: &Expression) -> Checked<i128> {
        Ok(self.typed_integer_constant(syntax)?.0)
    }

    pub(super) fn typed_integer_constant(&mut self, syntax: &Expression) -> Checked<(i128, Integer)> {
        let value = self.as_constant(|this| this.value(syntax))?;
        value.number().zip(value.ty.integer()).map_or(invalid("an expression that is no constant", syntax.span), Ok)
    }

    fn identifier(&mut self, name: &str, span: Span) -> Checked<Expr> {
        match self.unit.lookup(name) {
            Some(&Binding::Local(local)) => {
                self.frame.locals[local].is_bypassed |= self.flow.initialising.contains(&local);
                Ok(self.local(local, span))
            }
            Some(&Binding::Static(Symbol::Function(function))) => self.function_as_value(name, function, span),
            Some(Binding::Static(symbol)) => Ok(self.symbol(*symbol, span)),
            Some(Binding::Enumerator(value, ty)) => Ok(number(*value as u128, *ty, span)),
            Some(Binding::Unreadable(gap)) => unsupported(&gap.construct, span),
            Some(Binding::Typedef(_)) => invalid(format!("the type `{name}` as a value"), span),
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let function = self.flow.function.map_or("", |function| &self.unit.file.functions[function].name);
                let units: Vec<u32> = function.bytes().map(u32::from).collect();
                Ok(self.string(&units, Integer::char(self.target), span))
            }
            None if name.starts_with("__CPROVER_") => unsupported(format!("`{name}`"), span),
            None => invalid(format!("the undeclared name `{name}`"), span),
        }
    }

    fn generic(&mut self, selection: &Node<ast::GenericSelection>) -> Checked<Expr> {
        let controlling = self.unevaluated(&selection.node.expression)?;
        let controlling = self.decay(controlling)?.ty;
        let mut default = None;
        for association in &selection.node.associations {
            match &association.node {
                ast::GenericAssociation::Default(expression) => default = Some(expression),
                ast::GenericAssociation::Type(it) => {
                    let (ty, _) = self.type_name(&it.node.type_name)?;
                    if ty.qualifiers == controlling.qualifiers && ty.is_compatible(&controlling) {
                        return self.expression(&it.node.expression);
                    }
                }
            }
        }
        default.map_or(invalid("a generic selection with no match", selection.span), |it| self.expression(it))
    }

    fn member_access(&mut self, access: &ast::MemberExpression, span: Span) -> Checked<Expr> {
        let whole = match access.operator.node {
            ast::MemberOperator::Direct => self.expression(&access.expression)?,
            ast::MemberOperator::Indirect => deref(self.value(&access.expression)?),
        };
        let member = member(&whole.ty, &access.identifier)?;
        let ty = member.ty.qualified(whole.ty.qualifiers.inherited());
        Ok(node(Form::Member(member.slot), vec![whole], ty, span))
    }

    fn written_size_of(&self, ty: &Type, span: Span) -> Checked<Expr> {
        let folding = if self.may_have_folded_length(ty) { Folding::DroppedOperand } else { Folding::Strict };
        Ok(Expr { folding, ..self.size_of(ty, span)? })
    }

    fn size_of_type(&mut self, name: &Node<ast::TypeName>) -> Checked<Expr> {
        let (ty, lengths) = self.type_name(name)?;
        let size = self.written_size_of(&ty, name.span)?;
        Ok(if ty.has_variable_size() { after(lengths, size) } else { size })
    }

    fn size_of_value(&mut self, operand: &Expression) -> Checked<Expr> {
        let unevaluated = self.unevaluated(operand)?;
        if !(unevaluated.ty.has_variable_size() && unevaluated.has_effects) {
            self.refuse_folded_length(&unevaluated, &unevaluated.ty)?;
            return self.written_size_of(&unevaluated.ty, operand.span);
        }
        let array = self.expression(operand)?;
        let size = self.size_of(&array.ty, operand.span)?;
        Ok(after(vec![self.decay(array)?], size))
    }

    fn comma(&mut self, items: &[Expression], span: Span) -> Checked<Expr> {
        let mut values = items.iter().map(|item| self.value(item)).collect::<Checked<Vec<_>>>()?;
        let Some(last) = values.pop() else { return invalid("an empty expression", span) };
        Ok(after(values, last))
    }

    fn offset_of(&mut self, syntax: &ast::OffsetOfExpression, span: Span) -> Checked<Expr> {
        let first = member(&self.type_name(&syntax.type_name)?.0, &syntax.designator.node.base)?;
        let (mut ty, mut offset) = (first.ty, self.size(first.slot.offset, span));
        for step in &syntax.designator.node.members {
            let (inner, distance) = match (&step.node, &ty.kind) {
                (ast::OffsetMember::Member(name), _) => {
                    member(&ty, name).map(|member| (member.ty, self.size(member.slot.offset, span)))?
                }
                (ast::OffsetMember::Index(index), Kind::Array(element, _)) => {
                    let index = self.value(index).and_then(|index| self.coerce(index, &self.size_t().into()))?;
                    (Type::clone(element), self.binary(Operator::Multiply, index, self.size_of(element, span)?))
                }
                _ => return invalid("an `offsetof` that names no member", step.span),
            };
            (ty, offset) = (inner, self.binary(Operator::Add, offset, distance));
        }
        Ok(offset)
    }

    fn cast(&mut self, cast: &ast::CastExpression) -> Checked<Expr> {
        let (ty, lengths) = self.type_name(&cast.type_name)?;
        let value = self.value(&cast.expression)?;
        Ok(after(lengths, self.coerce(value, &ty)?))
    }

    /// Converts as a cast or an assignment does. GCC only warns of those that need a cast and have none.
    pub(super) fn coerce(&mut self, value: Expr, to: &Type) -> Checked<Expr> {
        match (&value.ty.kind, &to.kind) {
            (_, Kind::Void)
            | (Kind::Integer(_) | Kind::Float(_), Kind::Integer(_) | Kind::Float(_))
            | (Kind::Integer(_) | Kind::Pointer(_), Kind::Integer(_) | Kind::Pointer(_)) => {
                Ok(self.convert(value, to.clone()))
            }
            (Kind::Record(_) | Kind::Opaque(_), _) if value.ty.is_compatible(to) => Ok(value),
            (Kind::Opaque(Opaque::HALF_FLOAT), Kind::Integer(_) | Kind::Float(_))
            | (Kind::Integer(_) | Kind::Float(_), Kind::Opaque(Opaque::HALF_FLOAT)) => {
                let result =
                    self.any_value(Origin::Guess, "a conversion of a `_Float16`", to.unqualified(), value.span)?;
                Ok(after(vec![value], result))
            }
            (Kind::Opaque(opaque), _) | (_, Kind::Opaque(opaque)) => unsupported(opaque.construct, value.span),
            (_, Kind::Record(record)) if record.is_union => self.cast_to_union(value, to),
            _ => invalid("a conversion between unrelated types", value.span),
        }
    }

    /// Also how an argument is passed as a transparent union.
    fn cast_to_union(&mut self, value: Expr, union: &Type) -> Checked<Expr> {
        let span = value.span;
        let fits =
            |member: &Member| member.ty.is_compatible(&value.ty) || member.ty.is_pointer() && value.ty.is_pointer();
        let layout = union.record().and_then(|record| record.layout());
        let Some(slot) = layout.and_then(|layout| Some(layout.members.iter().find(|it| fits(it))?.slot)) else {
            return invalid("a conversion to a union that has no such member", span);
        };
        let local = self.new_local(None, union.unqualified(), span);
        let declaration = Stmt::Declare(local, Some(vec![Part::Value(slot, value)]));
        Ok(after(vec![statement(declaration, span)], self.read(self.local(local, span))))
    }

    pub(super) fn truth(&mut self, value: Expr) -> Checked<Expr> {
        self.coerce(value, &Integer::BOOL.into())
    }

    pub(super) fn promote(&self, value: Expr) -> Expr {
        match value.ty.integer() {
            Some(ty) => self.convert(value, ty.promoted()),
            None => value,
        }
    }

    /// What a value is passed as where no prototype says.
    pub(super) fn argument_type(&self, ty: &Type) -> Type {
        match ty.kind {
            Kind::Integer(integer) => match integer.promoted() {
                wide @ Integer { rank: Rank::Exact, .. } => {
                    Integer::at_least(wide.bits, wide.signed, self.target).into()
                }
                promoted => promoted.into(),
            },
            Kind::Float(Float::Single) => Float::Double.into(),
            _ => ty.unqualified(),
        }
    }
}

pub fn member(ty: &Type, name: &Node<ast::Identifier>) -> Checked<Member> {
    let found = ty.record().and_then(|record| record.member(&name.node.name));
    found.map_or_else(|| invalid(format!("the unknown member `{}`", name.node.name), name.span), Ok)
}
