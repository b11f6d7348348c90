//! Reads a content through its writes. Exact for accesses of any size and alignment.

use std::collections::BTreeSet;

use super::content::{Blur, Cells, Content, Free, Layer};
use super::names::Object;
use super::reader::{Reader, Width};
use super::value::{Pointer, Value};
use crate::ir::Initial;
use crate::solver::{Array, Term};

impl Reader<'_, '_> {
    fn number(&self, value: i128) -> Term {
        self.terms.constant(self.pointer_bits(), value as u128)
    }

    /// A pointer may come back with an unresolved case.
    pub fn read(&mut self, content: &Content, offset: Term, width: Width) -> Value {
        let bytes = self.bytes(width);
        if self.spend(1).is_err() {
            return self.plain(self.terms.constant(8 * bytes, 0), width);
        }
        match &**content {
            Layer::Uniform(byte) => self.plain(self.join((0..bytes).map(|_| *byte)), width),
            Layer::Free(free) => self.read_free(free, offset, width),
            Layer::Cells(cells) => match self.anchor(offset) {
                (anchor, start) if anchor == cells.anchor => self.read_cells_at(cells, start, width),
                _ => self.remembered(content, offset, width, |reader| match cells.blur {
                    Some(blur) => reader.read_blur(content, blur, offset, width),
                    None => reader.read_cells_anywhere(cells, offset, width),
                }),
            },
            Layer::Initial(global) => self.remembered(content, offset, width, |reader| {
                let initial =
                    reader.program.globals[*global].initial.as_ref().expect("the layer is of an initial value");
                let bits = reader.read_table(initial, offset, bytes, 0, reader.pointer_bits());
                reader.plain(bits, width)
            }),
            Layer::Patch { start, length, source, from, below } => self.remembered(content, offset, width, |reader| {
                reader.read_patch((*start, *length), (source, *from), below, offset, width)
            }),
            Layer::Select { condition, then, otherwise } => self.remembered(content, offset, width, |reader| {
                let (then, otherwise) = (reader.read(then, offset, width), reader.read(otherwise, offset, width));
                Value::select(reader.terms, *condition, &then, &otherwise)
            }),
        }
    }

    fn plain(&self, bits: Term, width: Width) -> Value {
        match width {
            Width::Bytes(_) => Value::Bits(bits),
            Width::Pointer if self.terms.as_constant(bits) == Some(0) => {
                Value::Pointer(Pointer::to(self.terms, Object::Null, bits))
            }
            Width::Pointer => Value::Pointer(Pointer::to(self.terms, Object::Unresolved, bits)),
        }
    }

    /// The parts come lowest first.
    fn join(&self, parts: impl IntoIterator<Item = Term>) -> Term {
        parts.into_iter().reduce(|low, high| self.terms.concat(high, low)).expect("an access has a byte")
    }

    fn read_free(&mut self, free: &Free, offset: Term, width: Width) -> Value {
        let terms = self.terms;
        let bits = terms.read(free.bytes, offset, self.bytes(width));
        if width != Width::Pointer {
            return Value::Bits(bits);
        }
        let otherwise = Pointer::flat(terms, free.otherwise, bits);
        Value::Pointer(self.chosen_among(free.targets.iter().copied(), otherwise, bits, (free.choices, offset)))
    }

    /// A pointer with this address, into the target that `choices` has at the offset.
    fn chosen_among(
        &mut self,
        targets: impl Iterator<Item = Object>,
        otherwise: Pointer,
        address: Term,
        (choices, offset): (Array, Term),
    ) -> Pointer {
        let (terms, mut pointer) = (self.terms, otherwise);
        for (index, target) in targets.enumerate() {
            if self.spend(1 + index as u64 / 2).is_err() {
                break;
            }
            let is_chosen = terms.eq(terms.read(choices, offset, 2), terms.constant(16, index as u128 + 1));
            let there = Pointer::to(terms, target, terms.sub(address, self.names.base(target)));
            pointer = Pointer::select(terms, is_chosen, &there, &pointer);
        }
        pointer
    }

