//! `--check`: an assertion before each operation that may be undefined, unless it evidently is not.

use lang_c::span::Span;

use super::builder::{FALSE, NULL, TRUE, constant};
use super::function::Lowering;
use super::place::{Memory, Place};
use crate::frontend::library::Misuse;
use crate::frontend::tree::{Expr, Form, Operator, Primitive};
use crate::frontend::types::{Integer, Kind, Length, Type};
use crate::ir::{self, Binary, FunctionId, Operand, Operation, Property, PropertyKind, Query, Symbol};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

impl Lowering<'_, '_> {
    pub fn is_checked(&self, kind: PropertyKind) -> bool {
        self.context.options.checks.contains(&kind)
    }

    fn require(&mut self, kind: PropertyKind, span: Span, condition: impl FnOnce(&mut Self) -> Operand) {
        if !self.is_checked(kind) {
            return;
        }
        let condition = condition(self);
        if condition != TRUE {
            let (location, text) = (self.parsed.location(span), self.parsed.text(span));
            let property = Property { kind, location, function: self.id, text, is_precondition: false };
            let property = self.context.properties.push(property);
            self.code.emit(None, Operation::Assert { property, condition });
        }
    }

    fn ask(&mut self, query: Query, pointer: Operand) -> Operand {
        let is_number = matches!(query, Query::Size | Query::Offset);
        let ty = if is_number { ir::Type::Int(self.target.pointer_bits) } else { ir::Type::BOOL };
        self.code.compute(ty, Operation::Query(query, pointer))
    }

    /// `None` if the declared length does not settle it. Old code ends a struct in `[0]` or `[1]` and allocates more.
    pub fn index_fits(&mut self, array: &Memory, index: Operand, ty: &Type) -> Option<Operand> {
        let length = match array.ty.kind {
            Kind::Array(_, Length::Fixed(0 | 1)) if array.is_through_pointer => return None,
            Kind::Array(_, Length::Fixed(length)) => self.size(length),
            Kind::Array(_, Length::Variable(length)) => Operand::Variable(self.home(length)),
            _ => return None,
        };
        if !self.is_checked(PropertyKind::Bounds) {
            return Some(TRUE);
        }
        let bits = ty.integer()?.bits.max(self.target.pointer_bits);
        Some(match (self.code.resize(index, ty.is_signed(), bits), self.code.resize(length, false, bits)) {
            (Operand::Constant(_, index), Operand::Constant(_, length)) => {
                constant(ir::Type::BOOL, (index < length).into())
            }
            (index, length) => self.code.test(Binary::UnsignedLess, index, length),
        })
    }

    pub fn check_access(&mut self, place: &Place, access: Access, expr: &Expr) {
        let (Place::Memory(memory), span) = (place, expr.span) else { return };
        let is_read_only = matches!(expr.whole_object().form,
            Form::Static(Symbol::Global(global)) if self.context.file.globals[global].is_read_only());
        if memory.is_through_pointer || is_read_only && access == Access::Write {
            self.require(PropertyKind::Pointer, span, |this| this.is_valid(memory.pointer, access));
        }
        self.require(PropertyKind::Bounds, span, |this| {
            let length = this.size(this.extent(memory));
            let is_inside = if memory.is_through_pointer { this.is_inside(memory.pointer, length) } else { TRUE };
            this.code.and(memory.indices_fit, is_inside)
        });
    }

    fn is_valid(&mut self, pointer: Operand, access: Access) -> Operand {
        let is_live = self.ask(Query::Live, pointer);
        let is_allowed = if access == Access::Write { self.ask(Query::Writable, pointer) } else { TRUE };
        self.code.and(is_live, is_allowed)
    }

