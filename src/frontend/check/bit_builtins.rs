//! GCC's builtins for counting bits, swapping bytes and detecting overflow, spelled in unsigned arithmetic.

use super::build::{after, assign, choice, conditional, deref, number};
use super::call::Call;
use super::operators::common_arithmetic_type;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::tree::{Comparison, Expr, Operator};
use crate::frontend::types::{Integer, Rank, Type};
use crate::ir::{Origin, Unary};

/// Splits off the `l` or `ll` that names the operand's type.
fn stem_and_rank(name: &str) -> (&str, Rank) {
    let suffixed = [("ll", Rank::LongLong), ("l", Rank::Long)];
    let mut splits = suffixed.into_iter().filter_map(|(suffix, rank)| Some((name.strip_suffix(suffix)?, rank)));
    // The `l` of `mul` is no suffix.
    splits.find(|(stem, _)| !stem.ends_with("mu")).unwrap_or((name, Rank::Int))
}

impl Checker<'_, '_> {
    pub(super) fn bit_builtin(&mut self, call: Call) -> Checked<Option<Expr>> {
        if let Some(operation) = call.name.strip_prefix("__CPROVER_overflow_") {
            return self.cbmc_overflow(operation, call);
        }
        let Some(name) = call.name.strip_prefix("__builtin_") else { return Ok(None) };
        if let Some(operation) = name.strip_suffix("_overflow").or(name.strip_suffix("_overflow_p")) {
            return self.overflow_builtin(operation, call);
        }
        let mut setup = Vec::new();
        let result = match (name.strip_prefix("bswap").map(str::parse), stem_and_rank(name)) {
            (Some(Ok(bits @ (16 | 32 | 64 | 128))), _) => {
                let ty = Integer::at_least(bits, false, self.target);
                let [value] = self.arguments_as(call, [ty.into()])?.map(|it| self.share(it, &mut setup));
                self.swap_bytes(&value, ty)
            }
            (_, (stem @ ("popcount" | "parity" | "clz" | "ctz" | "ffs" | "clrsb"), rank)) => {
                let ty = Integer::ranked(rank, false, self.target);
                let [value] = self.arguments_as(call, [ty.into()])?.map(|it| self.share(it, &mut setup));
                let count = self.count_bits(stem, value, ty, &mut setup);
                self.convert(count, Integer::INT)
            }
            _ => return Ok(None),
        };
        Ok(Some(after(setup, result)))
    }

    fn swap_bytes(&self, value: &Expr, ty: Integer) -> Expr {
        (0..u128::from(ty.bits)).step_by(8).fold(number(0, ty, value.span), |swapped, from| {
            let byte =
                self.binary_with(Operator::And, self.binary_with(Operator::ShiftRight, value.clone(), from), 0xff);
            self.binary(
                Operator::Or,
                swapped,
                self.binary_with(Operator::ShiftLeft, byte, u128::from(ty.bits) - 8 - from),
            )
        })
    }

    fn count_bits(&mut self, stem: &str, value: Expr, ty: Integer, setup: &mut Vec<Expr>) -> Expr {
        let span = value.span;
        let is_zero = self.binary_with(Operator::Compare(Comparison::Equal), value.clone(), 0);
        let undefined = choice(Origin::Guess, &format!("what `__builtin_{stem}` gives for zero"), ty, span);
        let below_lowest = self.binary_with(Operator::Subtract, value.clone(), 1);
        match stem {
            "clz" => conditional(is_zero, undefined, self.leading_zeros(value, ty, setup)),
            "ctz" => {
                let trailing = self.binary(Operator::And, self.unary(Unary::Not, value), below_lowest);
                conditional(is_zero, undefined, self.ones(trailing, ty, setup))
            }
            "ffs" => {
                let up_to_lowest = self.binary(Operator::Xor, value, below_lowest);
                conditional(is_zero, number(0, ty, span), self.ones(up_to_lowest, ty, setup))
            }
            "clrsb" => {
                let changes =
                    self.binary(Operator::Xor, self.binary_with(Operator::ShiftLeft, value.clone(), 1), value);
                self.leading_zeros(self.binary_with(Operator::Or, changes, 1), ty, setup)
            }
            "parity" => {
                let ones = self.ones(value, ty, setup);
                self.binary_with(Operator::And, ones, 1)
            }
            _ => self.ones(value, ty, setup),
        }
    }

