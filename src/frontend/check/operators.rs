//! C's unary, binary, assignment and conditional operators.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::build::{self, after, assign, deref, node, number};
use super::verifier::Arm;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::survey::identifier;
use crate::frontend::syntax::dialect;
use crate::frontend::tree::{Comparison, Expr, Folding, Form, Operator};
use crate::frontend::types::{Integer, Kind, Type};
use crate::ir::Unary;

type Expression = Node<ast::Expression>;

enum Meaning {
    Index,
    And,
    Or,
    Assign,
    Plain(Operator),
    Compound(Operator),
}

fn meaning(operator: &ast::BinaryOperator) -> Meaning {
    use Meaning::{Compound, Plain};
    use ast::BinaryOperator as C;
    match operator {
        C::Index => Meaning::Index,
        C::LogicalAnd => Meaning::And,
        C::LogicalOr => Meaning::Or,
        C::Assign => Meaning::Assign,
        C::Multiply => Plain(Operator::Multiply),
        C::Divide => Plain(Operator::Divide),
        C::Modulo => Plain(Operator::Remainder),
        C::Plus => Plain(Operator::Add),
        C::Minus => Plain(Operator::Subtract),
        C::ShiftLeft => Plain(Operator::ShiftLeft),
        C::ShiftRight => Plain(Operator::ShiftRight),
        C::BitwiseAnd => Plain(Operator::And),
        C::BitwiseXor => Plain(Operator::Xor),
        C::BitwiseOr => Plain(Operator::Or),
        C::Less => Plain(Operator::Compare(Comparison::Less)),
        C::Greater => Plain(Operator::Compare(Comparison::Greater)),
        C::LessOrEqual => Plain(Operator::Compare(Comparison::LessOrEqual)),
        C::GreaterOrEqual => Plain(Operator::Compare(Comparison::GreaterOrEqual)),
        C::Equals => Plain(Operator::Compare(Comparison::Equal)),
        C::NotEquals => Plain(Operator::Compare(Comparison::NotEqual)),
        C::AssignMultiply => Compound(Operator::Multiply),
        C::AssignDivide => Compound(Operator::Divide),
        C::AssignModulo => Compound(Operator::Remainder),
        C::AssignPlus => Compound(Operator::Add),
        C::AssignMinus => Compound(Operator::Subtract),
        C::AssignShiftLeft => Compound(Operator::ShiftLeft),
        C::AssignShiftRight => Compound(Operator::ShiftRight),
        C::AssignBitwiseAnd => Compound(Operator::And),
        C::AssignBitwiseXor => Compound(Operator::Xor),
        C::AssignBitwiseOr => Compound(Operator::Or),
    }
}

fn misfit<T>(operands: &[&Expr], span: Span) -> Checked<T> {
    match operands.iter().find_map(|it| if let Kind::Opaque(opaque) = it.ty.kind { Some(opaque) } else { None }) {
        Some(opaque) => unsupported(opaque.construct, span),
        None => invalid("an operand of the wrong type", span),
    }
}

impl Checker<'_, '_> {
    pub(super) fn unary_operator(&mut self, syntax: &ast::UnaryOperatorExpression, span: Span) -> Checked<Expr> {
        use ast::UnaryOperator as C;
        let operand = &syntax.operand;
        let mut step = |operator, yields_old| {
            let place = self.assignable(operand)?;
            self.update(place, operator, number(1, Integer::INT, span), yields_old, span)
        };
        match syntax.operator.node {
            C::PostIncrement => return step(Operator::Add, true),
            C::PostDecrement => return step(Operator::Subtract, true),
            C::PreIncrement => return step(Operator::Add, false),
            C::PreDecrement => return step(Operator::Subtract, false),
            C::Address => return self.addressable(operand).map(|place| self.address(place)),
            C::Indirection | C::Plus | C::Minus | C::Complement | C::Negate => {}
        }
        let value = self.value(operand)?;
        match syntax.operator.node {
            C::Indirection if value.ty.is_pointer() => Ok(deref(value)),
            C::Plus if value.ty.is_arithmetic() => Ok(self.promote(value)),
            C::Minus if value.ty.is_arithmetic() => Ok(self.unary(Unary::Negate, self.promote(value))),
            C::Complement if value.ty.integer().is_some() => Ok(self.unary(Unary::Not, self.promote(value))),
            C::Negate => self.truth(value).map(|truth| self.convert(self.unary(Unary::Not, truth), Integer::INT)),
            _ => misfit(&[&value], span),
        }
    }

