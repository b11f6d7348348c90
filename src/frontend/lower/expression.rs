//! Expressions. Where C leaves the order open, it is the one that GCC usually takes.

use std::sync::Arc;

use super::builder::{FALSE, NULL, TRUE, constant};
use super::checks::Access;
use super::function::{Lowering, value_type};
use super::place::Place;
use crate::frontend::tree::{Expr, Form, Operator, Primitive};
use crate::frontend::types::{Float, biggest_alignment};
use crate::ir::{self, Binary, BlockId, Operand, Operation, Origin, PropertyKind, Shape, Terminator, Unary};

/// Stands for the value of a void expression, which nothing reads.
pub const VOID: Operand = FALSE;

/// The most nodes that are evaluated needlessly to save a branch.
const SPECULATION_LIMIT: usize = 200;

impl<'a> Lowering<'_, 'a> {
    pub fn effect(&mut self, expr: &'a Expr) {
        self.value(expr);
    }

    /// An aggregate's value is the address of its bytes, which must be copied before they can change.
    pub fn value(&mut self, expr: &'a Expr) -> Operand {
        let value = self.evaluate(expr);
        if expr.ty.float().is_some_and(|float| !float.is_modelled()) {
            self.at(expr.span);
            self.unsupported("a `long double` value");
        }
        value
    }

    fn evaluate(&mut self, expr: &'a Expr) -> Operand {
        let (ty, operands) = (value_type(&expr.ty), &expr.operands[..]);
        match &expr.form {
            Form::Integer(0) if expr.ty.is_pointer() => NULL,
            Form::Integer(address) if expr.ty.is_pointer() => {
                self.code.convert(Unary::IntToPointer, self.size(*address as u64), ty)
            }
            Form::Integer(bits) => constant(ty, *bits),
            Form::Float(number) => constant(ty, expr.ty.float().map_or(0, |float| float.encode(*number))),
            Form::Local(_) | Form::Static(_) | Form::Deref | Form::Member(_) => self.read(expr),
            Form::Read => self.read(&operands[0]),
            Form::Address => self.address(&operands[0]),
            Form::Current => self.current,
            Form::Convert => {
                let value = self.value(&operands[0]);
                self.convert(value, &operands[0].ty, &expr.ty)
            }
            Form::Unary(operator) => {
                let values = self.operands(expr);
                self.unary(*operator, values[0], expr)
            }
            Form::Binary(operator) if self.is_read_last(&operands[0], *operator) && operands[1].has_effects => {
                let (right, left) = (self.value(&operands[1]), self.value(&operands[0]));
                self.at(expr.span);
                self.binary(*operator, left, right, expr)
            }
            Form::Binary(operator) => {
                let values = self.operands(expr);
                self.binary(*operator, values[0], values[1], expr)
            }
            Form::Advance { backwards } => {
                let values = self.operands(expr);
                self.advance(values[0], values[1], &operands[1].ty, values[2], *backwards)
            }
            Form::Distance => {
                let values = self.operands(expr);
                self.code.compute(ty, Operation::Binary(Binary::PointerDifference, values[0], values[1]))
            }
            Form::And | Form::Or => self.short_circuit(expr),
            Form::Conditional => self.conditional(expr),
            Form::Sequence => operands.iter().fold(VOID, |_, operand| self.value(operand)),
            Form::Assign => self.assign(&operands[0], &operands[1]),
            Form::Update { yields_old } => self.update(&operands[0], &operands[1], *yields_old),
            Form::Call => self.call(expr),
            Form::Primitive(primitive) => self.primitive(primitive, expr),
            Form::Statement(statement) => {
                self.statement(statement);
                VOID
            }
        }
    }

    /// Where it can swap the operands, GCC moves a plain variable to the right: `total + next()` calls first.
    fn is_read_last(&self, left: &Expr, operator: Operator) -> bool {
        use Operator::{Add, And, Compare, Multiply, Or, Xor};
        match (&left.form, &left.operands[..]) {
            _ if !matches!(operator, Add | Multiply | And | Or | Xor | Compare(_)) => false,
            (Form::Convert, [inner]) => {
                value_type(&inner.ty) == value_type(&left.ty) && self.is_read_last(inner, operator)
            }
            (Form::Read, [Expr { form: Form::Static(_), .. }]) => true,
            (Form::Read, [Expr { form: Form::Local(local), .. }]) => self.frame.locals[*local].address_is_taken,
            _ => false,
        }
    }

    /// From left to right.
    fn operands(&mut self, expr: &'a Expr) -> Vec<Operand> {
        let mut values = Vec::new();
        for (index, operand) in expr.operands.iter().enumerate() {
            let value = self.value(operand);
            let may_change = expr.operands[index + 1..].iter().any(|later| later.has_effects);
            values.push(if may_change { self.code.snapshot(value) } else { value });
        }
        self.at(expr.span);
        values
    }

    fn read(&mut self, expr: &'a Expr) -> Operand {
        let place = self.place(expr);
        self.read_from(&place, expr)
    }

    fn read_from(&mut self, place: &Place, expr: &'a Expr) -> Operand {
        self.at(expr.span);
        self.check_access(place, Access::Read, expr);
        let value = self.load(place);
        if expr.ty.is_aggregate() { self.read_volatile_parts(value, expr) } else { value }
    }

    /// The right side comes first, but for its last step if that is a call or a read.
    fn assign(&mut self, target: &'a Expr, source: &'a Expr) -> Operand {
        let (place, value) = match (&source.form, &source.operands[..]) {
            _ if is_bare_call(source) => (self.place(target), self.value(source)),
            (Form::Read, [origin]) if target.has_effects && source.ty.float().is_none_or(Float::is_modelled) => {
                let from = self.place(origin);
                (self.place(target), self.read_from(&from, origin))
            }
            _ => {
                let value = self.value(source);
                let value = if target.has_effects { self.keep(value, source) } else { value };
                (self.place(target), value)
            }
        };
        self.at(target.span);
        self.check_access(&place, Access::Write, target);
        self.store(&place, value);
        if target.ty.is_aggregate() { self.load(&place) } else { value }
    }

    /// A copy of the value of `expr` that later side effects do not reach.
    pub fn keep(&mut self, value: Operand, expr: &Expr) -> Operand {
        if !expr.ty.is_aggregate() {
            return self.code.snapshot(value);
        }
        let copy = self.scratch(&expr.ty);
        self.copy(copy, value, &expr.ty);
        copy
    }

    fn update(&mut self, target: &'a Expr, source: &'a Expr, yields_old: bool) -> Operand {
        let place = self.place(target);
        self.at(target.span);
        self.check_access(&place, Access::Write, target);
        let old = self.load(&place);
        let old = if yields_old { self.code.snapshot(old) } else { old };
        self.current = old;
        let new = self.value(source);
        self.at(target.span);
        self.store(&place, new);
        if yields_old { old } else { new }
    }

    /// Goes on in `next`.
    pub fn branch(&mut self, condition: &'a Expr, then: BlockId, otherwise: BlockId, next: BlockId) {
        match (&condition.form, &condition.operands[..]) {
            (Form::Unary(Unary::Not), [inner]) => self.branch(inner, otherwise, then, next),
            (form @ (Form::And | Form::Or), [left, right]) if !self.is_harmless(condition) => {
                let second = self.code.block();
                let (if_true, if_false) = if matches!(form, Form::And) { (second, otherwise) } else { (then, second) };
                self.branch(left, if_true, if_false, second);
                self.branch(right, then, otherwise, next);
            }
            _ => {
                let value = self.value(condition);
                self.at(condition.span);
                self.code.branch(value, then, otherwise, next);
            }
        }
    }

    fn short_circuit(&mut self, expr: &'a Expr) -> Operand {
        if self.is_harmless(&expr.operands[1]) {
            let values = self.operands(expr);
            return self.code.apply(
                if matches!(expr.form, Form::And) { Binary::And } else { Binary::Or },
                values[0],
                values[1],
            );
        }
        let (left, right) = (&expr.operands[0], &expr.operands[1]);
        match expr.form {
            Form::And => self.either(left, ir::Type::BOOL, |this| this.value(right), |_| FALSE),
            _ => self.either(left, ir::Type::BOOL, |_| TRUE, |this| this.value(right)),
        }
    }

    fn conditional(&mut self, expr: &'a Expr) -> Operand {
        let (condition, then, otherwise) = (&expr.operands[0], &expr.operands[1], &expr.operands[2]);
        if expr.ty.is_scalar() && self.is_harmless(then) && self.is_harmless(otherwise) {
            let values = self.operands(expr);
            return self.code.select(values[0], values[1], values[2]);
        }
        self.either(condition, value_type(&expr.ty), |this| this.value(then), |this| this.value(otherwise))
    }

    fn either(
        &mut self,
        condition: &'a Expr,
        ty: ir::Type,
        then: impl FnOnce(&mut Self) -> Operand,
        otherwise: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let (result, yes, no, join) =
            (self.code.temporary(ty), self.code.block(), self.code.block(), self.code.block());
        self.branch(condition, yes, no, yes);
        let value = then(self);
        self.code.set(result, value);
        self.code.end(Terminator::Jump(join), no);
        let value = otherwise(self);
        self.code.set(result, value);
        self.code.fall_into(join);
        Operand::Variable(result)
    }

    /// Evaluating it when C would not can make no difference: it reads no memory, and has no guess and no check.
    fn is_harmless(&self, expr: &Expr) -> bool {
        let mut pending = vec![expr];
        for _ in 0..SPECULATION_LIMIT {
            let Some(expr) = pending.pop() else { return true };
            if !self.is_harmless_step(expr) {
                return false;
            }
            pending.extend(&expr.operands);
        }
        false
    }

    fn is_harmless_step(&self, expr: &Expr) -> bool {
        let may_overflow = expr.ty.is_signed() && self.is_checked(PropertyKind::Overflow);
        let right = expr.operands.last().and_then(Expr::number);
        let is_harmless = match &expr.form {
            Form::Integer(bits) => *bits == 0 || !expr.ty.is_pointer(),
            Form::Local(local) => !self.frame.locals[*local].is_in_memory(),
            Form::Convert => {
                let from = &expr.operands[0].ty;
                let is_total =
                    expr.ty.float().is_some() || from.float().is_none() && from.is_pointer() == expr.ty.is_pointer();
                expr.ty.is_bool() || is_total
            }
            Form::Binary(Operator::Divide | Operator::Remainder) => right.is_some_and(|divisor| divisor > 0),
            Form::Binary(operator @ (Operator::ShiftLeft | Operator::ShiftRight)) => {
                let width = expr.ty.integer().map_or(0, |ty| ty.bits.into());
                right.is_some_and(|count| (0..width).contains(&count))
                    && !(may_overflow && *operator == Operator::ShiftLeft)
            }
            Form::Binary(Operator::Add | Operator::Subtract | Operator::Multiply) | Form::Unary(Unary::Negate) => {
                !may_overflow
            }
            Form::Binary(Operator::Compare(_)) if expr.operands[0].ty.is_pointer() => {
                expr.operands[1].integer() == Some(0)
            }
            Form::Float(_) | Form::Read | Form::Current | Form::Unary(_) | Form::Binary(_) => true,
            Form::And | Form::Or | Form::Conditional => true,
            _ => false,
        };
        is_harmless && expr.ty.is_scalar() && expr.ty.float().is_none_or(|float| float.is_modelled())
    }

    fn primitive(&mut self, primitive: &'a Primitive, expr: &'a Expr) -> Operand {
        let (values, ty) = (self.operands(expr), value_type(&expr.ty));
        self.check_primitive(primitive, &values, expr.span);
        let operation = match primitive {
            Primitive::Assert(id) => Operation::Assert { property: self.properties[*id], condition: values[0] },
            Primitive::Assume if values[0] == TRUE => return VOID,
            Primitive::Assume => Operation::Assume(values[0]),
            Primitive::Choose(origin, name) => return self.choose(*origin, name, expr),
            Primitive::Scramble(origin, name) => {
                Operation::Scramble { to: values[0], length: values[1], origin: *origin, name: Arc::clone(name) }
            }
            Primitive::Allocate(storage, name) => Operation::Allocate {
                storage: *storage,
                size: values[0],
                align: biggest_alignment(self.target),
                name: Arc::clone(name),
                shape: Arc::new(Shape::Opaque),
            },
            Primitive::Free => Operation::Free(values[0]),
            Primitive::Copy => Operation::Copy { to: values[0], from: values[1], length: values[2] },
            Primitive::Fill => Operation::Fill { to: values[0], byte: values[1], length: values[2] },
            Primitive::Query(query) => Operation::Query(*query, values[0]),
            Primitive::SameObject => Operation::Binary(Binary::SameObject, values[0], values[1]),
            Primitive::Barrier => self.context.call_barrier(),
            Primitive::VariadicArguments => return self.interface.variadic.map_or(NULL, Operand::Variable),
            Primitive::Stop => {
                self.code.leave(Terminator::Stop);
                return VOID;
            }
            Primitive::Unsupported(gap) => {
                self.gap(gap);
                return constant(ty, 0);
            }
        };
        if !expr.ty.is_void() {
            return self.code.compute(ty, operation);
        }
        self.code.emit(None, operation);
        VOID
    }

    fn choose(&mut self, origin: Origin, name: &Arc<str>, expr: &Expr) -> Operand {
        let result = self.code.variable(None, value_type(&expr.ty), expr.ty.is_signed());
        self.code.emit(Some(result), Operation::Choose { origin, name: Arc::clone(name) });
        Operand::Variable(result)
    }
}

/// To GCC, a conversion between pointers is none.
fn is_bare_call(source: &Expr) -> bool {
    match (&source.form, &source.operands[..]) {
        (Form::Convert, [inner]) => source.ty.is_pointer() && inner.ty.is_pointer() && is_bare_call(inner),
        (form, _) => matches!(form, Form::Call),
    }
}