    fn is_inside(&mut self, pointer: Operand, length: Operand) -> Operand {
        let (size, offset) = (self.ask(Query::Size, pointer), self.ask(Query::Offset, pointer));
        let last_start = self.code.apply(Binary::Subtract, size, length);
        let is_too_long = self.code.test(Binary::UnsignedLess, size, length);
        let is_too_far = self.code.test(Binary::UnsignedLess, last_start, offset);
        let (leaves, is_sized) = (self.code.or(is_too_long, is_too_far), self.ask(Query::Sized, pointer));
        let is_outside = self.code.and(is_sized, leaves);
        self.code.not(is_outside)
    }

    pub fn check_callee(&mut self, callee: Operand, span: Span) {
        if callee.symbol().is_none() {
            self.require(PropertyKind::Pointer, span, |this| this.ask(Query::Live, callee));
        }
    }

    pub fn check_library_call(&mut self, check: FunctionId, arguments: &[Operand], span: Span) {
        let call = Operation::Call { callee: Operand::Address(Symbol::Function(check)), arguments: arguments.to_vec() };
        let found = self.code.compute(ir::Type::Int(Integer::INT.bits), call);
        for (kind, misuse) in
            [(PropertyKind::Pointer, Misuse::InvalidPointer), (PropertyKind::Bounds, Misuse::OutOfBounds)]
        {
            self.require(kind, span, |this| this.differs(found, misuse as u128));
        }
    }

    pub fn check_primitive(&mut self, primitive: &Primitive, values: &[Operand], span: Span) {
        match (primitive, values) {
            (Primitive::Free, &[pointer]) if pointer != NULL => {
                self.require(PropertyKind::Pointer, span, |this| this.ask(Query::Freeable, pointer));
            }
            (Primitive::Copy, &[to, from, length]) => {
                self.check_ranges(&[(to, Access::Write), (from, Access::Read)], length, span)
            }
            (Primitive::Fill, &[to, _, length]) => self.check_ranges(&[(to, Access::Write)], length, span),
            _ => {}
        }
    }

    /// An empty range is no access.
    fn check_ranges(&mut self, ranges: &[(Operand, Access)], length: Operand, span: Span) {
        for kind in [PropertyKind::Pointer, PropertyKind::Bounds] {
            self.require(kind, span, |this| {
                let all_hold = ranges.iter().fold(TRUE, |so_far, &(pointer, access)| {
                    let is_pointer = kind == PropertyKind::Pointer;
                    let holds =
                        if is_pointer { this.is_valid(pointer, access) } else { this.is_inside(pointer, length) };
                    this.code.and(so_far, holds)
                });
                let is_empty = this.code.test_with(Binary::Equal, length, 0);
                this.code.or(is_empty, all_hold)
            });
        }
    }

    pub fn check_negation(&mut self, value: Operand, expr: &Expr) {
        if let Some(ty) = expr.ty.integer().filter(|ty| ty.signed && significant_bits(&expr.operands[0]) >= ty.bits) {
            self.require(PropertyKind::Overflow, expr.span, |this| this.differs(value, ty.max() + 1));
        }
    }

    fn differs(&mut self, value: Operand, from: u128) -> Operand {
        if let Operand::Constant(_, known) = value {
            return constant(ir::Type::BOOL, (known != from).into());
        }
        let is_equal = self.code.test_with(Binary::Equal, value, from);
        self.code.not(is_equal)
    }

    pub fn check_arithmetic(&mut self, operator: Operator, left: Operand, right: Operand, expr: &Expr) {
        let Some(ty) = expr.ty.integer() else { return };
        match operator {
            Operator::Divide | Operator::Remainder => {
                self.require(PropertyKind::DivByZero, expr.span, |this| this.differs(right, 0));
            }
            Operator::ShiftLeft | Operator::ShiftRight => {
                self.require(PropertyKind::Shift, expr.span, |this| this.is_valid_count(right, ty));
            }
            _ => {}
        }
        if ty.signed && may_overflow(operator, expr, ty) {
            self.require(PropertyKind::Overflow, expr.span, |this| this.fits(operator, left, right, ty));
        }
    }

