//! Calls: aggregates travel as pointers to copies, and variadic arguments in one buffer.

use super::expression::VOID;
use super::function::{Lowering, result_type, value_type};
use super::place::{Memory, Place};
use crate::frontend::tree::{Expr, Form, argument_order};
use crate::frontend::types::{Integer, Length, Signature, Type};
use crate::ir::{Operand, Operation, Symbol, Terminator};

impl<'a> Lowering<'_, 'a> {
    pub fn call(&mut self, expr: &'a Expr) -> Operand {
        let (pointer, arguments) = (&expr.operands[0], &expr.operands[1..]);
        let callee = self.callee(pointer, arguments);
        let known = callee.symbol().and_then(Symbol::function).map(|id| &self.context.file.functions[id]);
        let Some(written) = pointer.ty.pointee().and_then(Type::signature) else { return VOID };
        // What the rest of the file says of a function makes up for a missing prototype.
        let signature: &Signature = known.filter(|_| !written.has_prototype).map_or(written, |it| &it.signature);
        let values = self.arguments(arguments);
        self.at(expr.span);
        self.check_callee(callee, pointer.span);
        let aggregate = signature.returns.is_aggregate().then(|| self.scratch(&signature.returns));
        let arguments: Vec<_> = aggregate.into_iter().chain(self.pass(signature, arguments, &values)).collect();
        if let Some(check) = known.and_then(|function| function.misuse_check) {
            self.check_library_call(check, &arguments, expr.span);
        }
        let result = result_type(signature).map(|ty| self.code.variable(None, ty, signature.returns.is_signed()));
        self.code.emit(result, Operation::Call { callee, arguments });
        if known.is_some_and(|function| function.never_returns && !function.is_defined()) {
            self.code.leave(Terminator::Stop);
        }
        match (aggregate, result.map(Operand::Variable)) {
            (Some(address), _) if expr.ty.is_aggregate() => address,
            (_, Some(value)) if is_convertible(&signature.returns, &expr.ty) => {
                self.convert(value, &signature.returns, &expr.ty)
            }
            _ if expr.ty.is_void() => VOID,
            _ => self.code.guess(value_type(&expr.ty), "the result of a function that was declared with another type"),
        }
    }

    fn callee(&mut self, pointer: &'a Expr, arguments: &[Expr]) -> Operand {
        if let (Form::Address, [Expr { form: Form::Static(symbol), span, .. }]) = (&pointer.form, &pointer.operands[..])
        {
            return self.symbol(*symbol, *span);
        }
        let callee = self.value(pointer);
        if arguments.iter().any(|argument| argument.has_effects) { self.code.snapshot(callee) } else { callee }
    }

    fn arguments(&mut self, arguments: &'a [Expr]) -> Vec<Operand> {
        let order = argument_order(arguments.len(), self.target);
        let last_effect = order.iter().rposition(|index| arguments[*index].has_effects).unwrap_or(0);
        let mut values = vec![VOID; arguments.len()];
        for (turn, index) in order.into_iter().enumerate() {
            let (argument, value) = (&arguments[index], self.value(&arguments[index]));
            values[index] =
                if turn < last_effect || argument.ty.is_aggregate() { self.keep(value, argument) } else { value };
        }
        values
    }

    fn pass(&mut self, signature: &Signature, arguments: &[Expr], values: &[Operand]) -> Vec<Operand> {
        let direct = if signature.is_variadic { signature.parameters.len().min(values.len()) } else { values.len() };
        let convert = |index: usize| match (&arguments[index].ty, signature.parameters.get(index)) {
            (from, Some(to)) if is_convertible(from, to) => self.convert(values[index], from, to),
            _ => values[index],
        };
        let mut passed: Vec<_> = (0..direct).map(convert).collect();
        passed.extend(signature.is_variadic.then(|| self.pack(&arguments[direct..], &values[direct..])));
        passed
    }

    fn pack(&mut self, arguments: &[Expr], values: &[Operand]) -> Operand {
        let room: Vec<u64> = arguments.iter().map(|it| it.ty.variadic_size(self.target).unwrap_or(0)).collect();
        let word = Integer::size_t(self.target);
        let words = room.iter().sum::<u64>() / u64::from(word.bits / 8);
        let buffer = self.scratch(&Type::from(word).array(Length::Fixed(words)));
        let mut offset = 0;
        for ((argument, value), room) in arguments.iter().zip(values).zip(room) {
            let pointer = self.code.offset(buffer, self.size(offset));
            self.store(&Place::Memory(Memory::unnamed(pointer, argument.ty.clone(), None)), *value);
            offset += room;
        }
        buffer
    }
}

fn is_convertible(from: &Type, to: &Type) -> bool {
    let is_word = |ty: &Type| ty.is_pointer() || ty.integer().is_some();
    from.is_arithmetic() && to.is_arithmetic() || is_word(from) && is_word(to)
}
