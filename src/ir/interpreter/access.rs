//! Loads and stores in all their cases. A free byte is fixed when it is first loaded, and keeps that value.

use smallvec::SmallVec;

use super::memory::{Byte, Content};
use super::{End, Guessed, Machine, ObjectId, Oracle, Pointer, Source, mask};
use crate::ir::{Origin, Site, Type, VariableId};

type Bytes = SmallVec<[Byte; 16]>;

impl<O: Oracle> Machine<'_, O> {
    /// The loaded value, or why it is free without regard to memory.
    pub(super) fn load(
        &mut self,
        site: Site,
        from: Pointer,
        volatile: bool,
        result: VariableId,
    ) -> Result<Result<u128, Source>, End> {
        let ty = self.function().variables[result].ty;
        let length = self.size_of(ty);
        if !self.memory.can_read(not_null(from)?, length) {
            return Ok(Err(Source::Undefined(site)));
        }
        // Finding all that a handler can reach is slow, and only a script picks a number that is such an address.
        let matters =
            ty == Type::Pointer || self.oracle.follows_visits() || !self.memory.is_global_or_outside(from.object);
        if volatile && matters {
            self.memory.escape_to_handlers(self.entry.start)?;
        }
        if volatile && (self.memory.is_global_or_outside(from.object) || self.memory.has_escaped(from.object)?) {
            self.memory.escape_targets_of(from.object)?;
            return Ok(Err(Source::Volatile(site)));
        }
        let mut bytes = self.bytes_at(from, length)?;
        if bytes.iter().any(|byte| byte.source().is_some()) {
            self.fix_free_bytes(site, from, &bytes, result)?;
            bytes = self.bytes_at(from, length)?;
        }
        Ok(Ok(match (ty, whole_pointer(&bytes)) {
            (Type::Pointer, Some(pointer)) => pointer.pack(),
            (Type::Pointer, None) => {
                let address = self.number_from(&bytes)? as u64;
                self.pointer_from(address)?.pack()
            }
            (number, _) => self.number_from(&bytes)? & mask(number.bits(self.program.target.pointer_bits)),
        }))
    }

    fn bytes_at(&mut self, from: Pointer, length: u64) -> Result<Bytes, End> {
        (0..length).map(|index| self.memory.byte(self.memory.moved(from, index))).collect()
    }

    fn fix_free_bytes(&mut self, site: Site, from: Pointer, bytes: &[Byte], result: VariableId) -> Result<(), End> {
        // If any of the bytes is a guess, the value is.
        let sources = bytes.iter().filter_map(|byte| byte.source());
        let source = sources.max_by_key(|source| source.origin(self.program) == Origin::Guess);
        let Some(source) = source else { return Ok(()) };
        let request = self.request(Some(site), source, result);
        if let Some(record) = &mut self.record {
            record.loading = record.buffers.find(from, bytes.len() as u64);
        }
        let value = self.choose(request)?;
        for (index, byte) in bytes.iter().enumerate() {
            if byte.source().is_some() {
                self.memory.fix(self.memory.moved(from, index as u64), Byte::of(value, request.ty, index))?;
            }
        }
        Ok(())
    }

    fn number_from(&mut self, bytes: &[Byte]) -> Result<u128, End> {
        bytes.iter().rev().try_fold(0, |number, byte| {
            let byte = match *byte {
                Byte::Plain(byte) => byte,
                Byte::OfPointer(pointer, index) => (self.expose(pointer)? >> (8 * index)) as u8,
                Byte::Free(_) => unreachable!("a load fixes its free bytes first"),
            };
            Ok(number << 8 | u128::from(byte))
        })
    }

    pub(super) fn store(&mut self, site: Site, to: Pointer, ty: Type, value: u128) -> Result<(), End> {
        let length = self.size_of(ty);
        if self.may_write(site, to, length)? {
            for index in 0..length {
                self.memory.set_byte(self.memory.moved(to, index), Byte::of(value, ty, index as usize))?;
            }
        }
        Ok(())
    }

    pub(super) fn copy(&mut self, site: Site, to: Pointer, from: Pointer, length: u64) -> Result<(), End> {
        if length == 0 {
            Ok(())
        } else if !self.memory.can_read(not_null(from)?, length) {
            self.fill(site, to, length, Content::Free(Source::Undefined(site)))
        } else if self.may_write(site, to, length)? {
            self.record.iter_mut().for_each(|record| record.buffers.copy(to, from, length));
            self.memory.copy(to, from, length)
        } else {
            Ok(())
        }
    }

    pub(super) fn fill(&mut self, site: Site, to: Pointer, length: u64, content: Content) -> Result<(), End> {
        if length > 0 && self.may_write(site, to, length)? { self.memory.fill(to, length, content) } else { Ok(()) }
    }

    fn may_write(&mut self, site: Site, to: Pointer, length: u64) -> Result<bool, End> {
        let is_valid = self.memory.can_read(not_null(to)?, length) && !self.memory.is_constant(to.object);
        if !is_valid {
            self.note_guess(Guessed::InvalidWrite(site));
        }
        Ok(is_valid)
    }

    fn size_of(&self, ty: Type) -> u64 {
        ty.bits(self.program.target.pointer_bits).div_ceil(8).into()
    }
}

fn not_null(pointer: Pointer) -> Result<Pointer, End> {
    if pointer.object == ObjectId::NULL { Err(End::Stopped) } else { Ok(pointer) }
}

/// The pointer whose bytes these are, all and in order.
fn whole_pointer(bytes: &[Byte]) -> Option<Pointer> {
    let Byte::OfPointer(pointer, _) = *bytes.first()? else { return None };
    bytes.iter().zip(0..).all(|(byte, index)| *byte == Byte::OfPointer(pointer, index)).then_some(pointer)
}
