//! Conversions and operators on values that are already evaluated.

use super::builder::{NULL, constant};
use super::expression::VOID;
use super::function::{Lowering, value_type};
use crate::frontend::tree::{Comparison, Expr, Operator};
use crate::frontend::types::{Kind, Type};
use crate::ir::{self, Binary, Operand, Unary};

impl Lowering<'_, '_> {
    pub fn is_nonzero(&mut self, value: Operand) -> Operand {
        let is_zero = match self.code.type_of(value) {
            ir::Type::BOOL => return value,
            ir::Type::Int(_) => self.code.test_with(Binary::Equal, value, 0),
            ir::Type::F32 | ir::Type::F64 => self.code.test_with(Binary::FloatEqual, value, 0),
            ir::Type::Pointer => self.code.test(Binary::PointerEqual, value, NULL),
        };
        self.code.not(is_zero)
    }

    pub fn convert(&mut self, value: Operand, from: &Type, to: &Type) -> Operand {
        let (result, word) = (value_type(to), self.target.pointer_bits);
        match (&from.kind, &to.kind) {
            (_, Kind::Void) => VOID,
            _ if to.is_bool() => self.is_nonzero(value),
            (Kind::Integer(from), Kind::Integer(to)) => self.code.resize(value, from.signed, to.bits),
            (Kind::Integer(from), Kind::Float(_)) => {
                let value = self.code.resize(value, from.signed, from.bits.max(8).next_power_of_two());
                self.code.convert(
                    if from.signed { Unary::SignedToFloat } else { Unary::UnsignedToFloat },
                    value,
                    result,
                )
            }
            (Kind::Float(_), Kind::Integer(to)) => {
                self.code.convert(if to.signed { Unary::FloatToSigned } else { Unary::FloatToUnsigned }, value, result)
            }
            (Kind::Float(_), Kind::Float(_)) if value_type(from) != result => {
                self.code.convert(Unary::FloatResize, value, result)
            }
            (Kind::Integer(from), Kind::Pointer(_)) => {
                let address = self.code.resize(value, from.signed, word);
                self.code.convert(Unary::IntToPointer, address, result)
            }
            (Kind::Pointer(_), Kind::Integer(to)) => {
                let address = self.code.convert(Unary::PointerToInt, value, ir::Type::Int(word));
                self.code.resize(address, true, to.bits)
            }
            _ => value,
        }
    }

    pub fn unary(&mut self, operator: Unary, value: Operand, expr: &Expr) -> Operand {
        let ty = value_type(&expr.ty);
        match (operator, expr.ty.float()) {
            (Unary::Negate, Some(float)) => {
                let width = float.bits().bits;
                let bits = self.code.convert(Unary::Reinterpret, value, ir::Type::Int(width));
                let flipped = self.code.apply_with(Binary::Xor, bits, 1 << (width - 1));
                self.code.convert(Unary::Reinterpret, flipped, ty)
            }
            (Unary::Negate, None) => {
                self.check_negation(value, expr);
                self.code.convert(operator, value, ty)
            }
            _ => self.code.convert(operator, value, ty),
        }
    }

    pub fn binary(&mut self, operator: Operator, left: Operand, mut right: Operand, expr: &Expr) -> Operand {
        self.check_arithmetic(operator, left, right, expr);
        let ty = &expr.operands[0].ty;
        let by_type = |float, signed, unsigned| match ty.kind {
            Kind::Float(_) => float,
            _ if ty.is_signed() => signed,
            _ => unsigned,
        };
        let operation = match operator {
            Operator::Compare(comparison) => return self.compare(comparison, left, right, ty),
            Operator::Add => by_type(Binary::FloatAdd, Binary::Add, Binary::Add),
            Operator::Subtract => by_type(Binary::FloatSubtract, Binary::Subtract, Binary::Subtract),
            Operator::Multiply => by_type(Binary::FloatMultiply, Binary::Multiply, Binary::Multiply),
            Operator::Divide => by_type(Binary::FloatDivide, Binary::SignedDivide, Binary::UnsignedDivide),
            Operator::Remainder if ty.is_signed() => Binary::SignedRemainder,
            Operator::Remainder => Binary::UnsignedRemainder,
            Operator::And => Binary::And,
            Operator::Or => Binary::Or,
            Operator::Xor => Binary::Xor,
            Operator::ShiftLeft => Binary::ShiftLeft,
            Operator::ShiftRight if ty.is_signed() => Binary::ArithmeticShiftRight,
            Operator::ShiftRight => Binary::LogicalShiftRight,
        };
        if matches!(operator, Operator::ShiftLeft | Operator::ShiftRight) {
            right = self.shift_count(right, left);
        }
        self.code.apply(operation, left, right)
    }

    /// In the width of the shifted value. A count that is too large stays so.
    pub fn shift_count(&mut self, count: Operand, shifted: Operand) -> Operand {
        let width = self.code.type_of(shifted).bits(self.target.pointer_bits);
        let resized = self.code.resize(count, false, width);
        let is_small = matches!(count, Operand::Constant(_, count) if count < width.into());
        if is_small || self.code.type_of(count).bits(self.target.pointer_bits) <= width {
            return resized;
        }
        let fits = self.code.test_with(Binary::UnsignedLess, count, width.into());
        self.code.select(fits, resized, constant(ir::Type::Int(width), width.into()))
    }

    fn compare(&mut self, comparison: Comparison, left: Operand, right: Operand, ty: &Type) -> Operand {
        let (equal, less) = match ty.kind {
            Kind::Float(_) => (Binary::FloatEqual, Binary::FloatLess),
            Kind::Pointer(_) => (Binary::PointerEqual, Binary::PointerLess),
            _ if ty.is_signed() => (Binary::Equal, Binary::SignedLess),
            _ => (Binary::Equal, Binary::UnsignedLess),
        };
        let is_float = ty.float().is_some();
        let (operation, first, second, is_negated) = match comparison {
            Comparison::Equal => (equal, left, right, false),
            Comparison::NotEqual => (equal, left, right, true),
            Comparison::Less => (less, left, right, false),
            Comparison::Greater => (less, right, left, false),
            Comparison::LessOrEqual if is_float => (Binary::FloatLessOrEqual, left, right, false),
            Comparison::GreaterOrEqual if is_float => (Binary::FloatLessOrEqual, right, left, false),
            Comparison::LessOrEqual => (less, right, left, true),
            Comparison::GreaterOrEqual => (less, left, right, true),
        };
        let result = self.code.test(operation, first, second);
        if is_negated { self.code.not(result) } else { result }
    }

    pub fn advance(
        &mut self,
        pointer: Operand,
        index: Operand,
        ty: &Type,
        stride: Operand,
        backwards: bool,
    ) -> Operand {
        let index = self.code.resize(index, ty.is_signed(), self.target.pointer_bits);
        let bytes = match (index, stride) {
            (Operand::Constant(word, index), Operand::Constant(_, stride)) => constant(word, index * stride),
            (_, Operand::Constant(_, 1)) => index,
            _ => self.code.apply(Binary::Multiply, index, stride),
        };
        let bytes = match bytes {
            _ if !backwards => bytes,
            Operand::Constant(word, bytes) => constant(word, bytes.wrapping_neg()),
            _ => self.code.convert(Unary::Negate, bytes, self.code.type_of(bytes)),
        };
        self.code.offset(pointer, bytes)
    }
}
