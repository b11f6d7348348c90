//! Operations on pointers that may need addresses. An object gets its address when the run first looks at it.

use super::{End, Guessed, Machine, ObjectId, Oracle, Pointer, sign_extend};
use crate::ir::VariableId;

impl<O: Oracle> Machine<'_, O> {
    fn address(&mut self, pointer: Pointer) -> Result<u64, End> {
        let object = pointer.object;
        let start = match self.memory.address(object) {
            Some(start) => start,
            None => {
                self.note_guess(Guessed::Address(object));
                self.memory.place(object, self.oracle.address(object))?
            }
        };
        Ok(self.memory.moved(pointer, start).offset)
    }

    /// The address, as an integer that the program holds.
    pub(super) fn expose(&mut self, pointer: Pointer) -> Result<u64, End> {
        self.memory.escape(pointer.object);
        self.address(pointer)
    }

    pub(super) fn pointer_from(&mut self, address: u64) -> Result<Pointer, End> {
        if address == 0 {
            return Ok(Pointer::NULL);
        }
        // An integer that is made of constants and inputs alone is no object's address.
        let entry = &self.program.functions[self.entry.function];
        let may_be_address =
            |id: &VariableId| self.entry.may_take_an_address_as(entry.variables[*id].ty, self.program.target);
        if self.guess().is_some() || entry.parameters.iter().any(may_be_address) {
            for object in self.memory.escaped_without_address() {
                self.address(Pointer::to(object))?;
            }
        }
        Ok(self.memory.escaped_at(address).unwrap_or(Pointer { object: ObjectId::OUTSIDE, offset: address }))
    }

    pub(super) fn pointers_equal(&mut self, a: Pointer, b: Pointer) -> Result<bool, End> {
        let (first, second) = (a.object.min(b.object), a.object.max(b.object));
        if first == second || second.is_special() {
            Ok(a.offset == b.offset)
        } else if first == ObjectId::OUTSIDE && self.memory.is_constant(second) || self.memory.may_share(first, second)
        {
            Ok(self.address(a)? == self.address(b)?)
        } else {
            Ok(false)
        }
    }

    pub(super) fn pointer_less(&mut self, a: Pointer, b: Pointer) -> Result<bool, End> {
        if a.object == b.object && !a.object.is_special() {
            let signed = |offset: u64| sign_extend(offset.into(), self.program.target.pointer_bits);
            Ok(signed(a.offset) < signed(b.offset))
        } else {
            Ok(self.address(a)? < self.address(b)?)
        }
    }

    pub(super) fn pointer_difference(&mut self, a: Pointer, b: Pointer) -> Result<u64, End> {
        let (a, b) = if a.object == b.object { (a.offset, b.offset) } else { (self.expose(a)?, self.expose(b)?) };
        Ok(a.wrapping_sub(b) & self.memory.last_address())
    }
}
