//! The builtins that `math.h` rests on: special values, classification, signs and quiet comparisons.

use lang_c::span::Node;

use super::attributes::string_literal;
use super::build::{self, after, conditional, node, number};
use super::call::Call;
use super::operators::common_arithmetic_type;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::tree::{Comparison, Expr, Form, Operator};
use crate::frontend::types::{Float, Integer};
use crate::ir::{Rounding, Unary};

/// In the order of `__kiki_round`'s second argument.
const ROUNDINGS: [Rounding; 5] =
    [Rounding::NearestEven, Rounding::NearestAway, Rounding::Down, Rounding::Up, Rounding::TowardZero];

/// A float that may be used many times.
#[derive(Clone)]
struct Shared {
    value: Expr,
    ty: Float,
}

impl Checker<'_, '_> {
    pub(super) fn float_builtin(&mut self, call: Call) -> Checked<Option<Expr>> {
        let mut setup = Vec::new();
        let result = match (call.name, call.name.strip_prefix("__builtin_")) {
            ("__kiki_sqrt", _) => self.only_float(call, &mut setup).map(|it| self.unary(Unary::FloatSqrt, it.value))?,
            ("__kiki_round", _) => {
                let [value, mode] = self.arguments(call)?;
                let Some(mode) = mode.integer().and_then(|mode| ROUNDINGS.get(mode as usize)) else {
                    return invalid("an unknown way to round", call.span);
                };
                let it = self.shared_float(value, &mut setup)?;
                self.unary(Unary::FloatRound(*mode), it.value)
            }
            (_, Some("fpclassify")) => self.classify(call, &mut setup)?,
            (_, Some("isinf_sign" | "isinf" | "isinff")) => {
                let it = self.only_float(call, &mut setup)?;
                let is =
                    |infinity| self.convert(self.compare_float(Comparison::Equal, &it, infinity), Integer::UNSIGNED);
                self.convert(self.binary(Operator::Subtract, is(f64::INFINITY), is(f64::NEG_INFINITY)), Integer::INT)
            }
            (_, Some(name)) => match self.float_test(name, call, &mut setup)? {
                Some(holds) => self.convert(holds, Integer::INT),
                None => return self.float_value(name, call),
            },
            (_, None) => return Ok(None),
        };
        Ok(Some(after(setup, result)))
    }

    fn float_value(&mut self, name: &str, call: Call) -> Checked<Option<Expr>> {
        let stems = ["inf", "huge_val", "nan", "fabs", "copysign"];
        let (stem, ty) = match stems.into_iter().find_map(|stem| Some((stem, name.strip_prefix(stem)?))) {
            Some((stem, "")) => (stem, Float::Double),
            Some((stem, "f")) => (stem, Float::Single),
            Some((stem, "l")) => (stem, Float::long_double(self.target)),
            _ => return Ok(None),
        };
        let constant = |value| node(Form::Float(value), Vec::new(), ty, call.span);
        let has_no_payload = |it: &Node<_>| string_literal(&it.node).is_some_and(|it| it.is_empty());
        Ok(Some(match stem {
            "inf" | "huge_val" => constant(f64::INFINITY),
            "nan" if call.arguments.iter().all(has_no_payload) => constant(f64::NAN),
            "nan" => return unsupported("a NaN with a payload", call.span),
            _ if !ty.is_modelled() => return unsupported("a `long double` value", call.span),
            "fabs" => {
                let [value] = self.arguments_as(call, [ty.into()])?;
                self.float_of_bits(self.magnitude_bits(value, ty), ty)
            }
            _ => {
                let [value, sign] = self.arguments_as(call, [ty.into(), ty.into()])?;
                self.float_of_bits(
                    self.binary(Operator::Or, self.magnitude_bits(value, ty), self.sign_bit(sign, ty)),
                    ty,
                )
            }
        }))
    }

