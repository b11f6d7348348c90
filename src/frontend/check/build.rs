//! Constructors of typed expressions. They fold what they can, and take it that the types of their operands fit.

use std::rc::Rc;

use lang_c::span::Span;

use super::{Checker, fold};
use crate::frontend::tree::{Comparison, Expr, Folding, Form, LocalId, Operator, Primitive, Stmt};
use crate::frontend::types::{Integer, Kind, Type};
use crate::ir::{Origin, PropertyKind, Symbol, Unary};

/// A node, as it is.
pub fn node(form: Form, operands: Vec<Expr>, ty: impl Into<Type>, span: Span) -> Expr {
    let acts = match &form {
        Form::Assign | Form::Update { .. } | Form::Call | Form::Statement(_) => true,
        Form::Primitive(primitive) => !matches!(primitive, Primitive::Query(_) | Primitive::SameObject),
        Form::Read => operands[0].ty.qualifiers.is_volatile,
        _ => false,
    };
    let has_effects = acts || operands.iter().any(|operand| operand.has_effects);
    let own = if matches!(form, Form::Read) { Folding::ReadObject } else { Folding::Strict };
    let folding = operands.iter().map(|operand| operand.folding).fold(own, Ord::max);
    Expr { form, operands, ty: ty.into(), span, has_effects, folding }
}

pub fn number(value: u128, ty: Integer, span: Span) -> Expr {
    node(Form::Integer(value & ty.mask()), Vec::new(), ty, span)
}

pub fn truth(holds: bool, span: Span) -> Expr {
    number(holds.into(), Integer::BOOL, span)
}

pub fn null(span: Span) -> Expr {
    node(Form::Integer(0), Vec::new(), Type::void().pointer(), span)
}

pub fn nothing(span: Span) -> Expr {
    node(Form::Sequence, Vec::new(), Type::void(), span)
}

pub fn primitive(primitive: Primitive, operands: Vec<Expr>, ty: impl Into<Type>, span: Span) -> Expr {
    node(Form::Primitive(primitive), operands, ty, span)
}

pub fn choice(origin: Origin, name: &str, ty: impl Into<Type>, span: Span) -> Expr {
    primitive(Primitive::Choose(origin, name.into()), Vec::new(), ty, span)
}

pub fn barrier(span: Span) -> Expr {
    primitive(Primitive::Barrier, Vec::new(), Type::void(), span)
}

pub fn statement(statement: Stmt, span: Span) -> Expr {
    node(Form::Statement(Rc::new(statement)), Vec::new(), Type::void(), span)
}

pub fn assign(place: Expr, value: Expr) -> Expr {
    let (ty, span) = (place.ty.unqualified(), place.span);
    node(Form::Assign, vec![place, value], ty, span)
}

pub fn after(mut effects: Vec<Expr>, last: Expr) -> Expr {
    if effects.is_empty() {
        return last;
    }
    let (ty, span) = (last.ty.clone(), last.span);
    effects.push(last);
    node(Form::Sequence, effects, ty, span)
}

pub fn deref(pointer: Expr) -> Expr {
    let (ty, span) = (pointer.ty.pointee().cloned().unwrap_or_else(Type::void), pointer.span);
    node(Form::Deref, vec![pointer], ty, span)
}

pub fn conditional(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    match condition.integer() {
        Some(0) => decided(otherwise, &condition, &then),
        Some(_) => decided(then, &condition, &otherwise),
        None => {
            let (ty, span) = (then.ty.clone(), condition.span);
            node(Form::Conditional, vec![condition, then, otherwise], ty, span)
        }
    }
}

/// What is left when a constant condition has chosen `kept`.
fn decided(kept: Expr, condition: &Expr, dropped: &Expr) -> Expr {
    let is_strict = !dropped.has_effects && dropped.folding == Folding::Strict;
    let of_dropping = if is_strict { Folding::Strict } else { Folding::DroppedOperand };
    Expr { folding: kept.folding.max(condition.folding).max(of_dropping), ..kept }
}

pub fn and(left: Expr, right: Expr) -> Expr {
    short_circuit(Form::And, 0, left, right)
}

pub fn or(left: Expr, right: Expr) -> Expr {
    short_circuit(Form::Or, 1, left, right)
}

fn short_circuit(form: Form, deciding: u128, left: Expr, right: Expr) -> Expr {
    match left.integer() {
        Some(known) if known == deciding => decided(left.clone(), &left, &right),
        Some(_) => Expr { folding: right.folding.max(left.folding), ..right },
        None => {
            let span = left.span;
            node(form, vec![left, right], Integer::BOOL, span)
        }
    }
}

