//! Calls and returns. The call stack is the machine's own, so that its depth is a limit and never a crash.

use smallvec::SmallVec;

use super::bytecode::{Op, Slot};
use super::compile::{compile, fits};
use super::{End, Machine, ObjectId, Oracle, Pointer, Source};
use crate::ir::{FunctionId, Operand, Site, Type, VariableId};

const MAX_DEPTH: usize = 1 << 19;
const MAX_SLOTS: usize = 1 << 23;

#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub function: FunctionId,
    /// The op to run next; in a caller, its call.
    pub next: usize,
    /// Its range of the machine's slots.
    pub base: usize,
    pub top: usize,
    /// Where its own stack objects start among the machine's.
    first_local: usize,
    /// The caller's slot for the result, or `Slot::MAX`.
    pub result: Slot,
}

impl<O: Oracle> Machine<'_, O> {
    /// A frame with its constants in place.
    #[inline]
    pub(super) fn open_frame(&mut self, function: FunctionId, base: usize) -> Result<Frame, End> {
        if self.code.functions[function].is_none() {
            compile(&mut self.code, self.program, function);
            self.feedback.outcomes.resize(self.code.ops.len(), 0);
        }
        let layout = self.code.layout(function);
        let top = base + layout.first_constant + layout.constants.len();
        if top > MAX_SLOTS || self.callers.len() >= MAX_DEPTH {
            return Err(End::TooLarge);
        }
        if top > self.slots.len() {
            self.slots.resize(top, 0);
        }
        self.slots[base + layout.first_constant..top].copy_from_slice(&layout.constants);
        Ok(Frame { function, next: layout.first_op, base, top, first_local: self.locals.len(), result: Slot::MAX })
    }

    #[inline]
    pub(super) fn call_directly(&mut self, op: Op) -> Result<(), End> {
        let callee = self.open_frame(FunctionId(op.a), self.frame.top)?;
        for (position, &(argument, _)) in self.code.arguments[op.b as usize..op.c as usize].iter().enumerate() {
            self.slots[callee.base + position] = self.slots[self.frame.base + argument as usize];
        }
        self.enter(callee, op.to);
        Ok(())
    }

    #[inline]
    fn enter(&mut self, callee: Frame, result: Slot) {
        self.callers.push(self.frame);
        self.frame = Frame { result, ..callee };
    }

    #[inline]
    pub(super) fn return_from_call(&mut self, op: Op) -> Result<(), End> {
        let caller = self.callers.pop().ok_or(End::Returned)?;
        if self.frame.result != Slot::MAX {
            let (from, to) = (self.frame.base + op.a as usize, caller.base + self.frame.result as usize);
            for part in 0..op.b as usize {
                self.slots[to + part] = self.slots[from + part];
            }
        }
        for local in self.locals.drain(self.frame.first_local..) {
            self.memory.destroy(local);
        }
        self.frame = Frame { next: caller.next + 1, ..caller };
        Ok(())
    }

    /// Any call. It moves on to the next op itself.
    pub(super) fn call(
        &mut self,
        site: Site,
        callee: Pointer,
        arguments: &[Operand],
        result: Option<VariableId>,
        is_discarded: bool,
    ) -> Result<(), End> {
        if callee.object == ObjectId::NULL {
            return Err(End::Stopped);
        }
        let seen = self.memory.function_at(callee).filter(|id| !self.program.functions[*id].is_unseen());
        let Some(id) = seen else { return self.call_unseen(site, arguments, result.filter(|_| !is_discarded)) };
        let function = &self.program.functions[id];
        if !fits(self.function(), arguments, result, function) {
            return Err(End::Unsupported);
        }
        let values: SmallVec<[u128; 8]> = arguments.iter().map(|argument| self.read(*argument)).collect();
        let result = result.map_or(Slot::MAX, |result| self.code.layout(self.frame.function).slots[result]);
        let frame = self.open_frame(id, self.frame.top)?;
        self.enter(frame, result);
        for (parameter, value) in function.parameters.iter().zip(values) {
            self.write(*parameter, value);
        }
        Ok(())
    }

    fn call_unseen(&mut self, site: Site, arguments: &[Operand], result: Option<VariableId>) -> Result<(), End> {
        for &argument in arguments {
            if self.function().type_of(argument) == Type::Pointer {
                self.memory.escape(Pointer::unpack(self.read(argument)).object);
            }
        }
        self.memory.overwrite_escaped(Source::UnseenWrite(site))?;
        self.oracle.called_unseen();
        if let Some(result) = result {
            let value = self.choose(self.request(Some(site), Source::UnseenResult(site), result))?;
            self.write(result, value);
        }
        self.frame.next += 1;
        Ok(())
    }
}