    fn float_test(&mut self, name: &str, call: Call, setup: &mut Vec<Expr>) -> Checked<Option<Expr>> {
        let mut of_one =
            |test: fn(&Self, &Shared) -> Expr| self.only_float(call, setup).map(|it| Some(test(self, &it)));
        let comparison = match name {
            "isnan" | "isnanf" => return of_one(Self::is_nan),
            "isfinite" | "finite" | "finitef" => return of_one(Self::is_finite),
            "isnormal" => return of_one(|this, it| build::and(this.is_finite(it), this.is_not_tiny(it))),
            "signbit" | "signbitf" => {
                return of_one(|this, it| this.convert(this.sign_bit(it.value.clone(), it.ty), Integer::BOOL));
            }
            "isgreater" => Comparison::Greater,
            "isgreaterequal" => Comparison::GreaterOrEqual,
            "isless" | "islessgreater" | "isunordered" => Comparison::Less,
            "islessequal" => Comparison::LessOrEqual,
            _ => return Ok(None),
        };
        let [left, right] = self.arguments(call)?;
        let ty = common_arithmetic_type(&left.ty, &right.ty);
        let (left, right) = (self.coerce(left, &ty)?, self.coerce(right, &ty)?);
        let (left, right) = (self.shared_float(left, setup)?, self.shared_float(right, setup)?);
        let holds = |comparison| self.compare(comparison, left.value.clone(), right.value.clone());
        Ok(Some(match name {
            "isunordered" => build::or(self.is_nan(&left), self.is_nan(&right)),
            "islessgreater" => build::or(holds(Comparison::Less), holds(Comparison::Greater)),
            _ => holds(comparison),
        }))
    }

    fn classify(&mut self, call: Call, setup: &mut Vec<Expr>) -> Checked<Expr> {
        let [nan, infinite, normal, subnormal, zero, value] = self.arguments(call)?;
        let it = self.shared_float(value, setup)?;
        let mut result = self.coerce(subnormal, &Integer::INT.into())?;
        let classes = [
            (self.compare_float(Comparison::Equal, &it, 0.0), zero),
            (self.is_not_tiny(&it), normal),
            (self.unary(Unary::Not, self.is_finite(&it)), infinite),
            (self.is_nan(&it), nan),
        ];
        for (holds, class) in classes {
            result = conditional(holds, self.coerce(class, &Integer::INT.into())?, result);
        }
        Ok(result)
    }

    fn only_float(&mut self, call: Call, setup: &mut Vec<Expr>) -> Checked<Shared> {
        let [value] = self.arguments(call)?;
        self.shared_float(value, setup)
    }

    fn shared_float(&mut self, value: Expr, setup: &mut Vec<Expr>) -> Checked<Shared> {
        match value.ty.float() {
            Some(ty) if ty.is_modelled() => Ok(Shared { value: self.share(value, setup), ty }),
            Some(_) => unsupported("a `long double` value", value.span),
            None => invalid("an argument that is no float", value.span),
        }
    }

    fn compare_float(&self, comparison: Comparison, it: &Shared, bound: f64) -> Expr {
        self.compare(comparison, it.value.clone(), node(Form::Float(bound), Vec::new(), it.ty, it.value.span))
    }

    fn is_nan(&self, it: &Shared) -> Expr {
        self.compare(Comparison::NotEqual, it.value.clone(), it.value.clone())
    }

    fn is_finite(&self, it: &Shared) -> Expr {
        let below = self.compare_float(Comparison::Less, it, f64::INFINITY);
        build::and(self.compare_float(Comparison::Greater, it, f64::NEG_INFINITY), below)
    }

    fn is_not_tiny(&self, it: &Shared) -> Expr {
        let least = if it.ty == Float::Single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        let above = self.compare_float(Comparison::GreaterOrEqual, it, least);
        build::or(self.compare_float(Comparison::LessOrEqual, it, -least), above)
    }

    fn masked_bits(&self, value: Expr, ty: Float, mask: u128) -> Expr {
        let span = value.span;
        let bits = self.folded(Form::Unary(Unary::Reinterpret), vec![value], ty.bits(), span);
        self.binary(Operator::And, bits, number(mask, ty.bits(), span))
    }

    fn magnitude_bits(&self, value: Expr, ty: Float) -> Expr {
        self.masked_bits(value, ty, ty.bits().mask() >> 1)
    }

    fn sign_bit(&self, value: Expr, ty: Float) -> Expr {
        self.masked_bits(value, ty, !(ty.bits().mask() >> 1))
    }

    fn float_of_bits(&self, bits: Expr, ty: Float) -> Expr {
        let span = bits.span;
        self.folded(Form::Unary(Unary::Reinterpret), vec![bits], ty, span)
    }
}
