//! The IR's unary and binary operators as terms.

use super::address::Relation;
use super::execute::Executor;
use super::names::Freedom;
use super::state::State;
use super::value::Value;
use crate::ir::{self, Binary, Type, Unary};
use crate::solver::{Rounding, Term, Terms};

impl Executor<'_, '_> {
    pub fn unary(&mut self, state: &State, operator: Unary, operand: &Value, result: Type) -> Value {
        let terms = self.terms;
        let width = result.bits(self.program.target.pointer_bits);
        Value::Bits(match operator {
            Unary::Not => terms.not(operand.bits()),
            Unary::Negate => terms.neg(operand.bits()),
            Unary::Truncate => terms.extract(operand.bits(), 0, width),
            Unary::ZeroExtend => terms.zext(operand.bits(), width),
            Unary::SignExtend => terms.sext(operand.bits(), width),
            Unary::Reinterpret => operand.bits(),
            Unary::SignedToFloat => terms.int_to_float(operand.bits(), true, width),
            Unary::UnsignedToFloat => terms.int_to_float(operand.bits(), false, width),
            Unary::FloatToSigned => self.float_to_int(operand.bits(), true, width),
            Unary::FloatToUnsigned => self.float_to_int(operand.bits(), false, width),
            Unary::FloatResize => terms.fresize(operand.bits(), width),
            Unary::FloatSqrt => terms.fsqrt(operand.bits()),
            Unary::FloatRound(mode) => terms.fround(operand.bits(), rounding(mode)),
            Unary::PointerToInt => self.reader().address(operand.pointer()),
            Unary::IntToPointer => return Value::Pointer(self.pointer_at(state, operand.bits())),
        })
    }

    pub fn binary(&mut self, state: &mut State, operator: Binary, left: &Value, right: &Value) -> Value {
        let terms = self.terms;
        let total = |build: fn(&Terms, Term, Term) -> Term| build(terms, left.bits(), right.bits());
        Value::Bits(match operator {
            Binary::Add => total(Terms::add),
            Binary::Subtract => total(Terms::sub),
            Binary::Multiply => total(Terms::mul),
            Binary::UnsignedDivide => self.division(total(Terms::udiv), right.bits()),
            Binary::SignedDivide => self.division(total(Terms::sdiv), right.bits()),
            Binary::UnsignedRemainder => self.division(total(Terms::urem), right.bits()),
            Binary::SignedRemainder => self.division(total(Terms::srem), right.bits()),
            Binary::And => total(Terms::and),
            Binary::Or => total(Terms::or),
            Binary::Xor => total(Terms::xor),
            Binary::ShiftLeft => self.shift(total(Terms::shl), right.bits()),
            Binary::LogicalShiftRight => self.shift(total(Terms::lshr), right.bits()),
            Binary::ArithmeticShiftRight => self.shift(total(Terms::ashr), right.bits()),
            Binary::Equal => total(Terms::eq),
            Binary::UnsignedLess => total(Terms::ult),
            Binary::SignedLess => total(Terms::slt),
            Binary::FloatAdd => total(Terms::fadd),
            Binary::FloatSubtract => total(Terms::fsub),
            Binary::FloatMultiply => total(Terms::fmul),
            Binary::FloatDivide => total(Terms::fdiv),
            Binary::FloatEqual => total(Terms::feq),
            Binary::FloatLess => total(Terms::flt),
            Binary::FloatLessOrEqual => total(Terms::fle),
            Binary::PointerAdd => return Value::Pointer(left.pointer().add(terms, right.bits())),
            Binary::PointerEqual => self.compare_pointers(state, Relation::Equal, left.pointer(), right.pointer()),
            Binary::PointerLess => self.compare_pointers(state, Relation::Less, left.pointer(), right.pointer()),
            Binary::PointerDifference => {
                self.compare_pointers(state, Relation::Difference, left.pointer(), right.pointer())
            }
            Binary::SameObject => self.compare_pointers(state, Relation::SameObject, left.pointer(), right.pointer()),
        })
    }

    fn or_guess(&mut self, is_defined: Term, result: Term) -> Term {
        if self.terms.as_constant(is_defined) == Some(1) {
            return result;
        }
        self.terms.ite(is_defined, result, self.encoder.names.variable(self.terms.width(result), Freedom::Guess))
    }

    fn division(&mut self, result: Term, divisor: Term) -> Term {
        let terms = self.terms;
        self.or_guess(terms.not(terms.eq(divisor, terms.constant(terms.width(divisor), 0))), result)
    }

    fn shift(&mut self, result: Term, count: Term) -> Term {
        let width = self.terms.width(count);
        self.or_guess(self.terms.ult(count, self.terms.constant(width, width.into())), result)
    }

    fn float_to_int(&mut self, float: Term, signed: bool, width: u32) -> Term {
        let terms = self.terms;
        let constant = |value: f64| match terms.width(float) {
            32 => terms.constant(32, (value as f32).to_bits().into()),
            _ => terms.constant(64, value.to_bits().into()),
        };
        let end = 2_f64.powi((width - u32::from(signed)) as i32);
        let least = if signed { -end } else { 0.0 };
        // Whichever of the two low limits the float type can tell apart decides.
        let is_above = terms.or(terms.fle(constant(least), float), terms.flt(constant(least - 1.0), float));
        self.or_guess(terms.and(is_above, terms.flt(float, constant(end))), terms.float_to_int(float, signed, width))
    }
}

/// Whether the interpreter may ask the script for its result.
pub fn is_partial(operation: &ir::Operation) -> bool {
    use Binary::{
        ArithmeticShiftRight, LogicalShiftRight, ShiftLeft, SignedDivide, SignedRemainder, UnsignedDivide,
        UnsignedRemainder,
    };
    matches!(
        operation,
        ir::Operation::Unary(Unary::FloatToSigned | Unary::FloatToUnsigned, _)
            | ir::Operation::Binary(UnsignedDivide | SignedDivide | UnsignedRemainder | SignedRemainder, ..)
            | ir::Operation::Binary(ShiftLeft | LogicalShiftRight | ArithmeticShiftRight, ..)
    )
}

fn rounding(mode: ir::Rounding) -> Rounding {
    match mode {
        ir::Rounding::NearestEven => Rounding::NearestEven,
        ir::Rounding::NearestAway => Rounding::NearestAway,
        ir::Rounding::Down => Rounding::Down,
        ir::Rounding::Up => Rounding::Up,
        ir::Rounding::TowardZero => Rounding::TowardZero,
    }
}