    /// Adds neighbouring fields of 1, 2, 4 and more bits.
    fn ones(&mut self, mut value: Expr, ty: Integer, setup: &mut Vec<Expr>) -> Expr {
        for width in (0..ty.bits.ilog2()).map(|step| 1_u128 << step) {
            let (shared, mask) = (self.share(value, setup), ty.mask() / ((1 << width) + 1));
            let high =
                self.binary_with(Operator::And, self.binary_with(Operator::ShiftRight, shared.clone(), width), mask);
            value = self.binary(Operator::Add, self.binary_with(Operator::And, shared, mask), high);
        }
        value
    }

    /// Smears the highest one downwards, and counts what is left.
    fn leading_zeros(&mut self, mut value: Expr, ty: Integer, setup: &mut Vec<Expr>) -> Expr {
        for width in (0..ty.bits.ilog2()).map(|step| 1 << step) {
            let shared = self.share(value, setup);
            value = self.binary(Operator::Or, self.binary_with(Operator::ShiftRight, shared.clone(), width), shared);
        }
        self.ones(self.unary(Unary::Not, value), ty, setup)
    }

    fn overflow_builtin(&mut self, name: &str, call: Call) -> Checked<Option<Expr>> {
        let (stem, rank) = stem_and_rank(name);
        let (sign, operator) = match stem.split_at_checked(stem.len().saturating_sub(3)) {
            Some((sign, "add")) => (sign, Operator::Add),
            Some((sign, "sub")) => (sign, Operator::Subtract),
            Some((sign, "mul")) => (sign, Operator::Multiply),
            _ => return Ok(None),
        };
        let [left, right, third] = if sign.is_empty() {
            self.arguments(call)?
        } else {
            let ty = Type::from(Integer::ranked(rank, sign == "s", self.target));
            self.arguments_as(call, [ty.clone(), ty.clone(), ty.pointer()])?
        };
        let mut setup = Vec::new();
        let ty = third.ty.pointee().unwrap_or(&third.ty).unqualified();
        let (wrapped, overflows) = self.with_overflow(operator, [left, right], &ty, &mut setup)?;
        setup.push(if third.ty.is_pointer() { assign(deref(third), wrapped) } else { third });
        Ok(Some(after(setup, overflows)))
    }

    fn cbmc_overflow(&mut self, name: &str, call: Call) -> Checked<Option<Expr>> {
        let operator = match name {
            "plus" => Operator::Add,
            "minus" => Operator::Subtract,
            "mult" => Operator::Multiply,
            _ => return Ok(None),
        };
        let [left, right] = self.arguments(call)?;
        let (ty, mut setup) = (common_arithmetic_type(&left.ty, &right.ty), Vec::new());
        let (_, overflows) = self.with_overflow(operator, [left, right], &ty, &mut setup)?;
        Ok(Some(after(setup, overflows)))
    }

    /// Computes in a width in which no true result has the bits of another value of `ty`.
    fn with_overflow(
        &mut self,
        how: Operator,
        operands: [Expr; 2],
        ty: &Type,
        setup: &mut Vec<Expr>,
    ) -> Checked<(Expr, Expr)> {
        let span = operands[0].span;
        let (Some(a), Some(b), Some(result)) = (operands[0].ty.integer(), operands[1].ty.integer(), ty.integer())
        else {
            return invalid("an overflow test of something that is no integer", span);
        };
        let widest = a.bits.max(b.bits).max(result.bits);
        if widest > 64 {
            return unsupported("an overflow test of 128-bit integers", span);
        }
        let wide = Integer::exact(if how == Operator::Multiply { 2 * widest } else { widest + 2 }, false);
        let [left, right] = operands.map(|operand| self.convert(operand, wide));
        let exact = self.share(self.binary(how, left, right), setup);
        let wrapped = self.convert(exact.clone(), result);
        Ok((wrapped.clone(), self.compare(Comparison::NotEqual, self.convert(wrapped, wide), exact)))
    }
}
