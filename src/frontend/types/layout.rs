//! Sizes, alignments and the places of members, as GCC has them on x86-64, i386 and Arm.

use std::sync::Arc;

use super::{Float, Integer, Kind, Layout, Length, Member, Rank, Slot, Type};
use crate::ir::{Architecture, Target};

/// What `aligned` with no argument asks for.
pub fn biggest_alignment(target: Target) -> u64 {
    if (target.architecture, target.pointer_bits) == (Architecture::Arm, 32) { 8 } else { 16 }
}

fn is_i386(target: Target) -> bool {
    (target.architecture, target.pointer_bits) == (Architecture::X86, 32)
}

impl Type {
    /// `None` if it is incomplete, of variable size, or larger than any object can be.
    pub fn size(&self, target: Target) -> Option<u64> {
        let size = match &self.kind {
            Kind::Void | Kind::Function(_) => 1,
            Kind::Integer(integer) => integer.bits.div_ceil(8).next_power_of_two().into(),
            Kind::Float(Float::Single) => 4,
            Kind::Float(Float::Double | Float::LongDouble) => 8,
            Kind::Float(Float::Extended) if is_i386(target) => 12,
            Kind::Float(Float::Extended | Float::Quad) => 16,
            Kind::Pointer(_) => (target.pointer_bits / 8).into(),
            Kind::Array(element, Length::Fixed(length)) => element.size(target)?.checked_mul(*length)?,
            Kind::Array(_, Length::Variable(_) | Length::Unknown) => return None,
            Kind::Record(record) => record.layout()?.size,
            Kind::Opaque(opaque) => opaque.size,
        };
        (size < 1 << (target.pointer_bits - 1)).then_some(size)
    }

    /// The room that it takes among variadic arguments.
    pub fn variadic_size(&self, target: Target) -> Option<u64> {
        Some(self.size(target)?.next_multiple_of((target.pointer_bits / 8).into()))
    }

    /// As a member, and as `_Alignof` gives it.
    pub fn alignment(&self, target: Target) -> u64 {
        self.alignment_within(if is_i386(target) { 4 } else { 8 }, target)
    }

    /// As a variable, and as `__alignof__` gives it.
    pub fn preferred_alignment(&self, target: Target) -> u64 {
        self.alignment_within(8, target)
    }

    fn alignment_within(&self, of_eight_bytes: u64, target: Target) -> u64 {
        let natural = match (&self.kind, self.size(target)) {
            (_, Some(size @ (1 | 2 | 4 | 8 | 16))) if self.qualifiers.is_atomic => size,
            (Kind::Array(element, _), _) => element.alignment_within(of_eight_bytes, target),
            (Kind::Record(record), _) => record.layout().map_or(1, |layout| layout.align),
            (Kind::Opaque(opaque), _) => opaque.align,
            (_, Some(8)) => of_eight_bytes,
            (_, Some(12)) => 4,
            (_, size) => size.unwrap_or(1),
        };
        self.align.unwrap_or(natural)
    }
}

/// A member as it was declared.
pub struct FieldRequest {
    pub name: Option<Arc<str>>,
    pub ty: Type,
    pub width: Option<u32>,
    pub is_packed: bool,
    pub aligned: Option<u64>,
}

/// What a struct or union asks for as a whole.
#[derive(Clone, Copy)]
pub struct Packing {
    pub is_packed: bool,
    /// From `#pragma pack`.
    pub limit: Option<u64>,
    pub aligned: Option<u64>,
}

/// Where one member starts, and what it asks of the record's alignment.
struct Placement {
    start_bit: u128,
    align: u64,
}

/// `None` if a member has no size, or the whole is too large.
pub fn lay_out(fields: Vec<FieldRequest>, is_union: bool, packing: Packing, target: Target) -> Option<Layout> {
    let mut members = Vec::new();
    let (mut end_bit, mut align) = (0, packing.aligned.unwrap_or(1));
    for field in fields {
        let size = match field.ty.kind {
            Kind::Array(_, Length::Unknown) => 0,
            _ => field.ty.size(target)?,
        };
        let free_bit = if is_union { 0 } else { end_bit };
        let placement = match field.width {
            Some(width) => place_bit_field(&field, width, size, free_bit, packing, target),
            None => place_whole_bytes(&field, free_bit, packing, target),
        };
        end_bit = end_bit.max(placement.start_bit + field.width.map_or(u128::from(size) * 8, u128::from));
        align = align.max(placement.align);
        if field.name.is_some() || field.width.is_none() {
            members.push(member(field, &placement)?);
        }
    }
    let has_volatile_part = members.iter().any(|member| member.ty.has_volatile_part());
    let size = (round_up(end_bit, align) / 8).try_into().ok()?;
    Some(Layout { members, has_volatile_part, size, align })
}

fn member(field: FieldRequest, placement: &Placement) -> Option<Member> {
    let mut ty = field.ty;
    let mut slot = Slot { offset: (placement.start_bit / 8).try_into().ok()?, bit: None };
    if let (Some(width), Kind::Integer(declared)) = (field.width, &mut ty.kind) {
        slot.bit = Some((placement.start_bit % 8) as u32);
        if width < declared.bits {
            let rank = if width == 32 { Rank::Int } else { Rank::Exact };
            *declared = Integer { rank, ..Integer::exact(width, declared.signed) };
        }
    }
    Some(Member { name: field.name, ty, slot, align: placement.align })
}

fn place_whole_bytes(field: &FieldRequest, free_bit: u128, packing: Packing, target: Target) -> Placement {
    let natural = if field.is_packed || packing.is_packed { 1 } else { field.ty.alignment(target) };
    let align = natural.max(field.aligned.unwrap_or(1)).min(packing.limit.unwrap_or(u64::MAX));
    Placement { start_bit: round_up(free_bit, align), align }
}

fn place_bit_field(
    field: &FieldRequest,
    width: u32,
    size: u64,
    free_bit: u128,
    packing: Packing,
    target: Target,
) -> Placement {
    let unit = field.ty.alignment(target);
    let counts = field.name.is_some() || target.architecture == Architecture::Arm;
    if width == 0 {
        let align = unit.max(field.aligned.unwrap_or(1));
        return Placement { start_bit: round_up(free_bit, align), align: if counts { align } else { 1 } };
    }
    let is_packed = field.is_packed || packing.is_packed;
    let asked = field.aligned.map(|aligned| aligned.min(packing.limit.unwrap_or(u64::MAX)));
    let mut start_bit = asked.map_or(free_bit, |asked| round_up(free_bit, asked));
    let unit_bits = u128::from(unit) * 8;
    let spans_too_many_units = (start_bit % unit_bits + u128::from(width)).div_ceil(unit_bits) > (size / unit).into();
    if spans_too_many_units && !is_packed && packing.limit.is_none() {
        start_bit = round_up(start_bit, unit);
    }
    let of_type = match packing.limit {
        Some(limit) => unit.min(limit),
        None if is_packed => 1,
        None => unit,
    };
    Placement { start_bit, align: if counts { of_type.max(asked.unwrap_or(1)) } else { 1 } }
}

fn round_up(bit: u128, align: u64) -> u128 {
    bit.next_multiple_of(u128::from(align) * 8)
}