    pub(super) fn addressable(&mut self, syntax: &Expression) -> Checked<Expr> {
        let place = self.expression(syntax)?;
        let is_bit_field = matches!(place.form, Form::Member(slot) if slot.bit.is_some());
        if place.is_place() && !is_bit_field { Ok(place) } else { invalid("the address of a value", syntax.span) }
    }

    pub(super) fn assignable(&mut self, syntax: &Expression) -> Checked<Expr> {
        let place = self.expression(syntax)?;
        let is_object = place.ty.is_scalar() || place.ty.is_aggregate() && !place.ty.is_array();
        if !place.is_place() || !is_object || place.ty.qualifiers.is_const {
            return invalid("an assignment to something that cannot be changed", syntax.span);
        }
        Ok(place)
    }

    pub(super) fn binary_operator(&mut self, syntax: &ast::BinaryOperatorExpression, span: Span) -> Checked<Expr> {
        let meaning = meaning(&syntax.operator.node);
        let assigns = matches!(meaning, Meaning::Assign | Meaning::Compound(_));
        let left = if assigns { self.assignable(&syntax.lhs)? } else { self.value(&syntax.lhs)? };
        let right = self.value(&syntax.rhs)?;
        match meaning {
            Meaning::Plain(operator) => self.operate(operator, left, right, span),
            Meaning::Compound(operator) => self.update(left, operator, right, false, span),
            Meaning::Assign => self.coerce(right, &left.ty).map(|value| assign(left, value)),
            Meaning::Index if left.ty.is_pointer() || right.ty.is_pointer() => {
                self.operate(Operator::Add, left, right, span).map(deref)
            }
            Meaning::Index => misfit(&[&left], span),
            Meaning::And | Meaning::Or => {
                let join = if matches!(meaning, Meaning::And) { build::and } else { build::or };
                let joined = join(self.truth(left)?, self.truth(right)?);
                Ok(self.convert(joined, Integer::INT))
            }
        }
    }

    /// `place operator= right`. As in GCC, the side effects of the right operand come first.
    fn update(&mut self, place: Expr, operator: Operator, right: Expr, yields_old: bool, span: Span) -> Checked<Expr> {
        let mut setup = Vec::new();
        let right = if right.has_effects { self.share(right, &mut setup) } else { right };
        let ty = place.ty.unqualified();
        let current = node(Form::Current, Vec::new(), ty.clone(), place.span);
        let value = self.operate(operator, current, right, span).and_then(|value| self.coerce(value, &ty))?;
        Ok(after(setup, node(Form::Update { yields_old }, vec![place, value], ty, span)))
    }

    fn operate(&mut self, operator: Operator, left: Expr, right: Expr, span: Span) -> Checked<Expr> {
        use Operator::{Add, Compare, Divide, Multiply, ShiftLeft, ShiftRight, Subtract};
        let result = match (operator, &left.ty.kind, &right.ty.kind) {
            (ShiftLeft | ShiftRight, Kind::Integer(_), Kind::Integer(_)) => {
                self.binary(operator, self.promote(left), self.promote(right))
            }
            (_, Kind::Integer(_), Kind::Integer(_))
            | (
                Add | Subtract | Multiply | Divide | Compare(_),
                Kind::Integer(_) | Kind::Float(_),
                Kind::Integer(_) | Kind::Float(_),
            ) => {
                let ty = common_arithmetic_type(&left.ty, &right.ty);
                self.binary(operator, self.convert(left, ty.clone()), self.convert(right, ty))
            }
            (Add | Subtract, Kind::Pointer(_), Kind::Integer(_)) => self.advance(left, right, operator == Subtract)?,
            (Add, Kind::Integer(_), Kind::Pointer(_)) => self.advance(right, left, false)?,
            (Subtract, Kind::Pointer(element), Kind::Pointer(_)) => {
                let ptrdiff_t = Integer::ptrdiff_t(self.target);
                let stride = self.convert(self.size_of(element, span)?, ptrdiff_t);
                let bytes = self.folded(Form::Distance, vec![left, right], ptrdiff_t, span);
                if stride.integer() == Some(1) { bytes } else { self.binary(Divide, bytes, stride) }
            }
            (Compare(_), Kind::Pointer(_), Kind::Pointer(_)) => self.binary(operator, left, right),
            (Compare(_), Kind::Pointer(_), Kind::Integer(_)) => {
                let right = self.convert(right, left.ty.clone());
                self.binary(operator, left, right)
            }
            (Compare(_), Kind::Integer(_), Kind::Pointer(_)) => {
                self.binary(operator, self.convert(left, right.ty.clone()), right)
            }
            _ => return misfit(&[&left, &right], span),
        };
        let result = Expr { span, ..result };
        Ok(if let Compare(_) = operator { self.convert(result, Integer::INT) } else { result })
    }

