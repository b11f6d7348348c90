//! The bytes of objects. The fast accesses check validity themselves; the others are given valid ranges.

use super::cell::{Byte, Cell};
use super::{Background, Content, Memory, Object};
use crate::ir::interpreter::{End, ObjectId, Pointer};
use crate::ir::{GlobalId, Type};

/// An object up to this size is one row of cells, and a larger one is paged.
const MAX_UNPAGED: u64 = 1 << 14;
const PAGE: u64 = 1 << 8;

impl Object {
    /// Existing cells, which lie inside a live object.
    #[inline(always)]
    fn existing(&mut self, offset: u64, length: usize) -> Option<&mut [Cell]> {
        let (cells, start) = match self.cells.is_empty() {
            false => (&mut self.cells, offset),
            true => (self.pages.get_mut(&(offset / PAGE))?, offset % PAGE),
        };
        cells.get_mut(usize::try_from(start).ok()?..)?.get_mut(..length)
    }
}

impl Memory<'_> {
    #[inline(always)]
    fn readable(&mut self, from: Pointer, length: usize) -> Option<&mut [Cell]> {
        self.objects.get_mut(from.object.0 as usize)?.existing(from.offset, length)
    }

    #[inline(always)]
    fn writable(&mut self, to: Pointer, length: usize) -> Option<&mut [Cell]> {
        self.objects.get_mut(to.object.0 as usize).filter(|object| !object.is_read_only)?.existing(to.offset, length)
    }

    #[inline(always)]
    pub fn load_plain(&mut self, from: Pointer, length: usize) -> Option<u64> {
        let (mut value, mut all) = (0, 0);
        match self.readable(from, length)? {
            [a, b, c, d] => (value, all) = (a.0 | b.0 << 8 | c.0 << 16 | d.0 << 24, a.0 | b.0 | c.0 | d.0),
            cells => cells.iter().rev().for_each(|cell| (value, all) = (value << 8 | cell.0, all | cell.0)),
        }
        (all <= 0xff).then_some(value)
    }

    #[inline(always)]
    pub fn store_plain(&mut self, to: Pointer, length: usize, value: u64) -> Option<()> {
        let byte = |index: usize| Cell(value >> (8 * index) & 0xff);
        match self.writable(to, length)? {
            [a, b, c, d] => (*a, *b, *c, *d) = (byte(0), byte(1), byte(2), byte(3)),
            cells => cells.iter_mut().enumerate().for_each(|(index, cell)| *cell = byte(index)),
        }
        Some(())
    }

    #[inline]
    pub fn load_pointer(&mut self, from: Pointer, length: usize) -> Option<Pointer> {
        let cells = self.readable(from, length)?;
        let first = *cells.first()?;
        match first.as_near() {
            Some(near) => {
                cells.iter().enumerate().all(|(index, cell)| *cell == first.with_index(index)).then_some(near)
            }
            None => cells.iter().all(|cell| *cell == Cell::ZERO).then_some(Pointer::NULL),
        }
    }

    #[inline]
    pub fn store_pointer(&mut self, to: Pointer, length: usize, value: Pointer) -> Option<()> {
        if value == Pointer::NULL {
            return self.store_plain(to, length, 0);
        }
        let first = Cell::near(value)?;
        self.writable(to, length)?.iter_mut().enumerate().for_each(|(index, cell)| *cell = first.with_index(index));
        Some(())
    }

    pub fn byte(&mut self, from: Pointer) -> Result<Byte, End> {
        let cell = self.cells_from(from)?[0];
        let settled = self.tables.settled(cell);
        if settled != cell {
            self.cells_from(from)?[0] = settled;
        }
        Ok(self.tables.decode(settled))
    }

    pub fn set_byte(&mut self, to: Pointer, byte: Byte) -> Result<(), End> {
        let cell = self.tables.encode(byte);
        self.cells_from(to)?[0] = cell;
        if cell.is_pointer() { self.check_room(0) } else { Ok(()) }
    }

    /// Gives a free byte, and every copy of it, a value.
    pub fn fix(&mut self, at: Pointer, byte: Byte) -> Result<(), End> {
        let (cell, value) = (self.cells_from(at)?[0], self.tables.encode(byte));
        self.cells_from(at)?[0] = self.tables.fix(cell, value);
        Ok(())
    }

    pub fn fill(&mut self, to: Pointer, length: u64, content: Content) -> Result<(), End> {
        let cell = match content {
            Content::Byte(byte) => Cell(byte.into()),
            Content::Free(source) => self.tables.free_cell(source),
        };
        if self.object(to.object).size == Some(length) {
            self.reset_content(to.object, cell);
            return Ok(());
        }
        self.for_each_row(to, length, |row, _| row.fill(cell))
    }

    pub fn copy(&mut self, to: Pointer, from: Pointer, length: u64) -> Result<(), End> {
        let mut copied = Vec::new();
        self.for_each_row(from, length, |row, _| copied.extend_from_slice(row))?;
        if copied.iter().any(|cell| cell.is_unshared_free()) {
            self.check_room(length)?;
            copied.iter_mut().filter(|cell| cell.is_unshared_free()).for_each(|cell| *cell = self.tables.share(*cell));
            self.paste(from, &copied)?;
        }
        self.paste(to, &copied)
    }

    fn paste(&mut self, to: Pointer, cells: &[Cell]) -> Result<(), End> {
        self.for_each_row(to, cells.len() as u64, |row, done| row.copy_from_slice(&cells[done..done + row.len()]))
    }

    /// Visits a range in contiguous pieces, each with the number of bytes before it.
    fn for_each_row(
        &mut self,
        start: Pointer,
        length: u64,
        mut visit: impl FnMut(&mut [Cell], usize),
    ) -> Result<(), End> {
        self.check_room(length)?;
        self.work += length;
        let mut done = 0;
        while done < length {
            let row = self.cells_from(self.moved(start, done))?;
            let count = row.len().min((length - done) as usize);
            visit(&mut row[..count], done as usize);
            done += count as u64;
        }
        Ok(())
    }

    /// Makes the whole object hold `cell`.
    pub(super) fn reset_content(&mut self, id: ObjectId, cell: Cell) {
        let object = self.object_mut(id);
        let mut released = std::mem::take(&mut object.cells).len();
        if !object.pages.is_empty() {
            released += std::mem::take(&mut object.pages).values().map(|page| page.len()).sum::<usize>();
        }
        object.background = Background::Uniform(cell);
        self.cell_count -= released;
    }

    /// The cells from a valid place to the end of its row or page, built if need be.
    pub(super) fn cells_from(&mut self, at: Pointer) -> Result<&mut [Cell], End> {
        let object = self.object(at.object);
        if let Some(size) = object.size.filter(|size| *size <= MAX_UNPAGED) {
            if object.cells.is_empty() {
                self.object_mut(at.object).cells = self.build(at.object, 0, size)?;
            }
            return Ok(&mut self.object_mut(at.object).cells[at.offset as usize..]);
        }
        let number = at.offset / PAGE;
        if !object.pages.contains_key(&number) {
            let start = number * PAGE;
            let page = self.build(at.object, start, object.size.map_or(PAGE, |size| PAGE.min(size - start)))?;
            self.object_mut(at.object).pages.insert(number, page);
        }
        let page = self.object_mut(at.object).pages.entry(number).or_default();
        Ok(&mut page[(at.offset % PAGE) as usize..])
    }

    fn build(&mut self, id: ObjectId, start: u64, length: u64) -> Result<Box<[Cell]>, End> {
        self.check_room(length)?;
        self.cell_count += length as usize;
        self.work += 32 + length / 2;
        Ok(match self.object(id).background {
            Background::Uniform(cell) => vec![cell; length as usize].into(),
            Background::Initial(global) => self.initial_cells(global, start, length).into(),
        })
    }

    fn initial_cells(&mut self, global: GlobalId, start: u64, length: u64) -> Vec<Cell> {
        let mut cells = vec![Cell::ZERO; length as usize];
        let Some(initial) = &self.program.globals[global].initial else { return cells };
        let overlap = |offset: u64, size: u64| offset.max(start)..(offset + size).min(start.saturating_add(length));
        let first_run = initial.bytes.partition_point(|(offset, bytes)| offset + bytes.len() as u64 <= start);
        for (offset, bytes) in initial.bytes[first_run..].iter().take_while(|run| run.0.saturating_sub(start) < length)
        {
            for at in overlap(*offset, bytes.len() as u64) {
                cells[(at - start) as usize] = Cell(bytes[(at - offset) as usize].into());
            }
        }
        self.work += initial.pointers.len() as u64;
        for pointer in &initial.pointers {
            for at in overlap(pointer.offset, u64::from(self.program.target.pointer_bits / 8)) {
                let value = self.moved(Pointer::to(ObjectId::of(pointer.to, self.program)), pointer.addend as u64);
                let byte = Byte::of(value.pack(), Type::Pointer, (at - pointer.offset) as usize);
                cells[(at - start) as usize] = self.tables.encode(byte);
            }
        }
        cells
    }
}