impl Checker<'_, '_> {
    pub(super) fn folded(&self, form: Form, operands: Vec<Expr>, ty: impl Into<Type>, span: Span) -> Expr {
        let expr = node(form, operands, ty, span);
        let Some(constant) = fold::constant(&expr, self.target) else { return expr };
        let is_checked = !self.needs_constant && self.options.checks.contains(&PropertyKind::Overflow);
        if is_checked && fold::overflows(&expr) {
            expr
        } else {
            Expr { folding: expr.folding, ..node(constant, Vec::new(), expr.ty, span) }
        }
    }

    pub(super) fn size_t(&self) -> Integer {
        Integer::size_t(self.target)
    }

    pub(super) fn size(&self, bytes: u64, span: Span) -> Expr {
        number(bytes.into(), self.size_t(), span)
    }

    pub(super) fn convert(&self, mut value: Expr, to: impl Into<Type>) -> Expr {
        let to = to.into().unqualified();
        let keeps_bits = match (&value.ty.kind, &to.kind) {
            (Kind::Integer(from), Kind::Integer(to)) => from == to,
            (Kind::Float(from), Kind::Float(to)) => from == to,
            (Kind::Void, Kind::Void) | (Kind::Record(_), Kind::Record(_)) => true,
            _ => false,
        };
        if keeps_bits {
            return value;
        }
        if to.is_bool() && is_widening(&value) {
            return self.convert(value.operands.remove(0), to);
        }
        let span = value.span;
        self.folded(Form::Convert, vec![value], to, span)
    }

    pub(super) fn unary(&self, operator: Unary, value: Expr) -> Expr {
        let (ty, span) = (value.ty.clone(), value.span);
        self.folded(Form::Unary(operator), vec![value], ty, span)
    }

    pub(super) fn binary(&self, operator: Operator, left: Expr, right: Expr) -> Expr {
        let ty = if let Operator::Compare(_) = operator { Integer::BOOL.into() } else { left.ty.clone() };
        let span = left.span;
        self.folded(Form::Binary(operator), vec![left, right], ty, span)
    }

    pub(super) fn compare(&self, comparison: Comparison, left: Expr, right: Expr) -> Expr {
        self.binary(Operator::Compare(comparison), left, right)
    }

    /// With a constant of the left operand's type on the right.
    pub(super) fn binary_with(&self, operator: Operator, left: Expr, right: u128) -> Expr {
        let right = number(right, Integer::exact(128, false), left.span);
        let right = self.convert(right, left.ty.clone());
        self.binary(operator, left, right)
    }

    pub(super) fn local(&self, local: LocalId, span: Span) -> Expr {
        node(Form::Local(local), Vec::new(), self.frame.locals[local].ty.clone(), span)
    }

    pub(super) fn symbol(&self, symbol: Symbol, span: Span) -> Expr {
        let ty = match symbol {
            Symbol::Global(global) => self.unit.file.globals[global].ty.clone(),
            Symbol::Function(function) => Kind::Function(self.unit.file.functions[function].signature.clone()).into(),
        };
        node(Form::Static(symbol), Vec::new(), ty, span)
    }

    pub(super) fn read(&self, place: Expr) -> Expr {
        let known = match place.form {
            Form::Local(local) => self.frame.locals[local].constant.as_ref(),
            Form::Static(Symbol::Global(global)) => self.unit.file.globals[global].constant.as_ref(),
            _ => None,
        };
        let (ty, span) = (place.ty.unqualified(), place.span);
        known.map_or_else(
            || node(Form::Read, vec![place], ty, span),
            |constant| Expr { span, folding: Folding::ReadObject, ..constant.clone() },
        )
    }

    pub(super) fn address(&mut self, place: Expr) -> Expr {
        let ty = place.ty.clone().pointer();
        self.address_as(place, ty)
    }

    pub(super) fn address_as(&mut self, place: Expr, ty: Type) -> Expr {
        if let Form::Local(local) = place.whole_object().form {
            self.frame.locals[local].address_is_taken = true;
        }
        let span = place.span;
        self.folded(Form::Address, vec![place], ty, span)
    }

    /// An expression that may be copied and stands for `value`, which `setup` then evaluates once.
    pub(super) fn share(&mut self, value: Expr, setup: &mut Vec<Expr>) -> Expr {
        if value.is_constant() {
            return value;
        }
        let place = self.temporary(value.ty.clone(), value.span);
        setup.push(assign(place.clone(), value));
        self.read(place)
    }

    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> Expr {
        let local = self.new_local(None, ty, span);
        self.local(local, span)
    }
}

/// A conversion between integers that keeps zero and non-zero apart.
pub fn is_widening(expr: &Expr) -> bool {
    let (Form::Convert, [inner]) = (&expr.form, &expr.operands[..]) else { return false };
    expr.ty.integer().zip(inner.ty.integer()).is_some_and(|(to, from)| to.bits >= from.bits)
}
