//! What unseen code can reach. An object that has escaped stays so.

use super::{Background, Byte, Identity, Memory};
use crate::ir::interpreter::{End, ObjectId, Pointer, Source};
use crate::ir::{FunctionId, Operand, Start, Symbol};

impl Memory<'_> {
    pub fn escape(&mut self, id: ObjectId) {
        if !id.is_special() && !std::mem::replace(&mut self.object_mut(id).has_escaped, true) {
            self.escaped.push(id);
        }
    }

    pub fn has_escaped(&mut self, id: ObjectId) -> Result<bool, End> {
        if !self.object(id).has_escaped {
            self.escape_all_reachable()?;
        }
        Ok(self.object(id).has_escaped)
    }

    /// What an interrupt handler can reach. In a library that is also what any changeable global points to.
    pub fn escape_to_handlers(&mut self, start: Start) -> Result<(), End> {
        let program = self.program;
        for global in program.globals.ids().filter(|id| start == Start::AnyState && program.globals[*id].may_change) {
            self.escape_targets_of(ObjectId::of(Symbol::Global(global), program))?;
        }
        self.escape_all_reachable()
    }

    /// What a call of unseen code does to memory.
    pub fn overwrite_escaped(&mut self, source: Source) -> Result<(), End> {
        self.escape_all_reachable()?;
        let cell = self.tables.free_cell(source);
        self.reset_content(ObjectId::OUTSIDE, cell);
        for index in 0..self.escaped.len() {
            if !self.is_constant(self.escaped[index]) {
                self.reset_content(self.escaped[index], cell);
            }
        }
        Ok(())
    }

    fn escape_all_reachable(&mut self) -> Result<(), End> {
        self.escape_targets_of(ObjectId::OUTSIDE)?;
        let mut done = 0;
        while let Some(&id) = self.escaped.get(done) {
            match self.object(id).identity {
                Identity::Function(function) => self.escape_names_in(function),
                Identity::Special | Identity::Global(_) | Identity::Allocated(..) => self.escape_targets_of(id)?,
            }
            done += 1;
        }
        Ok(())
    }

    fn escape_names_in(&mut self, function: FunctionId) {
        let program = self.program;
        let mut escape = |operand| {
            self.work += 2;
            if let Operand::Address(symbol) = operand {
                self.escape(ObjectId::of(symbol, program));
            }
        };
        for block in program.functions[function].blocks.iter() {
            block.instructions.iter().for_each(|instruction| instruction.operation.for_each_operand(&mut escape));
            block.terminator.operand().into_iter().for_each(&mut escape);
        }
    }

    pub fn escape_targets_of(&mut self, id: ObjectId) -> Result<(), End> {
        if let Background::Initial(global) = self.object(id).background {
            for pointer in self.program.globals[global].initial.iter().flat_map(|initial| &initial.pointers) {
                self.cells_from(Pointer { object: id, offset: pointer.offset })?;
            }
        }
        let object = self.object(id);
        let mut targets = Vec::new();
        let mut scanned = 8;
        for cell in object.cells.iter().chain(object.pages.values().flatten()) {
            scanned += 1;
            if let Byte::OfPointer(pointer, _) = self.tables.decode(*cell) {
                targets.push(pointer.object);
            }
        }
        self.work += scanned;
        targets.into_iter().for_each(|target| self.escape(target));
        Ok(())
    }
}
