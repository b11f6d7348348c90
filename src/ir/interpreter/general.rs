//! Every instruction, in all its cases, straight from the IR.

use super::memory::Content;
use super::{End, Guessed, Machine, Oracle, Pointer, Source, integer};
use crate::ir::{Binary, Operand, Operation, Origin, PropertyId, Site, Storage, Type, Unary, VariableId};

impl<O: Oracle> Machine<'_, O> {
    /// Runs the instruction at `site` and moves on, unless it ends the run.
    pub(super) fn execute(&mut self, site: Site, is_discarded: bool) -> Result<(), End> {
        let instruction = self.program.instruction(site).expect("every terminator has an op of its own");
        match (&instruction.operation, instruction.result) {
            (Operation::Call { callee, arguments }, result) => {
                return self.call(site, self.pointer(*callee), arguments, result, is_discarded);
            }
            (operation, Some(result)) => {
                let value = match self.evaluate(site, operation, result)? {
                    Ok(value) => value,
                    Err(source) if is_discarded => self.leave_unasked(self.request(Some(site), source, result)),
                    Err(source) => self.choose(self.request(Some(site), source, result))?,
                };
                self.write(result, value);
            }
            (operation, None) => self.perform(site, operation)?,
        }
        self.frame.next += 1;
        Ok(())
    }

    /// The value of an operation, or why it is free.
    fn evaluate(&mut self, site: Site, operation: &Operation, result: VariableId) -> Result<Result<u128, Source>, End> {
        let undefined = Source::Undefined(site);
        Ok(match *operation {
            Operation::Move(a) => Ok(self.read(a)),
            Operation::Unary(operator, a) => self.unary(operator, a, result)?.ok_or(undefined),
            Operation::Binary(operator, a, b) => self.binary(operator, a, b)?.ok_or(undefined),
            Operation::Select(condition, a, b) => Ok(self.read(if self.read(condition) != 0 { a } else { b })),
            Operation::Choose { .. } => Err(Source::Chosen(site)),
            Operation::Load { pointer, volatile, .. } => self.load(site, self.pointer(pointer), volatile, result)?,
            Operation::Allocate { storage, size, align, .. } => {
                let object = self.memory.allocate(site, storage, self.length(size), align)?;
                if storage == Storage::Stack {
                    self.locals.push(object);
                }
                self.oracle.allocated(site, object);
                Ok(Pointer::to(object).pack())
            }
            Operation::Query(query, pointer) => Ok(self.memory.query(query, self.pointer(pointer)).into()),
            Operation::Store { .. }
            | Operation::Copy { .. }
            | Operation::Fill { .. }
            | Operation::Scramble { .. }
            | Operation::Lifetime { .. }
            | Operation::Free(_)
            | Operation::Call { .. }
            | Operation::Assert { .. }
            | Operation::Assume(_)
            | Operation::Unsupported { .. } => return Err(End::Unsupported),
        })
    }

    /// An operation with no value.
    fn perform(&mut self, site: Site, operation: &Operation) -> Result<(), End> {
        match *operation {
            Operation::Store { pointer, value, .. } => {
                self.store(site, self.pointer(pointer), self.type_of(value), self.read(value))
            }
            Operation::Copy { to, from, length } => {
                self.copy(site, self.pointer(to), self.pointer(from), self.length(length))
            }
            Operation::Fill { to, byte, length } => {
                self.fill(site, self.pointer(to), self.length(length), Content::Byte(self.read(byte) as u8))
            }
            Operation::Scramble { to, length, origin, .. } => {
                let (to, length) = (self.pointer(to), self.length(length));
                if let (Some(record), Origin::Environment) = (&mut self.record, origin) {
                    record.buffers.fill(to, length);
                }
                self.fill(site, to, length, Content::Free(Source::Chosen(site)))
            }
            Operation::Lifetime { pointer, alive } => {
                self.memory.set_lifetime(self.pointer(pointer).object, alive);
                Ok(())
            }
            Operation::Free(pointer) => {
                if !self.memory.free(self.pointer(pointer)) {
                    self.note_guess(Guessed::InvalidWrite(site));
                }
                Ok(())
            }
            Operation::Assert { condition, .. } | Operation::Assume(condition) if self.read(condition) != 0 => Ok(()),
            Operation::Assert { property, .. } if !self.is_assumed(property) => Err(End::Failed(property)),
            Operation::Assert { .. } | Operation::Assume(_) => Err(End::Stopped),
            Operation::Unsupported { .. }
            | Operation::Move(_)
            | Operation::Unary(..)
            | Operation::Binary(..)
            | Operation::Select(..)
            | Operation::Choose { .. }
            | Operation::Load { .. }
            | Operation::Allocate { .. }
            | Operation::Query(..)
            | Operation::Call { .. } => Err(End::Unsupported),
        }
    }

    fn is_assumed(&self, property: PropertyId) -> bool {
        self.assume_preconditions && self.callers.is_empty() && self.program.properties[property].is_precondition
    }

    fn unary(&mut self, operator: Unary, a: Operand, result: VariableId) -> Result<Option<u128>, End> {
        Ok(match operator {
            Unary::PointerToInt => Some(self.expose(self.pointer(a))?.into()),
            Unary::IntToPointer => Some(self.pointer_from(self.length(a))?.pack()),
            _ => integer::unary(operator, self.type_of(a), self.function().variables[result].ty, self.read(a)),
        })
    }

    fn binary(&mut self, operator: Binary, a: Operand, b: Operand) -> Result<Option<u128>, End> {
        let (p, q) = (self.pointer(a), self.pointer(b));
        Ok(Some(match operator {
            Binary::PointerAdd => self.memory.moved(p, self.length(b)).pack(),
            Binary::PointerEqual => self.pointers_equal(p, q)?.into(),
            Binary::PointerLess => self.pointer_less(p, q)?.into(),
            Binary::PointerDifference => self.pointer_difference(p, q)?.into(),
            Binary::SameObject => (p.object == q.object).into(),
            _ => return Ok(integer::binary(operator, self.type_of(a), self.read(a), self.read(b))),
        }))
    }

    fn type_of(&self, operand: Operand) -> Type {
        self.function().type_of(operand)
    }

    fn pointer(&self, operand: Operand) -> Pointer {
        Pointer::unpack(self.read(operand))
    }

    fn length(&self, operand: Operand) -> u64 {
        self.read(operand) as u64
    }
}