    /// A decision tree over the offset's `low_bits`, for offsets whose other bits are those of `start`.
    fn read_table(&mut self, initial: &Initial, offset: Term, bytes: u32, start: u128, low_bits: u32) -> Term {
        let terms = self.terms;
        let (least, most) = terms.range(offset);
        let (base, distance) = terms.split_constant(offset);
        let end = start + (1 << low_bits);
        let runs =
            &initial.bytes[initial.bytes.partition_point(|(at, run)| u128::from(*at) + run.len() as u128 <= start)..];
        if self.spend(1).is_err()
            || most < start
            || least >= end
            || runs.first().is_none_or(|(at, _)| u128::from(*at) >= end + u128::from(bytes))
        {
            return terms.constant(8 * bytes, 0);
        }
        if low_bits <= base.map_or(u32::MAX, |base| terms.trailing_zeros(base)) {
            let first = start + distance % (1 << low_bits);
            let byte = |index: u128| {
                let (at, run) =
                    runs.get(runs.partition_point(|(at, run)| u128::from(*at) + run.len() as u128 <= index))?;
                run.get(usize::try_from(index.checked_sub(u128::from(*at))?).ok()?).copied()
            };
            let value =
                (0..bytes).rfold(0, |high, index| high << 8 | u128::from(byte(first + u128::from(index)).unwrap_or(0)));
            return terms.constant(8 * bytes, value);
        }
        let bit = low_bits - 1;
        let (high, low) = (
            self.read_table(initial, offset, bytes, start + (1 << bit), bit),
            self.read_table(initial, offset, bytes, start, bit),
        );
        terms.ite(terms.extract(offset, bit, 1), high, low)
    }

    fn read_cells_at(&mut self, cells: &Cells, start: i128, width: Width) -> Value {
        let end = start + i128::from(self.bytes(width));
        let hit = self.overlapping(cells, start, end - start);
        match hit.as_slice() {
            [] => return self.read(&cells.below, self.offset_of(cells.anchor, start), width),
            [(at, value)] if *at == start && self.width_of(value) == width => return (*value).clone(),
            _ => {}
        }
        let (mut parts, mut next) = (Vec::new(), start);
        for (at, value) in hit.into_iter().map(|(at, value)| (at, Some(value))).chain([(end, None)]) {
            if next < at {
                let gap = Width::Bytes((at - next) as u32);
                parts.push(self.read(&cells.below, self.offset_of(cells.anchor, next), gap).bits());
                next = at;
            }
            if let Some(value) = value {
                let part_end = end.min(at + self.length(value));
                parts.push(self.slice(value, next - at, part_end - next));
                next = part_end;
            }
        }
        self.plain(self.join(parts), width)
    }

    /// The bytes may be those of any pointer in the content.
    fn read_blur(&mut self, content: &Content, blur: Blur, offset: Term, width: Width) -> Value {
        let mut targets = BTreeSet::new();
        content.add_stored_targets(&mut targets);
        self.memo.revealed.extend(targets.into_iter().filter(|target| !target.is_flat()));
        self.memo.has_blurred = true;
        let bits = self.terms.read(blur.bytes, offset, self.bytes(width));
        let Value::Pointer(by_address) = self.plain(bits, width) else { return Value::Bits(bits) };
        // An address alone finds no object that has died, or that the pointer has left.
        let mut targets = BTreeSet::new();
        content.add_targets(&mut targets);
        let own = targets.into_iter().filter(|target| !target.is_flat() || *target == Object::Wild);
        Value::Pointer(self.chosen_among(own, by_address, bits, (blur.choices, offset)))
    }

