//! Addresses of objects: aligned, not zero, not wrapping, and apart from those of other live objects.

use super::{Identity, Memory};
use crate::ir::interpreter::{End, ObjectId, Pointer};

/// Where the machine starts to put objects for which the oracle has no wish.
const FIRST_ADDRESS: u64 = 0x5a5a_0000;
const GAP: u64 = 16;

impl Memory<'_> {
    /// Zero for the special objects, whose offsets are addresses.
    pub fn address(&self, id: ObjectId) -> Option<u64> {
        self.object(id).address
    }

    pub fn place(&mut self, id: ObjectId, wanted: Option<u64>) -> Result<u64, End> {
        let address = match wanted.filter(|address| self.fits(id, *address)) {
            Some(address) => address,
            None => self.find_room(id).ok_or(End::TooLarge)?,
        };
        self.object_mut(id).address = Some(address);
        self.placed.insert(address, id);
        Ok(address)
    }

    fn extent(&self, id: ObjectId) -> u64 {
        self.object(id).size.unwrap_or(0).max(1)
    }

    fn fits(&self, id: ObjectId, address: u64) -> bool {
        let end = address.checked_add(self.extent(id)).filter(|end| *end <= self.last_address());
        let is_aligned = address.is_multiple_of(self.object(id).align.max(1));
        let shares_end = |end: u64| {
            let last = self.placed.range(..end).next_back();
            last.is_some_and(|(start, other)| start + self.extent(*other) == end && self.may_share(id, *other))
        };
        let overlaps_only_its_like = |end: u64| {
            let mut overlapped =
                self.placed.range(..end).filter(|(start, other)| *start + self.extent(**other) > address);
            self.is_defined_elsewhere(id) && overlapped.all(|(_, other)| self.is_defined_elsewhere(*other))
        };
        let has_room = |end| self.end_of_last_before(end) <= address || shares_end(end) || overlaps_only_its_like(end);
        address != 0 && is_aligned && end.is_some_and(has_room)
    }

    /// Two string literals may share storage if one is the end of the other. Two globals that are defined elsewhere
    /// may be a linker's names for places in one table.
    pub fn may_share(&self, a: ObjectId, b: ObjectId) -> bool {
        (self.is_defined_elsewhere(a) && self.is_defined_elsewhere(b))
            || self.literal(a).zip(self.literal(b)).is_some_and(|(a, b)| a.ends_with(&b) || b.ends_with(&a))
    }

    pub fn is_defined_elsewhere(&self, id: ObjectId) -> bool {
        matches!(self.object(id).identity, Identity::Global(global) if self.program.globals[global].initial.is_none())
    }

    fn literal(&self, id: ObjectId) -> Option<Vec<u8>> {
        let Identity::Global(global) = self.object(id).identity else { return None };
        let global = Some(&self.program.globals[global]).filter(|global| global.is_literal)?;
        let mut text = vec![0; global.size? as usize];
        for (offset, bytes) in &global.initial.as_ref()?.bytes {
            text.iter_mut().skip(*offset as usize).zip(bytes).for_each(|(to, byte)| *to = *byte);
        }
        Some(text)
    }

    fn end_of_last_before(&self, address: u64) -> u64 {
        self.placed.range(..address).next_back().map_or(0, |(start, id)| start + self.extent(*id))
    }

    fn find_room(&mut self, id: ObjectId) -> Option<u64> {
        let mut address = self.next_address.max(FIRST_ADDRESS);
        loop {
            address = address.checked_add(GAP)?.checked_next_multiple_of(self.object(id).align.max(GAP))?;
            let end = address.checked_add(self.extent(id)).filter(|end| *end <= self.last_address())?;
            if self.fits(id, address) {
                self.next_address = end;
                return Some(address);
            }
            address = self.end_of_last_before(end);
        }
    }

    pub fn escaped_without_address(&mut self) -> Vec<ObjectId> {
        self.work += self.escaped.len() as u64;
        let is_wanted = |id: &ObjectId| self.object(*id).is_alive && self.object(*id).address.is_none();
        self.escaped.iter().copied().filter(is_wanted).collect()
    }

    /// A pointer into the live escaped object that holds `address`, or else ends there.
    pub fn escaped_at(&self, address: u64) -> Option<Pointer> {
        self.placed.range(..=address).rev().take(2).find_map(|(start, id)| {
            let (object, offset) = (self.object(*id), address - start);
            let holds = object.is_alive && object.has_escaped && offset <= object.size.unwrap_or(0);
            holds.then_some(Pointer { object: *id, offset })
        })
    }
}
