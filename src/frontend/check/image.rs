//! The initial bytes of objects with static storage.

use std::collections::BTreeMap;
use std::rc::Rc;

use lang_c::ast;
use lang_c::span::Node;
use lang_c::visit::Visit;

use super::declaration::known_constant;
use super::initialiser::BYTES_PER_COPY;
use super::{Checked, Checker, fold, invalid, unsupported};
use crate::frontend::survey::Survey;
use crate::frontend::tree::{Content, Expr, Form, Part};
use crate::frontend::types::{Slot, Type};
use crate::ir::{GlobalId, Initial, InitialPointer, Linkage, Symbol};

/// No byte lies under a pointer.
struct Image {
    bytes: BTreeMap<u64, u8>,
    pointers: BTreeMap<u64, (Symbol, i64)>,
    pointer_size: u64,
}

impl Image {
    fn erase(&mut self, offset: u64, length: u64) {
        let end = offset.saturating_add(length);
        self.bytes.extract_if(offset..end, |_, _| true).for_each(drop);
        if length > 0 {
            self.pointers.extract_if(offset.saturating_sub(self.pointer_size - 1)..end, |_, _| true).for_each(drop);
        }
    }

    fn write(&mut self, offset: u64, size: u64, bits: u128) {
        self.erase(offset, size);
        self.bytes.extend((offset..offset + size).zip(bits.to_le_bytes()));
    }

    fn write_bit_field(&mut self, offset: u64, first: u32, width: u32, bits: u128) {
        for index in 0..width {
            let (at, mask) = (offset + u64::from((first + index) / 8), 1 << ((first + index) % 8));
            let byte = self.bytes.entry(at).or_default();
            *byte = if bits >> index & 1 == 1 { *byte | mask } else { *byte & !mask };
        }
    }

    fn copy(&mut self, to: u64, source: &Initial, from: u64, length: u64) {
        self.erase(to, length);
        let moved = |offset: u64| offset.checked_sub(from).filter(|inside| *inside < length).map(|inside| to + inside);
        for (start, run) in &source.bytes {
            self.bytes.extend((*start..).zip(run).filter_map(|(offset, byte)| Some((moved(offset)?, *byte))));
        }
        self.pointers.extend(source.pointers.iter().filter_map(|it| Some((moved(it.offset)?, (it.to, it.addend)))));
    }

    fn finish(self) -> Initial {
        let mut bytes: Vec<(u64, Vec<u8>)> = Vec::new();
        for (offset, byte) in self.bytes {
            match bytes.last_mut() {
                Some((start, run)) if *start + run.len() as u64 == offset => run.push(byte),
                _ => bytes.push((offset, vec![byte])),
            }
        }
        let pointers = self.pointers.into_iter().map(|(offset, (to, addend))| InitialPointer { offset, to, addend });
        Initial { bytes, pointers: pointers.collect() }
    }
}

impl Checker<'_, '_> {
    /// If the initialiser cannot be read, the global keeps its type and each use of it is a gap.
    pub(super) fn initialise_global(&mut self, id: GlobalId, initializer: &Node<ast::Initializer>) -> Checked<()> {
        let global = &self.unit.file.globals[id];
        if global.extent > 0 {
            return invalid(format!("a second initialiser for `{}`", global.name), initializer.span);
        }
        let ty = global.ty.clone();
        let filled = self.as_constant(|this| {
            let (ty, parts) = this.initialiser(ty, &initializer.node, initializer.span)?;
            this.fill_global(id, ty, &parts)
        });
        if let Err(problem) = filled {
            self.note(&problem);
            let mut survey = Survey::default();
            survey.visit_initializer(&initializer.node, &initializer.span);
            let gap = Rc::new(self.unit.mentioning(&problem.construct, survey.names));
            let name = self.unit.file.globals[id].name.clone();
            self.unit.keep_reachable(&name, &gap, self.parsed.location(problem.span));
            self.unit.file.globals[id].content = Content::Unreadable(gap);
        }
        Ok(())
    }

