//! Places, and reading and writing them. A bit-field's access touches only the bytes that hold it.

use std::sync::Arc;

use lang_c::span::Span;

use super::builder::{NULL, TRUE};
use super::function::{Lowering, value_type};
use crate::frontend::tree::{Content, Expr, Form, LocalId};
use crate::frontend::types::{Integer, Type};
use crate::ir::{self, Binary, Label, Operand, Operation, Symbol, VariableId};

pub enum Place {
    Variable(VariableId),
    Memory(Memory),
}

pub struct Memory {
    pub pointer: Operand,
    pub ty: Type,
    /// For a bit-field, its first bit.
    pub bit: Option<u32>,
    /// Where the user wrote it.
    pub span: Option<Span>,
    /// It is not evidently part of a live object.
    pub is_through_pointer: bool,
    /// Every index on the way to it is below its array's declared length.
    pub indices_fit: Operand,
}

impl Memory {
    pub fn unnamed(pointer: Operand, ty: Type, bit: Option<u32>) -> Self {
        Self { pointer, ty, bit, span: None, is_through_pointer: false, indices_fit: TRUE }
    }
}

impl<'a> Lowering<'_, 'a> {
    pub fn local(&mut self, id: LocalId) -> Place {
        let (home, local) = (self.home(id), &self.frame.locals[id]);
        if !local.is_in_memory() {
            return Place::Variable(home);
        }
        let span = local.name.as_ref().map(|_| local.span);
        Place::Memory(Memory { span, ..Memory::unnamed(Operand::Variable(home), local.ty.clone(), None) })
    }

    pub fn place(&mut self, expr: &'a Expr) -> Place {
        match (&expr.form, &expr.operands[..]) {
            (Form::Local(local), _) => self.local(*local),
            (Form::Sequence, [effects @ .., last]) => {
                effects.iter().for_each(|effect| self.effect(effect));
                self.place(last)
            }
            _ => Place::Memory(Memory { span: Some(expr.span), ..self.memory(expr) }),
        }
    }

    /// Of a place that is in memory, or of an aggregate value.
    pub fn memory(&mut self, expr: &'a Expr) -> Memory {
        let at = |pointer| Memory::unnamed(pointer, expr.ty.clone(), None);
        if let Some((array, index)) = expr.indexed_array() {
            return self.element(expr, array, index);
        }
        match (&expr.form, &expr.operands[..]) {
            (Form::Local(local), _) => at(Operand::Variable(self.home(*local))),
            (Form::Static(symbol), _) => at(self.symbol(*symbol, expr.span)),
            (Form::Deref, [pointer]) => Memory { is_through_pointer: true, ..at(self.value(pointer)) },
            (Form::Member(slot), [whole]) => {
                let whole = self.memory(whole);
                let pointer = self.code.offset(whole.pointer, self.size(slot.offset));
                Memory { pointer, ty: expr.ty.clone(), bit: slot.bit, ..whole }
            }
            (Form::Sequence, [effects @ .., last]) => {
                effects.iter().for_each(|effect| self.effect(effect));
                self.memory(last)
            }
            _ => at(self.value(expr)),
        }
    }

    fn element(&mut self, expr: &'a Expr, array: &'a Expr, index: &'a Expr) -> Memory {
        let whole = self.memory(array);
        let start = if index.has_effects { self.code.snapshot(whole.pointer) } else { whole.pointer };
        let (position, stride) = (self.value(index), self.value(&expr.operands[0].operands[2]));
        let pointer = self.advance(start, position, &index.ty, stride, false);
        let fits = self.index_fits(&whole, position, &index.ty);
        let indices_fit = self.code.and(whole.indices_fit, fits.unwrap_or(TRUE));
        Memory {
            pointer,
            ty: expr.ty.clone(),
            is_through_pointer: whole.is_through_pointer || fits.is_none(),
            indices_fit,
            ..whole
        }
    }

    pub fn symbol(&mut self, symbol: Symbol, span: Span) -> Operand {
        let symbol = self.context.file.resolve(symbol);
        if let Symbol::Global(global) = symbol
            && let Content::Unreadable(gap) = &self.context.file.globals[global].content
        {
            self.at(span);
            self.gap(gap);
        }
        Operand::Address(symbol)
    }

    /// A weak symbol that nothing defines has the address null.
    pub fn address(&mut self, place: &'a Expr) -> Operand {
        let (address, file) = (self.memory(place).pointer, self.context.file);
        let (name, linkage, is_defined) = match place.form {
            Form::Static(Symbol::Function(id)) => {
                (&file.functions[id].name, file.functions[id].linkage, file.functions[id].is_defined())
            }
            Form::Static(Symbol::Global(id)) => (
                &file.globals[id].name,
                file.globals[id].linkage,
                !matches!(file.globals[id].content, Content::Elsewhere),
            ),
            _ => return address,
        };
        if is_defined || linkage != ir::Linkage::Weak {
            return address;
        }
        let is_linked = self.code.guess(ir::Type::BOOL, &format!("whether the weak symbol `{name}` is linked in"));
        self.code.select(is_linked, address, NULL)
    }

    fn label(&self, memory: &Memory) -> Option<Label> {
        let span = memory.span.filter(|_| memory.bit.is_none())?;
        Some(Label { text: Arc::from(self.parsed.text(span)), signed: memory.ty.is_signed() })
    }

    /// How many bytes an access touches.
    pub fn extent(&self, memory: &Memory) -> u64 {
        match (memory.bit, memory.ty.integer()) {
            (Some(first), Some(field)) => (first + field.bits).div_ceil(8).into(),
            _ => self.size_of(&memory.ty),
        }
    }

    /// The width in memory of an integer.
    fn stored_bits(&mut self, memory: &Memory) -> u32 {
        let bits = self.extent(memory) as u32 * 8;
        if bits > 128 {
            self.unsupported("a bit-field that spans more than 16 bytes");
        }
        bits.min(128)
    }

    fn load_as(&mut self, memory: &Memory, ty: ir::Type) -> Operand {
        if memory.ty.qualifiers.is_atomic {
            let barrier = self.context.call_barrier();
            self.code.emit(None, barrier);
        }
        let volatile = memory.ty.qualifiers.is_volatile;
        self.code.compute(ty, Operation::Load { pointer: memory.pointer, volatile, label: self.label(memory) })
    }

    pub fn load(&mut self, place: &Place) -> Operand {
        let memory = match place {
            Place::Variable(variable) => return Operand::Variable(*variable),
            Place::Memory(memory) if memory.ty.is_aggregate() => return memory.pointer,
            Place::Memory(memory) => memory,
        };
        let Some(integer) = memory.ty.integer() else { return self.load_as(memory, value_type(&memory.ty)) };
        let bits = self.stored_bits(memory);
        let stored = self.load_as(memory, ir::Type::Int(bits));
        match memory.bit {
            None if memory.ty.is_bool() => self.is_nonzero(stored),
            None | Some(0) => self.code.resize(stored, false, integer.bits),
            Some(first) => {
                let shifted = self.code.apply_with(Binary::LogicalShiftRight, stored, first.into());
                self.code.resize(shifted, false, integer.bits)
            }
        }
    }

    pub fn store(&mut self, place: &Place, value: Operand) {
        let memory = match place {
            Place::Variable(variable) => return self.code.set(*variable, value),
            Place::Memory(memory) if memory.ty.is_aggregate() => return self.copy(memory.pointer, value, &memory.ty),
            Place::Memory(memory) => memory,
        };
        let value = memory.ty.integer().map_or(value, |integer| self.stored_form(memory, value, integer));
        self.code.emit(None, Operation::Store { pointer: memory.pointer, value, label: self.label(memory) });
    }

    fn stored_form(&mut self, memory: &Memory, value: Operand, integer: Integer) -> Operand {
        let bits = self.stored_bits(memory);
        let Some(first) = memory.bit.filter(|_| integer.bits < bits) else {
            return self.code.resize(value, integer.signed, bits);
        };
        let wide = self.code.resize(value, false, bits);
        let shifted = self.code.apply_with(Binary::ShiftLeft, wide, first.into());
        let old = self.load_as(memory, ir::Type::Int(bits));
        let others = self.code.apply_with(Binary::And, old, !(integer.mask() << first));
        self.code.apply(Binary::Or, others, shifted)
    }

    pub fn copy(&mut self, to: Operand, from: Operand, ty: &Type) {
        self.code.emit(None, Operation::Copy { to, from, length: self.size(self.size_of(ty)) });
    }
}
