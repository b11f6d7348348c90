//! The objects of one run. Content is built only when touched, so a new run or a huge object costs next to nothing.

mod addresses;
mod cell;
mod content;
mod escape;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

pub use cell::Byte;
use cell::{Cell, Tables};

use super::{End, ObjectId, Pointer, Source, mask};
use crate::ir::{FunctionId, GlobalId, Operation, Origin, Program, Query, Shape, Site, Start, Storage};

/// Of the host's memory, for one run.
const MAX_BYTES: usize = 192 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Identity {
    Special,
    Global(GlobalId),
    Function(FunctionId),
    Allocated(Site, Storage),
}

/// What a range of bytes holds.
#[derive(Clone, Copy, Debug)]
pub enum Content {
    Byte(u8),
    Free(Source),
}

/// What an object holds wherever it has no cells yet.
#[derive(Clone, Copy)]
enum Background {
    Uniform(Cell),
    Initial(GlobalId),
}

struct Object {
    /// All of a small object that is alive and has been touched; else empty.
    cells: Box<[Cell]>,
    /// The touched pages of a large one, by number.
    pages: FxHashMap<u64, Box<[Cell]>>,
    background: Background,
    identity: Identity,
    /// `None` if every offset is valid, or for what has no content.
    size: Option<u64>,
    align: u64,
    address: Option<u64>,
    is_alive: bool,
    is_read_only: bool,
    has_escaped: bool,
}

impl Object {
    fn new(identity: Identity, size: Option<u64>, align: u64, background: Background) -> Self {
        let (cells, pages) = Default::default();
        let (address, is_alive, is_read_only, has_escaped) = (None, true, false, false);
        Self { cells, pages, background, identity, size, align, address, is_alive, is_read_only, has_escaped }
    }
}

pub struct Memory<'a> {
    program: &'a Program,
    start: Start,
    objects: Vec<Object>,
    tables: Tables,
    escaped: Vec<ObjectId>,
    /// The objects that have an address and may still be alive, by that address.
    placed: BTreeMap<u64, ObjectId>,
    next_address: u64,
    cell_count: usize,
    /// Cells built, copied or scanned since this was last taken.
    work: u64,
}

impl<'a> Memory<'a> {
    pub fn new(program: &'a Program, start: Start) -> Self {
        let (objects, tables, escaped, placed) = Default::default();
        Self { program, start, objects, tables, escaped, placed, next_address: 0, cell_count: 0, work: 0 }
    }

    pub fn clear(&mut self) {
        self.objects.clear();
        self.tables.clear();
        self.escaped.clear();
        self.placed.clear();
        (self.next_address, self.cell_count, self.work) = (0, 0, 0);
    }

    /// Returns how many there are.
    pub fn create_static_objects(&mut self) -> usize {
        let outside = Background::Uniform(self.tables.free_cell(Source::Outside));
        for is_alive in [false, false, true] {
            self.objects.push(Object {
                is_alive,
                address: Some(0),
                ..Object::new(Identity::Special, None, 1, outside)
            });
        }
        let is_any_state = self.start == Start::AnyState;
        for (id, global) in self.program.globals.enumerate() {
            let is_free = global.initial.is_none() || is_any_state && global.may_change && !global.read_only;
            let background = match is_free {
                true => Background::Uniform(self.tables.free_cell(Source::Global(id))),
                false => Background::Initial(id),
            };
            let object = Object::new(Identity::Global(id), global.size, global.align, background);
            let object = self.add(Object { is_read_only: global.read_only, ..object });
            if global.is_public || is_any_state && global.address_escapes {
                self.escape(object);
            }
        }
        for id in self.program.functions.ids() {
            self.add(Object { is_read_only: true, ..Object::new(Identity::Function(id), None, 1, outside) });
        }
        self.objects.len()
    }

    fn add(&mut self, object: Object) -> ObjectId {
        self.objects.push(object);
        ObjectId(self.objects.len() as u32 - 1)
    }

    fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.0 as usize]
    }

    fn object_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.objects[id.0 as usize]
    }

    fn check_room(&self, more_cells: u64) -> Result<(), End> {
        let cells = (self.cell_count + self.tables.len()) as u128 + u128::from(more_cells);
        let bytes = cells * size_of::<Cell>() as u128 + (self.objects.len() * size_of::<Object>()) as u128;
        if bytes > MAX_BYTES as u128 { Err(End::TooLarge) } else { Ok(()) }
    }

    /// In steps.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) / 2
    }

    pub fn last_address(&self) -> u64 {
        mask(self.program.target.pointer_bits) as u64
    }

    pub fn moved(&self, pointer: Pointer, bytes: u64) -> Pointer {
        Pointer { offset: pointer.offset.wrapping_add(bytes) & self.last_address(), ..pointer }
    }

    pub fn allocate(&mut self, site: Site, storage: Storage, size: u64, align: u64) -> Result<ObjectId, End> {
        self.check_room(0)?;
        let background = Background::Uniform(self.tables.free_cell(Source::Uninitialised));
        Ok(self.add(Object::new(Identity::Allocated(site, storage), Some(size), align, background)))
    }

    pub fn set_lifetime(&mut self, id: ObjectId, is_alive: bool) {
        if let Identity::Allocated(_, Storage::Stack) = self.object(id).identity {
            let uninitialised = self.tables.free_cell(Source::Uninitialised);
            self.reset_content(id, uninitialised);
            self.object_mut(id).is_alive = is_alive;
        }
    }

    /// Kills an object for good.
    pub fn destroy(&mut self, id: ObjectId) {
        self.reset_content(id, Cell::ZERO);
        self.object_mut(id).is_alive = false;
        if let Some(address) = self.object(id).address.filter(|address| self.placed.get(address) == Some(&id)) {
            self.placed.remove(&address);
        }
    }

    /// False if it may not be freed.
    pub fn free(&mut self, pointer: Pointer) -> bool {
        let is_freeable = self.query(Query::Freeable, pointer) != 0;
        if is_freeable && !pointer.object.is_special() {
            self.destroy(pointer.object);
        }
        is_freeable
    }

    pub fn query(&self, query: Query, pointer: Pointer) -> u64 {
        let object = self.object(pointer.object);
        match query {
            Query::Live => object.is_alive.into(),
            Query::Freeable => {
                let is_heap = matches!(object.identity, Identity::Allocated(_, Storage::Heap));
                let is_harmless = matches!(pointer.object, ObjectId::NULL | ObjectId::OUTSIDE);
                (is_harmless || is_heap && object.is_alive && pointer.offset == 0).into()
            }
            Query::Writable => (!object.is_read_only).into(),
            Query::Sized => object.size.is_some().into(),
            Query::Size => object.size.unwrap_or(u64::MAX) & self.last_address(),
            Query::Offset => pointer.offset,
        }
    }

    pub fn can_read(&self, from: Pointer, length: u64) -> bool {
        let object = self.object(from.object);
        let fits = object.size.is_none_or(|size| length <= size && from.offset <= size - length);
        object.is_alive && fits && !matches!(object.identity, Identity::Function(_))
    }

    /// A function or a read-only global.
    pub fn is_constant(&self, id: ObjectId) -> bool {
        self.object(id).is_read_only
    }

    pub fn is_global_or_outside(&self, id: ObjectId) -> bool {
        id == ObjectId::OUTSIDE || matches!(self.object(id).identity, Identity::Global(_))
    }

    pub fn function_at(&self, pointer: Pointer) -> Option<FunctionId> {
        match self.object(pointer.object).identity {
            Identity::Function(function) if pointer.offset == 0 => Some(function),
            _ => None,
        }
    }

    /// `wanted` if a free pointer of this origin can be that, else null.
    pub fn possible_pointer(&mut self, wanted: Pointer, origin: Origin) -> Result<Pointer, End> {
        let is_possible = match wanted.object {
            ObjectId::NULL => false,
            ObjectId::WILD => origin == Origin::Uninitialised,
            _ if origin == Origin::Uninitialised => false,
            ObjectId::OUTSIDE => true,
            object => (object.0 as usize) < self.objects.len() && self.has_escaped(object)?,
        };
        Ok(if is_possible { self.moved(wanted, 0) } else { Pointer::NULL })
    }

    fn label(&self, id: ObjectId) -> (&'a str, Option<&'a Shape>) {
        let program = self.program;
        match self.object(id).identity {
            Identity::Special => ("outside memory", None),
            Identity::Global(global) => (&program.globals[global].name, Some(&program.globals[global].shape)),
            Identity::Function(function) => (&program.functions[function].name, None),
            Identity::Allocated(site, _) => match program.instruction(site).map(|allocation| &allocation.operation) {
                Some(Operation::Allocate { name, shape, .. }) => (name, Some(shape)),
                _ => unreachable!("only `Allocate` allocates"),
            },
        }
    }

    pub fn name_of(&self, id: ObjectId) -> &'a str {
        self.label(id).0
    }

    pub fn describe(&self, pointer: Pointer) -> String {
        let (name, shape) = self.label(pointer.object);
        let start = match self.object(pointer.object).identity {
            Identity::Special if pointer.offset == 0 => return "NULL".to_owned(),
            Identity::Special => return format!("{:#x}", pointer.offset),
            Identity::Allocated(_, Storage::Heap) => format!("<{name}>"),
            Identity::Global(_) | Identity::Function(_) | Identity::Allocated(_, Storage::Stack) => format!("&{name}"),
        };
        match (pointer.offset, shape.and_then(|shape| shape.scalar_at(pointer.offset))) {
            (0, _) => start,
            (_, Some((path, _))) => start + &path,
            (offset, None) => format!("{start} + {offset} bytes"),
        }
    }
}
