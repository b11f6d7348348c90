//! Allocation, copying and questions about pointers: the library's commonest functions, kiki's intrinsics and CBMC's.
//!
//! They are expanded in place, so that allocation sites and checks stand at the user's line.

use lang_c::span::Span;

use super::build::{self, after, choice, conditional, null, number, primitive, truth};
use super::call::Call;
use super::{Checked, Checker};
use crate::frontend::library;
use crate::frontend::tree::{Comparison, Expr, Operator, Primitive, argument_order};
use crate::frontend::types::{Integer, Type};
use crate::ir::{Origin, Query, Storage, Symbol, Unary};

fn void_pointer() -> Type {
    Type::void().pointer()
}

impl Checker<'_, '_> {
    pub(super) fn memory_builtin(&mut self, call: Call) -> Checked<Option<Expr>> {
        let (span, size_t) = (call.span, Type::from(self.size_t()));
        let plain = call.name.strip_prefix("__builtin_").unwrap_or(call.name);
        let mut setup = Vec::new();
        let result = match (plain, call.arguments.len()) {
            _ if self.unit.is_supplied(plain) => return Ok(None),
            ("memcpy" | "memmove" | "__kiki_copy", 3) => {
                let [to, from, length] = self.arguments_as(call, [void_pointer(), void_pointer(), size_t])?;
                self.write_bytes(Primitive::Copy, [to, from, length], &mut setup, span)
            }
            ("memset" | "__kiki_fill", 3) => {
                let [to, byte, length] =
                    self.arguments_as(call, [void_pointer(), Integer::exact(8, false).into(), size_t])?;
                self.write_bytes(Primitive::Fill, [to, byte, length], &mut setup, span)
            }
            ("malloc", 1) => {
                let [size] = self.arguments_as(call, [size_t])?;
                let size = self.share(size, &mut setup);
                let fails = self.cannot_allocate(&size, &mut setup);
                self.unless_out_of_memory(fails, self.allocate(Storage::Heap, size, span))?
            }
            ("calloc", 2) => self.calloc(call, &mut setup)?,
            ("__kiki_allocate", 1) => {
                self.arguments_as(call, [size_t]).map(|[size]| self.allocate(Storage::Heap, size, span))?
            }
            ("alloca", 1) => {
                self.arguments_as(call, [size_t]).map(|[size]| self.allocate(Storage::Stack, size, span))?
            }
            ("free" | "__kiki_free", 1) => {
                primitive(Primitive::Free, self.arguments_as(call, [void_pointer()])?.into(), Type::void(), span)
            }
            ("__kiki_allocation_fails", 1) => {
                let [size] = self.arguments_as(call, [size_t])?;
                let fails = self.cannot_allocate(&size, &mut setup);
                self.convert(fails, Integer::INT)
            }
            ("__kiki_input_bytes", 3) => self.named_scramble(Origin::Environment, call)?,
            ("__kiki_guess_bytes", 3) => self.named_scramble(Origin::Guess, call)?,
            ("__CPROVER_havoc_slice", 2) => {
                let operands = self.arguments_as(call, [void_pointer(), size_t])?.into();
                primitive(Primitive::Scramble(Origin::Nondet, plain.into()), operands, Type::void(), span)
            }
            ("__CPROVER_havoc_object", 1) => self.havoc_object(call, &mut setup)?,
            _ => return self.pointer_question(call),
        };
        Ok(Some(after(setup, result)))
    }

    pub(super) fn arguments_as<const N: usize>(&mut self, call: Call, types: [Type; N]) -> Checked<[Expr; N]> {
        let mut arguments: [Expr; N] = self.arguments(call)?;
        for (argument, ty) in arguments.iter_mut().zip(&types) {
            *argument = self.coerce(std::mem::replace(argument, null(call.span)), ty)?;
        }
        Ok(arguments)
    }

    /// Has `setup` evaluate them once, in the order of a call's arguments.
    fn in_call_order<const N: usize>(&mut self, mut arguments: [Expr; N], setup: &mut Vec<Expr>) -> [Expr; N] {
        for index in argument_order(N, self.target) {
            arguments[index] = self.share(arguments[index].clone(), setup);
        }
        arguments
    }

    /// Its value is the destination.
    fn write_bytes(&mut self, how: Primitive, operands: [Expr; 3], setup: &mut Vec<Expr>, span: Span) -> Expr {
        let [to, source, length] = self.in_call_order(operands, setup);
        setup.push(primitive(how, vec![to.clone(), source, length], Type::void(), span));
        to
    }

    fn allocate(&self, storage: Storage, size: Expr, span: Span) -> Expr {
        let name = format!("the memory allocated on line {}", self.parsed.location(span).line);
        primitive(Primitive::Allocate(storage, name.into()), vec![size], void_pointer(), span)
    }

    fn unless_out_of_memory(&mut self, fails: Expr, block: Expr) -> Checked<Expr> {
        let function = self.model_function(library::OUT_OF_MEMORY, void_pointer(), block.span);
        let callee = self.address(self.symbol(Symbol::Function(function), block.span));
        let failure = self.call_with(callee, Vec::new(), block.span)?;
        Ok(conditional(fails, after(vec![failure], null(block.span)), block))
    }

