//! GCC's builtins for types, hints and variadic arguments.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::build::{after, assign, choice, deref, node, nothing, number, primitive};
use super::call::Call;
use super::expression::member;
use super::{Checked, Checker, invalid};
use crate::frontend::syntax::dialect;
use crate::frontend::tree::{Expr, Folding, Form, Primitive};
use crate::frontend::types::{Integer, Rank, Type};
use crate::ir::{Origin, Symbol};

type Expression = Node<ast::Expression>;

impl Checker<'_, '_> {
    pub(super) fn general_builtin(&mut self, call: Call) -> Checked<Option<Expr>> {
        let span = call.span;
        let flag = |holds: bool| number(holds.into(), Integer::INT, span);
        Ok(Some(match (call.name, call.arguments) {
            ("__builtin_expect" | "__builtin_expect_with_probability", [value, hints @ ..]) => {
                self.hinted(value, hints, &Integer::ranked(Rank::Long, true, self.target).into())?
            }
            ("__builtin_assume_aligned", [value, hints @ ..]) => self.hinted(value, hints, &Type::void().pointer())?,
            ("__builtin_prefetch" | "__builtin___clear_cache" | "__builtin_va_end", arguments) => {
                after(self.values(arguments)?, nothing(span))
            }
            ("__builtin_constant_p", [value]) => {
                let is_string = matches!(value.node, ast::Expression::StringLiteral(_));
                let value = self.unevaluated(value)?;
                flag(is_string || value.is_constant() && value.folding != Folding::ReadObject)
            }
            ("__builtin_choose_expr", [condition, then, otherwise]) => {
                let chosen = if self.integer_constant(condition)? != 0 { then } else { otherwise };
                self.expression(chosen)?
            }
            ("__builtin_types_compatible_p", [a, b]) => {
                flag(self.type_argument(a)?.is_compatible(&self.type_argument(b)?))
            }
            (dialect::PREFERRED_ALIGNOF, [ty]) => {
                let ty = self.type_argument(ty)?;
                self.size(ty.preferred_alignment(self.target), span)
            }
            (dialect::ALIGNOF_VALUE, [value]) => self.alignment_of_value(value).map(|bytes| self.size(bytes, span))?,
            ("__builtin_object_size" | "__builtin_dynamic_object_size", [_, _]) => {
                choice(Origin::Guess, "the size that the compiler knows an object to have", self.size_t(), span)
            }
            ("__builtin_return_address" | "__builtin_frame_address", [_]) => {
                choice(Origin::Guess, "an address from the call stack", Type::void().pointer(), span)
            }
            ("__builtin_LINE", []) => number(self.parsed.location(span).line.into(), Integer::INT, span),
            ("__builtin_va_start" | "__builtin_c23_va_start", [list, ..]) => {
                let cursor = self.variadic_cursor(list)?;
                let function = self.flow.function.map(|function| &self.unit.file.functions[function]);
                if !function.is_some_and(|function| function.signature.is_variadic) {
                    return invalid("`va_start` in a function with no `...`", span);
                }
                let start = primitive(Primitive::VariadicArguments, Vec::new(), cursor.ty.clone(), span);
                self.convert(assign(cursor, start), Type::void())
            }
            ("__builtin_va_copy", [to, from]) => {
                let (to, from) = (self.variadic_cursor(to)?, self.variadic_cursor(from)?);
                self.convert(assign(to, self.read(from)), Type::void())
            }
            _ => return Ok(None),
        }))
    }

    fn hinted(&mut self, value: &Expression, hints: &[Expression], ty: &Type) -> Checked<Expr> {
        let mut effects = self.values(hints)?;
        effects.retain(|hint| hint.has_effects);
        let value = self.value(value)?;
        Ok(after(effects, self.coerce(value, ty)?))
    }

    /// The token pass wraps a type in `sizeof` to make an argument of it.
    fn type_argument(&mut self, argument: &Expression) -> Checked<Type> {
        match &argument.node {
            ast::Expression::SizeOfTy(operand) => Ok(self.type_name(&operand.node.0)?.0),
            _ => invalid("a value where a type is needed", argument.span),
        }
    }

    fn alignment_of_value(&mut self, syntax: &Expression) -> Checked<u64> {
        let value = self.unevaluated(syntax)?;
        let of_type = value.ty.preferred_alignment(self.target);
        Ok(match (&value.form, &syntax.node) {
            (Form::Local(local), _) => self.frame.locals[*local].align,
            (Form::Static(Symbol::Global(global)), _) => self.unit.file.globals[*global].align.max(of_type),
            (Form::Member(_), ast::Expression::Member(it)) => member(&value.operands[0].ty, &it.node.identifier)?.align,
            _ => of_type,
        })
    }

    /// The place in a `va_list` that points to the next argument.
    fn variadic_cursor(&mut self, list: &Expression) -> Checked<Expr> {
        let cursor = Type::from(Integer::char(self.target)).pointer();
        let list = self.expression(list)?;
        let holder = match (self.target.pointer_bits, list.is_place()) {
            (32, true) if list.ty.is_compatible(&cursor) => return Ok(list),
            (64, _) if list.ty.is_array() || list.ty.is_pointer() => self.decay(list)?,
            (_, true) => self.address(list),
            (_, false) => return invalid("something that is no `va_list`", list.span),
        };
        Ok(deref(self.convert(holder, cursor.pointer())))
    }

    /// Arguments lie one after another, each rounded up to the size of a pointer.
    pub(super) fn next_variadic_argument(&mut self, syntax: &ast::VaArgExpression, span: Span) -> Checked<Expr> {
        let cursor = self.variadic_cursor(&syntax.va_list)?;
        let (ty, lengths) = self.type_name(&syntax.type_name)?;
        let Some(room) = ty.variadic_size(self.target) else { return invalid("an argument of incomplete type", span) };
        let cursor_type = cursor.ty.unqualified();
        let next =
            self.advance(node(Form::Current, Vec::new(), cursor_type.clone(), span), self.size(room, span), false)?;
        let at = node(Form::Update { yields_old: true }, vec![cursor, next], cursor_type, span);
        let argument = deref(self.convert(at, ty.pointer()));
        Ok(after(lengths, self.decay(argument)?))
    }
}
