//! Writes types, places and expressions.

use super::Printer;
use crate::program::{Expression, Kind, Operator, Place, Variable};
use crate::types::{Class, Type, real};

impl Printer<'_> {
    pub(super) fn record(&self, variable: Variable) -> String {
        let name = self.name("v", variable);
        if self.program.variables[variable].kind == Kind::Record { name } else { format!("(*{name})") }
    }

    pub(super) fn place(&self, place: &Place) -> String {
        let name = |variable: &Variable| self.name("v", *variable);
        let is_union = |variable: &Variable| self.program.variables[*variable].kind == Kind::Union;
        match place {
            Place::Whole(variable) if is_union(variable) => format!("{}.whole", name(variable)),
            Place::Whole(variable) => name(variable),
            Place::Element(array, index) => format!("{}[{}]", name(array), self.expression(index)),
            Place::Pointee(pointer) => format!("*{}", name(pointer)),
            Place::Field(record, field) => format!("{}.f{field}", self.record(*record)),
            Place::Part(whole, ty, index) => match &**whole {
                Place::Whole(it) if is_union(it) => {
                    format!("{}.parts{}[{}]", name(it), ty.bits, self.expression(index))
                }
                other => format!("(({} *)&{})[{}]", name_of(*ty), self.place(other), self.expression(index)),
            },
        }
    }

    pub(super) fn expression(&self, expression: &Expression) -> String {
        match expression {
            Expression::Constant(ty, value) => constant(*ty, *value),
            Expression::Read(place) => self.place(place),
            Expression::Address(place) => format!("&{}", self.place(place)),
            Expression::Function(function) => self.name("f", *function),
            Expression::Cast(ty, inner) => format!("({}){}", name_of(*ty), self.expression(inner)),
            Expression::Binary(operator, a, b) => {
                format!("({} {} {})", self.expression(a), symbol(*operator), self.expression(b))
            }
            Expression::Conditional(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.expression(part));
                format!("({condition} ? {then} : {otherwise})")
            }
        }
    }
}

pub fn name_of(ty: Type) -> String {
    let sign = if ty.class == Class::Signed { "signed" } else { "unsigned" };
    match ty {
        Type::BOOL => "_Bool".to_owned(),
        Type::FLOAT => "float".to_owned(),
        Type::DOUBLE => "double".to_owned(),
        Type { bits: 8, .. } => format!("{sign} char"),
        Type { bits: 16, .. } => format!("{sign} short"),
        Type { bits: 32, .. } => format!("{sign} int"),
        _ => format!("{sign} long long"),
    }
}

pub fn constant(ty: Type, value: i128) -> String {
    let suffix = [if ty.class == Class::Signed { "" } else { "u" }, if ty.bits == 64 { "ll" } else { "" }].concat();
    match value {
        _ if ty == Type::POINTER => "0".to_owned(),
        _ if ty.is_float() => format!("({:?}{})", real(value), if ty == Type::FLOAT { "f" } else { "" }),
        0.. => format!("{value}{suffix}"),
        _ if ty.of_integer(-value) == value => format!("({}{suffix} - 1)", value + 1),
        _ => format!("({value}{suffix})"),
    }
}

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
        Operator::And => "&",
        Operator::Or => "|",
        Operator::Xor => "^",
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::Less => "<",
        Operator::AtMost => "<=",
        Operator::Equal => "==",
        Operator::Unequal => "!=",
        Operator::Both => "&&",
        Operator::Either => "||",
    }
}