    /// No object is larger than half the address space.
    fn cannot_allocate(&mut self, size: &Expr, setup: &mut Vec<Expr>) -> Expr {
        let largest = Integer::ptrdiff_t(self.target).max();
        let fits = self.binary_with(Operator::Compare(Comparison::LessOrEqual), size.clone(), largest);
        if self.options.malloc_never_fails {
            setup.push(primitive(Primitive::Assume, vec![fits], Type::void(), size.span));
            return truth(false, size.span);
        }
        let fails = choice(Origin::AllocationFailure, "a failed allocation", Integer::BOOL, size.span);
        let fails = self.share(fails, setup);
        build::or(fails, self.unary(Unary::Not, fits))
    }

    fn calloc(&mut self, call: Call, setup: &mut Vec<Expr>) -> Checked<Expr> {
        let (span, size_t) = (call.span, self.size_t());
        let wide = Integer::exact(2 * size_t.bits, false);
        let arguments = self.arguments_as(call, [size_t.into(), size_t.into()])?;
        let [count, each] = self.in_call_order(arguments, setup);
        let exact =
            self.binary(Operator::Multiply, self.convert(count.clone(), wide), self.convert(each.clone(), wide));
        let wraps = self.binary_with(Operator::Compare(Comparison::Greater), exact, size_t.max());
        let size = self.binary(Operator::Multiply, count, each);
        let (mut asking, mut zeroing) = (Vec::new(), Vec::new());
        let fails = self.cannot_allocate(&size, &mut asking);
        let operands =
            [self.allocate(Storage::Heap, size.clone(), span), number(0, Integer::exact(8, false), span), size];
        let zeroed = self.write_bytes(Primitive::Fill, operands, &mut zeroing, span);
        self.unless_out_of_memory(build::or(wraps, after(asking, fails)), after(zeroing, zeroed))
    }

    fn named_scramble(&mut self, origin: Origin, call: Call) -> Checked<Expr> {
        let (name, rest) = self.leading_text(call)?;
        let operands = self.arguments_as(rest, [void_pointer(), self.size_t().into()])?.into();
        Ok(primitive(Primitive::Scramble(origin, name.into()), operands, Type::void(), call.span))
    }

    fn havoc_object(&mut self, call: Call, setup: &mut Vec<Expr>) -> Checked<Expr> {
        let [pointer] = self.arguments_as(call, [void_pointer()])?.map(|it| self.share(it, setup));
        let start = self.advance(pointer.clone(), self.query(Query::Offset, &pointer), true)?;
        let operands = vec![start, self.query(Query::Size, &pointer)];
        Ok(primitive(Primitive::Scramble(Origin::Nondet, call.name.into()), operands, Type::void(), call.span))
    }

    fn query(&self, query: Query, pointer: &Expr) -> Expr {
        let ty = if matches!(query, Query::Size | Query::Offset) { self.size_t() } else { Integer::BOOL };
        primitive(Primitive::Query(query), vec![pointer.clone()], ty, pointer.span)
    }

    fn pointer_question(&mut self, call: Call) -> Checked<Option<Expr>> {
        let query = match call.name {
            "__kiki_object_size" | "__CPROVER_OBJECT_SIZE" => Query::Size,
            "__kiki_offset" | "__CPROVER_POINTER_OFFSET" => Query::Offset,
            "__kiki_sized" => Query::Sized,
            "__kiki_writable" => Query::Writable,
            "__kiki_freeable" => Query::Freeable,
            "__kiki_live" | "__CPROVER_LIVE_OBJECT" => Query::Live,
            "__kiki_same_object" | "__CPROVER_same_object" => {
                let pointers = self.arguments_as(call, [void_pointer(), void_pointer()])?.into();
                return Ok(Some(primitive(Primitive::SameObject, pointers, Integer::BOOL, call.span)));
            }
            "__CPROVER_r_ok" => return self.is_accessible(call, Query::Live).map(Some),
            "__CPROVER_w_ok" | "__CPROVER_rw_ok" => return self.is_accessible(call, Query::Writable).map(Some),
            _ => return Ok(None),
        };
        let [pointer] = self.arguments_as(call, [void_pointer()])?;
        let answer = self.query(query, &pointer);
        let is_signed = call.name == "__CPROVER_POINTER_OFFSET";
        Ok(Some(if is_signed { self.convert(answer, Integer::ptrdiff_t(self.target)) } else { answer }))
    }

    /// With no length, it asks about one element.
    fn is_accessible(&mut self, call: Call, permission: Query) -> Checked<Expr> {
        let [pointer, length] = if call.arguments.len() == 1 {
            let [pointer] = self.arguments(call)?;
            let length = self.size_of(pointer.ty.pointee().unwrap_or(&pointer.ty), call.span)?;
            [self.coerce(pointer, &void_pointer())?, length]
        } else {
            self.arguments_as(call, [void_pointer(), self.size_t().into()])?
        };
        let mut setup = Vec::new();
        let [pointer, length] = [pointer, length].map(|it| self.share(it, &mut setup));
        let (size, offset) = (self.query(Query::Size, &pointer), self.query(Query::Offset, &pointer));
        let room = self.binary(Operator::Subtract, size.clone(), offset.clone());
        let conditions = [
            self.query(permission, &pointer),
            self.compare(Comparison::LessOrEqual, offset, size),
            self.compare(Comparison::LessOrEqual, length, room),
        ];
        Ok(after(setup, conditions.into_iter().fold(self.query(Query::Live, &pointer), build::and)))
    }
}