    fn is_valid_count(&mut self, count: Operand, ty: Integer) -> Operand {
        match count {
            Operand::Constant(_, count) => constant(ir::Type::BOOL, (count < ty.bits.into()).into()),
            _ => self.code.test_with(Binary::UnsignedLess, count, ty.bits.into()),
        }
    }

    /// Whether the true result of a signed operation is the wrapped one.
    fn fits(&mut self, operator: Operator, left: Operand, right: Operand, ty: Integer) -> Operand {
        let how = match operator {
            Operator::Add => Binary::Add,
            Operator::Subtract => Binary::Subtract,
            Operator::Multiply => return self.product_fits(left, right, ty),
            Operator::ShiftLeft => return self.shift_fits(left, right, ty),
            _ => {
                let (is_not_least, is_not_minus_one) =
                    (self.differs(left, ty.max() + 1), self.differs(right, ty.mask()));
                return self.code.or(is_not_least, is_not_minus_one);
            }
        };
        // A sum is less than its left operand exactly if the right one is negative; a difference is then greater.
        let result = self.code.apply(how, left, right);
        let (lesser, greater) = if how == Binary::Add { (result, left) } else { (left, result) };
        let (is_ordered, is_negative) =
            (self.code.test(Binary::SignedLess, lesser, greater), self.code.test_with(Binary::SignedLess, right, 0));
        self.code.test(Binary::Equal, is_ordered, is_negative)
    }

    fn product_fits(&mut self, left: Operand, right: Operand, ty: Integer) -> Operand {
        if 2 * ty.bits > 128 {
            self.unsupported("an overflow check of a 128-bit product");
            return FALSE;
        }
        let [left, right] = [left, right].map(|operand| self.code.resize(operand, true, 2 * ty.bits));
        let exact = self.code.apply(Binary::Multiply, left, right);
        let wrapped = self.code.resize(exact, true, ty.bits);
        let wrapped = self.code.resize(wrapped, true, 2 * ty.bits);
        self.code.test(Binary::Equal, exact, wrapped)
    }

    /// A bad count is for the shift check to report.
    fn shift_fits(&mut self, value: Operand, count: Operand, ty: Integer) -> Operand {
        let (is_valid, count) = (self.is_valid_count(count, ty), self.code.resize(count, false, ty.bits));
        let count = self.code.select(is_valid, count, constant(ir::Type::Int(ty.bits), 0));
        let shifted = self.code.apply(Binary::ShiftLeft, value, count);
        let restored = self.code.apply(Binary::ArithmeticShiftRight, shifted, count);
        self.code.test(Binary::Equal, restored, value)
    }
}

fn may_overflow(operator: Operator, expr: &Expr, ty: Integer) -> bool {
    let (left, right) = (significant_bits(&expr.operands[0]), significant_bits(&expr.operands[1]));
    let constant = expr.operands[1].number();
    match operator {
        Operator::Add | Operator::Subtract => left.max(right) >= ty.bits,
        Operator::Multiply => left + right > ty.bits,
        Operator::Divide | Operator::Remainder => left >= ty.bits && constant.is_none_or(|divisor| divisor == -1),
        Operator::ShiftLeft => constant.is_none_or(|count| count > (ty.bits - left).into()),
        Operator::And | Operator::Or | Operator::Xor | Operator::ShiftRight | Operator::Compare(_) => false,
    }
}

/// The width of a signed type that evidently holds its value.
fn significant_bits(expr: &Expr) -> u32 {
    let own = expr.ty.integer().map_or(128, |ty| ty.bits);
    let narrower = match (&expr.form, expr.number()) {
        (_, Some(number)) => Some(129 - number.max(!number).leading_zeros()),
        (Form::Convert, _) => expr.operands[0].ty.integer().map(|from| from.bits + u32::from(!from.signed)),
        _ => None,
    };
    narrower.map_or(own, |bits| bits.min(own))
}
