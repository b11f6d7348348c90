//! Reading a whole struct or union reads each of its volatile parts as a volatile access, which a plain copy is not.

use super::function::Lowering;
use crate::frontend::tree::{Expr, Form};
use crate::frontend::types::{Kind, Type};
use crate::ir::{self, Operand, Operation};

/// Each costs a load and a store.
const MOST_PARTS: usize = 512;

/// Offsets, and what to load there.
type Parts = Vec<(u64, ir::Type)>;

impl Lowering<'_, '_> {
    /// The value of the aggregate `place`, which lies at `source`.
    pub fn read_volatile_parts(&mut self, source: Operand, place: &Expr) -> Operand {
        let mut parts = Parts::new();
        if !matches!(place.whole_object().form, Form::Local(id) if !self.frame.locals[id].address_is_taken) {
            self.find_parts(&place.ty, 0, false, &mut parts);
        }
        if parts.len() > MOST_PARTS {
            self.unsupported(&format!("a copy past the limit of {MOST_PARTS} volatile scalars"));
            return source;
        }
        if parts.is_empty() {
            return source;
        }
        let copy = self.keep(source, place);
        for (offset, ty) in parts {
            let [from, to] = [source, copy].map(|start| self.code.offset(start, self.size(offset)));
            let value = self.code.compute(ty, Operation::Load { pointer: from, volatile: true, label: None });
            self.code.emit(None, Operation::Store { pointer: to, value, label: None });
        }
        copy
    }

    /// Stops soon after there are too many.
    fn find_parts(&self, ty: &Type, offset: u64, is_inside_volatile: bool, parts: &mut Parts) {
        let is_volatile = is_inside_volatile || ty.qualifiers.is_volatile;
        let size = ty.size(self.target).unwrap_or(0);
        match &ty.kind {
            _ if size == 0 || parts.len() > MOST_PARTS || !(is_volatile || ty.has_volatile_part()) => {}
            Kind::Array(element, _) => {
                for at in (0..size).step_by(self.size_of(element) as usize) {
                    let known = parts.len();
                    self.find_parts(element, offset + at, is_volatile, parts);
                    if parts.len() == known {
                        break;
                    }
                }
            }
            Kind::Record(record) => {
                for member in record.layout().iter().flat_map(|layout| &layout.members) {
                    let at = offset + member.slot.offset;
                    match member.slot.bit.zip(member.ty.integer()) {
                        None => self.find_parts(&member.ty, at, is_volatile, parts),
                        Some((first, field)) if is_volatile || member.ty.qualifiers.is_volatile => {
                            parts.extend(numbers(at, (first + field.bits).div_ceil(8).into()));
                        }
                        Some(_) => {}
                    }
                }
            }

            Kind::Pointer(_) => parts.push((offset, ir::Type::Pointer)),
            Kind::Integer(_) | Kind::Float(_) | Kind::Opaque(_) => parts.extend(numbers(offset, size)),
            Kind::Void | Kind::Function(_) => {}
        }
    }
}

/// Integers that cover the bytes.
fn numbers(offset: u64, size: u64) -> impl Iterator<Item = (u64, ir::Type)> {
    (0..size).step_by(8).take(MOST_PARTS + 1).map(move |at| (offset + at, ir::Type::Int((size - at).min(8) as u32 * 8)))
}
