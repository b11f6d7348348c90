//! One byte of the program's memory, packed into a word so that plain bytes are told apart by one comparison.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::ir::Type;
use crate::ir::interpreter::{ObjectId, Pointer, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Byte {
    Plain(u8),
    /// The byte with this index of a stored pointer.
    OfPointer(Pointer, u8),
    Free(Source),
}

impl Byte {
    /// Null is stored as plain zeros, which read back as null.
    pub fn of(value: u128, ty: Type, index: usize) -> Self {
        if ty == Type::Pointer && value != 0 {
            Self::OfPointer(Pointer::unpack(value), index as u8)
        } else {
            Self::Plain((value >> (8 * index)) as u8)
        }
    }

    pub fn source(self) -> Option<Source> {
        if let Self::Free(source) = self { Some(source) } else { None }
    }
}

/// A tag in the top three bits, then the index of a pointer's byte in three, then the payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell(pub u64);

const TAG_SHIFT: u32 = 61;
const INDEX_SHIFT: u32 = 58;
const PLAIN: u64 = 0;
/// The payload is the object, and an offset of 32 bits.
const NEAR_POINTER: u64 = 1;
/// The payloads of these three index the [`Tables`].
const FAR_POINTER: u64 = 2;
const FREE: u64 = 3;
const SHARED: u64 = 4;

impl Cell {
    pub const ZERO: Self = Self(0);

    fn tagged(tag: u64, payload: usize) -> Self {
        Self(tag << TAG_SHIFT | payload as u64)
    }

    #[inline(always)]
    fn tag(self) -> u64 {
        self.0 >> TAG_SHIFT
    }

    #[inline(always)]
    fn payload(self) -> u64 {
        self.0 & ((1 << INDEX_SHIFT) - 1)
    }

    /// The first byte of a pointer that needs no table. The cap on memory keeps object ids small enough.
    #[inline(always)]
    pub fn near(pointer: Pointer) -> Option<Self> {
        let offset = u32::try_from(pointer.offset).ok()?;
        Some(Self(NEAR_POINTER << TAG_SHIFT | u64::from(pointer.object.0) << 32 | u64::from(offset)))
    }

    /// The inverse of [`Cell::near`].
    #[inline(always)]
    pub fn as_near(self) -> Option<Pointer> {
        (self.0 >> INDEX_SHIFT == NEAR_POINTER << (TAG_SHIFT - INDEX_SHIFT)).then(|| self.near_pointer())
    }

    #[inline(always)]
    fn near_pointer(self) -> Pointer {
        Pointer { object: ObjectId((self.payload() >> 32) as u32), offset: self.0 & u64::from(u32::MAX) }
    }

    /// From a pointer's first byte to another.
    #[inline(always)]
    pub fn with_index(self, index: usize) -> Self {
        Self(self.0 | (index as u64) << INDEX_SHIFT)
    }

    pub fn is_unshared_free(self) -> bool {
        self.tag() == FREE
    }

    pub fn is_pointer(self) -> bool {
        matches!(self.tag(), NEAR_POINTER | FAR_POINTER)
    }
}

struct Interner<T> {
    items: Vec<T>,
    indices: FxHashMap<T, usize>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), indices: FxHashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Interner<T> {
    fn intern(&mut self, item: T) -> usize {
        *self.indices.entry(item).or_insert_with(|| {
            self.items.push(item);
            self.items.len() - 1
        })
    }
}

/// What does not fit in a cell.
#[derive(Default)]
pub struct Tables {
    sources: Interner<Source>,
    far_pointers: Interner<Pointer>,
    /// Free bytes that were copied. The original and its copies all point here, so that fixing one fixes all.
    shared: Vec<Cell>,
}

impl Tables {
    pub fn clear(&mut self) {
        self.far_pointers = Interner::default();
        self.shared.clear();
    }

    /// About how many cells they are worth.
    pub fn len(&self) -> usize {
        self.shared.len() + 6 * self.far_pointers.items.len()
    }

    pub fn free_cell(&mut self, source: Source) -> Cell {
        Cell::tagged(FREE, self.sources.intern(source))
    }

    pub fn encode(&mut self, byte: Byte) -> Cell {
        match byte {
            Byte::Plain(byte) => Cell(byte.into()),
            Byte::OfPointer(pointer, index) => Cell::near(pointer)
                .unwrap_or_else(|| Cell::tagged(FAR_POINTER, self.far_pointers.intern(pointer)))
                .with_index(index.into()),
            Byte::Free(source) => self.free_cell(source),
        }
    }

    pub fn decode(&self, cell: Cell) -> Byte {
        let (index, payload) = ((cell.0 >> INDEX_SHIFT & 7) as u8, cell.payload() as usize);
        match cell.tag() {
            PLAIN => Byte::Plain(cell.0 as u8),
            NEAR_POINTER => Byte::OfPointer(cell.near_pointer(), index),
            FAR_POINTER => Byte::OfPointer(self.far_pointers.items[payload], index),
            FREE => Byte::Free(self.sources.items[payload]),
            _ => self.decode(self.shared[payload]),
        }
    }

    /// A cell that stands for the free byte in `cell` wherever it is copied.
    pub fn share(&mut self, cell: Cell) -> Cell {
        self.shared.push(cell);
        Cell::tagged(SHARED, self.shared.len() - 1)
    }

    /// What `cell` holds once it is fixed to `value`, unless a copy of it was fixed before.
    pub fn fix(&mut self, cell: Cell, value: Cell) -> Cell {
        if cell.tag() != SHARED {
            return value;
        }
        let shared = &mut self.shared[cell.payload() as usize];
        if shared.is_unshared_free() {
            *shared = value;
        }
        *shared
    }

    /// The same byte, without the detour through the table if it has been fixed.
    pub fn settled(&self, cell: Cell) -> Cell {
        let shared = (cell.tag() == SHARED).then(|| self.shared[cell.payload() as usize]);
        shared.filter(|shared| !shared.is_unshared_free()).unwrap_or(cell)
    }
}
