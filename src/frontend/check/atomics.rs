//! The `__atomic` and `__sync` builtins, as one thread sees them: a barrier, and then plain reads and writes.

use super::build::{self, after, assign, barrier, choice, conditional, deref, number, truth};
use super::call::Call;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::tree::{Comparison, Expr, Operator};
use crate::frontend::types::{Integer, Type};
use crate::ir::{Origin, Unary};

impl Checker<'_, '_> {
    pub(super) fn atomic_builtin(&mut self, call: Call) -> Checked<Option<Expr>> {
        let Some(name) = call.name.strip_prefix("__atomic_").or(call.name.strip_prefix("__sync_")) else {
            return Ok(None);
        };
        let mut setup = Vec::new();
        let arguments = self.values(call.arguments)?;
        let arguments: Vec<Expr> = arguments.into_iter().map(|it| self.share(it, &mut setup)).collect();
        let result = match (name, &arguments[..]) {
            ("thread_fence" | "signal_fence" | "synchronize", _) => barrier(call.span),
            ("always_lock_free" | "is_lock_free", [size, _]) => {
                let word = u128::from(self.target.pointer_bits / 8);
                match size.integer() {
                    Some(size) if size.is_power_of_two() && size <= word => return Ok(Some(truth(true, call.span))),
                    _ => choice(Origin::Guess, "whether an atomic object is lock-free", Integer::BOOL, call.span),
                }
            }
            (_, [pointer, rest @ ..]) if pointer.ty.is_pointer() => {
                setup.push(barrier(call.span));
                self.atomic_access(name, pointer, rest, &mut setup)?
            }
            _ => return invalid(format!("the arguments of `{}`", call.name), call.span),
        };
        Ok(Some(after(setup, result)))
    }

    fn atomic_access(&mut self, name: &str, pointer: &Expr, rest: &[Expr], setup: &mut Vec<Expr>) -> Checked<Expr> {
        let span = pointer.span;
        let place = deref(pointer.clone());
        let byte = deref(self.convert(pointer.clone(), Type::from(Integer::exact(8, false)).pointer()));
        let constant = |value| number(value, Integer::INT, span);
        let target = |pointer: &Expr| deref(self.convert(pointer.clone(), place.ty.unqualified().pointer()));
        let (first, second) = (rest.first().map(target), rest.get(1).map(target));
        let void = |this: &Self, effect| this.convert(effect, Type::void());
        match (name, rest, first, second) {
            ("load_n", [_], ..) => self.decay(place),
            ("load", [_, _], Some(result), _) => {
                self.decay(place).and_then(|it| self.set(result, it)).map(|it| void(self, it))
            }
            ("store_n", [value, _], ..) => self.set(place, value.clone()).map(|it| void(self, it)),
            ("store", [_, _], Some(value), _) => self.set(place, self.read(value)).map(|it| void(self, it)),
            ("clear", [_], ..) => self.set(byte, constant(0)).map(|it| void(self, it)),
            ("lock_release", ..) => self.set(place, constant(0)).map(|it| void(self, it)),
            ("exchange_n" | "lock_test_and_set", [value, ..], ..) => self.exchange(place, value.clone(), setup),
            ("exchange", [_, _, _], Some(value), Some(result)) => {
                let old = self.exchange(place, self.read(value), setup)?;
                self.set(result, old).map(|it| void(self, it))
            }
            ("test_and_set", [_], ..) => self.exchange(byte, constant(1), setup).and_then(|old| self.truth(old)),
            ("compare_exchange_n", [_, desired, weak, _, _], Some(expected), _) => {
                self.compare_exchange(place, expected, desired.clone(), weak, setup)
            }
            ("compare_exchange", [_, _, weak, _, _], Some(expected), Some(desired)) => {
                self.compare_exchange(place, expected, self.read(desired), weak, setup)
            }
            ("val_compare_and_swap" | "bool_compare_and_swap", [expected, desired, ..], ..) => {
                let seen = self.temporary(place.ty.unqualified(), span);
                setup.push(self.set(seen.clone(), expected.clone())?);
                let swapped = self.compare_exchange(place, seen.clone(), desired.clone(), &constant(0), setup)?;
                Ok(if name.starts_with("val") { after(vec![swapped], self.read(seen)) } else { swapped })
            }
            (_, [operand, ..], ..) => self.fetch_and_operate(name, place, operand.clone(), setup),
            _ => invalid("an unknown atomic operation", span),
        }
    }

    fn set(&mut self, place: Expr, value: Expr) -> Checked<Expr> {
        self.coerce(value, &place.ty).map(|value| assign(place, value))
    }

    fn exchange(&mut self, place: Expr, value: Expr, setup: &mut Vec<Expr>) -> Checked<Expr> {
        let old = self.decay(place.clone()).map(|old| self.share(old, setup))?;
        setup.push(self.set(place, value)?);
        Ok(old)
    }

    /// A weak one may fail for no reason.
    fn compare_exchange(
        &mut self,
        place: Expr,
        expected: Expr,
        desired: Expr,
        weak: &Expr,
        setup: &mut Vec<Expr>,
    ) -> Checked<Expr> {
        let span = place.span;
        if place.ty.integer().is_none() && !place.ty.is_pointer() {
            return unsupported("an atomic comparison of floats or structs", span);
        }
        let seen = self.share(self.read(place.clone()), setup);
        let is_equal = self.compare(Comparison::Equal, seen.clone(), self.read(expected.clone()));
        let luck = choice(Origin::Guess, "whether a weak compare-and-exchange succeeds", Integer::BOOL, span);
        let is_strong = self.truth(weak.clone()).map(|weak| self.unary(Unary::Not, weak))?;
        let success = after(vec![self.set(place, desired)?], truth(true, span));
        let failure = after(vec![self.set(expected, seen)?], truth(false, span));
        Ok(conditional(build::and(is_equal, build::or(is_strong, luck)), success, failure))
    }

    /// `fetch_add`, `add_fetch`, `fetch_and_add` and so on. They wrap, and do not scale what they add to a pointer.
    fn fetch_and_operate(&mut self, name: &str, place: Expr, operand: Expr, setup: &mut Vec<Expr>) -> Checked<Expr> {
        let before = name.strip_prefix("fetch_and_").or(name.strip_prefix("fetch_"));
        let operation = before.or(name.strip_suffix("_and_fetch")).or(name.strip_suffix("_fetch"));
        let operator = match operation {
            Some("add") => Operator::Add,
            Some("sub") => Operator::Subtract,
            Some("and" | "nand") => Operator::And,
            Some("or") => Operator::Or,
            Some("xor") => Operator::Xor,
            _ => return invalid("an unknown atomic operation", place.span),
        };
        let old = self.decay(place.clone()).map(|old| self.share(old, setup))?;
        let bits = Type::from(Integer::exact(place.ty.integer().map_or(self.target.pointer_bits, |ty| ty.bits), false));
        let operand = self.coerce(operand, &bits)?;
        let mut new = if place.ty.is_pointer() && matches!(operator, Operator::Add | Operator::Subtract) {
            self.advance(self.convert(old.clone(), Type::void().pointer()), operand, operator == Operator::Subtract)?
        } else {
            self.coerce(old.clone(), &bits).map(|old| self.binary(operator, old, operand))?
        };
        if operation == Some("nand") {
            new = self.unary(Unary::Not, new);
        }
        let stored = self.set(place, new)?;
        Ok(if before.is_some() { after(vec![stored], old) } else { stored })
    }
}