    pub(super) fn fill_global(&mut self, id: GlobalId, ty: Type, parts: &[Part]) -> Checked<()> {
        self.unit.file.globals[id].ty = ty;
        let pointer_size = (self.target.pointer_bits / 8).into();
        let mut image = Image { bytes: BTreeMap::new(), pointers: BTreeMap::new(), pointer_size };
        let mut extent = 0;
        for part in parts {
            match part {
                Part::Zeros { offset, length } => image.erase(*offset, *length),
                Part::Value(slot, value) => extent = extent.max(self.paint(&mut image, *slot, value)?),
            }
        }
        let global = &mut self.unit.file.globals[id];
        (global.content, global.extent) = (Content::Initial(image.finish()), extent);
        global.constant = known_constant(&global.ty, parts).filter(|_| global.linkage != Linkage::Weak);
        Ok(())
    }

    /// Gives the offset at which the value ends.
    fn paint(&mut self, image: &mut Image, slot: Slot, value: &Expr) -> Checked<u64> {
        let size = value.ty.size(self.target).unwrap_or(0);
        if slot.offset >> (self.target.pointer_bits - 1) != 0 {
            return invalid("an object that is too large", value.span);
        }
        match (&value.form, slot.bit, value.ty.float()) {
            (Form::Integer(bits), Some(first), _) => {
                image.write_bit_field(slot.offset, first, value.ty.integer().map_or(0, |ty| ty.bits), *bits);
                return Ok(slot.offset + 1);
            }
            (Form::Integer(bits), None, _) => image.write(slot.offset, size, *bits),
            (Form::Float(number), _, Some(float)) if float.is_modelled() || number.to_bits() == 0 => {
                image.write(slot.offset, size, float.encode(*number));
            }
            (_, _, Some(float)) if !float.is_modelled() => return unsupported("a `long double` value", value.span),
            (_, None, _) => self.paint_from_symbol(image, slot.offset, size, value)?,
            _ => return invalid("an initialiser that is no constant", value.span),
        }
        Ok(slot.offset + size)
    }

    /// The address of a symbol, or a copy of what a constant holds.
    fn paint_from_symbol(&mut self, image: &mut Image, offset: u64, size: u64, value: &Expr) -> Checked<()> {
        if let Some((Some(symbol), addend)) = fold::address(value, self.target) {
            if let Symbol::Global(global) = symbol
                && let Content::Unreadable(gap) = &self.unit.file.globals[global].content
            {
                return unsupported(&gap.construct, value.span);
            }
            image.erase(offset, size);
            image.pointers.insert(offset, (symbol, addend));
            return Ok(());
        }
        match (&value.form, &value.operands[..]) {
            (Form::Convert, [inner]) if value.ty.is_pointer() && inner.ty.is_pointer() => {
                return self.paint_from_symbol(image, offset, size, inner);
            }
            (Form::Read, [place])
                if let Some((Some(Symbol::Global(id)), from)) = fold::place_address(place, self.target) =>
            {
                let source = &self.unit.file.globals[id];
                if let Content::Unreadable(gap) = &source.content {
                    return unsupported(&gap.construct, value.span);
                }
                if let Content::Initial(initial) = &source.content
                    && (source.is_read_only() || self.unit.static_literals.contains(&id))
                {
                    image.copy(offset, initial, from as u64, size);
                    // A literal is written out where it is used, but a constant may be named any number of times.
                    let bytes = initial.bytes.iter().map(|(_, run)| run.len() as u64).sum::<u64>();
                    let copies = bytes.min(size) / BYTES_PER_COPY + size.min(initial.pointers.len() as u64);
                    return self.spend_copies(if source.is_literal { 0 } else { copies }, value.span);
                }
            }
            _ => {}
        }
        invalid("an initialiser that is no constant", value.span)
    }
}