    /// One case for each distance from the anchor at which the access may touch a cell.
    fn read_cells_anywhere(&mut self, cells: &Cells, offset: Term, width: Width) -> Value {
        let terms = self.terms;
        let distance = cells.anchor.map_or(offset, |anchor| terms.sub(offset, anchor));
        let (base, constant) = terms.split_constant(distance);
        let stride = 1_i128 << base.map_or(self.pointer_bits(), |base| terms.trailing_zeros(base));
        let (least, most) = terms.range(distance);
        let mask = (1_u128 << self.pointer_bits()) - 1;
        let is_possible = |start: &i128| {
            (start - constant as i128) % stride == 0 && (least..=most).contains(&(*start as u128 & mask))
        };
        let bytes = i128::from(self.bytes(width));
        let mut starts: Vec<_> = cells
            .values
            .iter()
            .flat_map(|(at, value)| at - bytes + 1..at + self.length(value))
            .filter(is_possible)
            .collect();
        starts.sort_unstable();
        starts.dedup();
        self.memo.work += cells.values.len() as u64 / 4;

        let below = self.read(&cells.below, offset, width);
        let mut value = below.clone();
        for start in starts {
            if self.spend(1).is_err() {
                break;
            }
            let there = self.overlay(cells, start, &below, (offset, width));
            value = Value::select(terms, terms.eq(distance, self.number(start)), &there, &value);
        }
        value
    }

    /// What an access gives if it lies at this distance from the anchor, where `below` is what lies under the cells.
    fn overlay(&mut self, cells: &Cells, start: i128, below: &Value, (offset, width): (Term, Width)) -> Value {
        let bytes = i128::from(self.bytes(width));
        let hit = self.overlapping(cells, start, bytes);
        if let [(at, value)] = hit.as_slice()
            && *at == start
            && self.width_of(value) == width
        {
            return (*value).clone();
        }
        let under = match below {
            Value::Bits(_) => below.clone(),
            Value::Pointer(_) => self.read(&cells.below, offset, Width::Bytes(bytes as u32)),
        };
        let parts: Vec<_> = (start..start + bytes)
            .map(|byte| match hit.iter().find(|(at, value)| (*at..at + self.length(value)).contains(&byte)) {
                Some((at, value)) => self.slice(value, byte - at, 1),
                None => self.slice(&under, byte - start, 1),
            })
            .collect();
        self.plain(self.join(parts), width)
    }

    fn read_patch(
        &mut self,
        (start, length): (Term, Term),
        (source, from): (&Content, Term),
        below: &Content,
        offset: Term,
        width: Width,
    ) -> Value {
        let terms = self.terms;
        let bytes = self.bytes(width);
        let distance = terms.sub(offset, start);
        let is_patched: Vec<_> =
            (0..bytes).map(|byte| terms.ult(terms.add(distance, self.number(byte.into())), length)).collect();
        let is_aligned =
            terms.trailing_zeros(distance).min(terms.trailing_zeros(length)) >= bytes.next_power_of_two().ilog2();
        let (all, any) = match is_aligned {
            true => (is_patched[0], is_patched[0]),
            false => (terms.all(is_patched.iter().copied()), terms.any(is_patched.iter().copied())),
        };
        let in_source = terms.add(from, distance);
        if terms.as_constant(all) == Some(1) {
            return self.read(source, in_source, width);
        }
        let old = self.read(below, offset, width);
        if terms.as_constant(any) == Some(0) {
            return old;
        }
        let new = self.read(source, in_source, width);
        if all == any {
            return Value::select(terms, all, &new, &old);
        }
        let as_bits = Width::Bytes(bytes);
        let (new_bits, old_bits) =
            (self.read(source, in_source, as_bits).bits(), self.read(below, offset, as_bits).bits());
        let byte = |(index, is_patched): (u32, Term)| {
            terms.ite(is_patched, terms.extract(new_bits, 8 * index, 8), terms.extract(old_bits, 8 * index, 8))
        };
        let mixed = self.plain(self.join((0..).zip(is_patched).map(byte)), width);
        match width {
            Width::Bytes(_) => mixed,
            Width::Pointer => Value::select(terms, all, &new, &Value::select(terms, any, &mixed, &old)),
        }
    }
}