    pub(super) fn advance(&self, pointer: Expr, index: Expr, backwards: bool) -> Checked<Expr> {
        let (ty, span) = (pointer.ty.clone(), pointer.span);
        let stride = self.size_of(ty.pointee().unwrap_or(&ty), span)?;
        Ok(self.folded(Form::Advance { backwards }, vec![pointer, index, stride], ty, span))
    }

    pub(super) fn conditional(&mut self, syntax: &ast::ConditionalExpression) -> Checked<Expr> {
        let mut setup = Vec::new();
        let mut tested = self.value(&syntax.condition)?;
        let then = if identifier(&syntax.then_expression.node) == Some(dialect::OMITTED) {
            tested = self.share(tested, &mut setup);
            tested.clone()
        } else {
            self.value(&syntax.then_expression)?
        };
        let condition = self.truth(tested)?;
        let otherwise = self.value(&syntax.else_expression)?;
        let assertion = self.guarded_failure(&condition, Arm::of(&then), Arm::of(&otherwise), condition.span);
        if let Some(assertion) = assertion.filter(|_| then.ty.is_void() || otherwise.ty.is_void()) {
            return Ok(after(setup, assertion));
        }
        let is_loose_null = |arm: &Expr| is_null(arm) && arm.folding != Folding::Strict;
        if (self.unit.has_constexpr || self.flow.has_folded_length)
            && [&then, &otherwise].into_iter().any(is_loose_null)
        {
            return unsupported("a null pointer in `?:` that may or may not be a constant expression", condition.span);
        }
        let Some(ty) = common_type(&then, &otherwise) else { return misfit(&[&then, &otherwise], condition.span) };
        Ok(after(setup, build::conditional(condition, self.coerce(then, &ty)?, self.coerce(otherwise, &ty)?)))
    }
}

pub fn common_arithmetic_type(a: &Type, b: &Type) -> Type {
    match (a.float().max(b.float()), a.integer().zip(b.integer())) {
        (Some(float), _) => float.into(),
        (None, integers) => integers.map_or(Integer::INT, |(a, b)| a.common(b)).into(),
    }
}

fn is_null(pointer: &Expr) -> bool {
    pointer.integer() == Some(0) && pointer.ty.pointee().is_some_and(Type::is_void)
}

/// Of the two arms of a conditional.
fn common_type(a: &Expr, b: &Expr) -> Option<Type> {
    let is_null_constant = |it: &Expr| is_null(it) && it.folding == Folding::Strict;
    Some(match (&a.ty.kind, &b.ty.kind) {
        (Kind::Void, _) | (_, Kind::Void) => Type::void(),
        _ if a.ty.is_arithmetic() && b.ty.is_arithmetic() => common_arithmetic_type(&a.ty, &b.ty),
        (Kind::Pointer(_), Kind::Integer(_)) => a.ty.clone(),
        (Kind::Integer(_), Kind::Pointer(_)) => b.ty.clone(),
        (Kind::Pointer(_), Kind::Pointer(_)) if is_null_constant(b) => a.ty.clone(),
        (Kind::Pointer(_), Kind::Pointer(_)) if is_null_constant(a) => b.ty.clone(),
        (Kind::Pointer(x), Kind::Pointer(y)) => {
            let pointee = if x.is_compatible(y) { Type::clone(x) } else { Type::void() };
            pointee.qualified(x.qualifiers.union(y.qualifiers)).pointer()
        }
        _ => return a.ty.is_compatible(&b.ty).then(|| a.ty.clone()),
    })
}
