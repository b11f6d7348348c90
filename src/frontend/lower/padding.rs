//! Whether an initialiser gives every member a value. A compiler then need not clear the object, and GCC does not.

use rustc_hash::FxHashSet;

use crate::frontend::tree::Part;
use crate::frontend::types::{Kind, Length, Slot, Type};
use crate::ir::Target;

/// Nested unions can double the members to look at. Past this many for each part, the rest counts as padding.
const STEPS_PER_PART: usize = 1_000;

pub fn leaves_only_padding(parts: &[Part], ty: &Type, target: Target) -> bool {
    let value = |part: &Part| match part {
        Part::Value(slot, value) => Some(extent(*slot, &value.ty, target)),
        Part::Zeros { .. } => None,
    };
    let given = parts.iter().map(value).collect::<Option<_>>().filter(|_| !parts.is_empty());
    given.is_some_and(|given| Search { given, target, steps: STEPS_PER_PART * parts.len() }.covers(Slot::default(), ty))
}

/// The first bit, and the number of bits.
fn extent(slot: Slot, ty: &Type, target: Target) -> (u128, u128) {
    let field = ty.integer().filter(|_| slot.bit.is_some()).map(|field| field.bits.into());
    let first = 8 * u128::from(slot.offset) + u128::from(slot.bit.unwrap_or(0));
    (first, field.unwrap_or_else(|| 8 * u128::from(ty.size(target).unwrap_or(0))))
}

struct Search {
    given: FxHashSet<(u128, u128)>,
    target: Target,
    steps: usize,
}

impl Search {
    /// A union is covered by a member that is as large as itself.
    fn covers(&mut self, slot: Slot, ty: &Type) -> bool {
        let extent = extent(slot, ty, self.target);
        self.steps = self.steps.saturating_sub(1);
        if extent.1 == 0 || self.steps == 0 || self.given.contains(&extent) {
            return true;
        }
        match &ty.kind {
            Kind::Array(element, Length::Fixed(length)) => {
                let size = element.size(self.target).unwrap_or(0);
                let at = |index| Slot { offset: slot.offset + index * size, bit: None };
                (0..*length).take(self.steps).all(|index| self.covers(at(index), element))
            }
            Kind::Record(record) => record.layout().is_some_and(|layout| {
                let at = |member: Slot| Slot { offset: slot.offset + member.offset, ..member };
                let mut members = layout.members.iter();
                match record.is_union {
                    true => members
                        .any(|it| it.ty.size(self.target) == Some(layout.size) && self.covers(at(it.slot), &it.ty)),
                    false => members.all(|it| self.covers(at(it.slot), &it.ty)),
                }
            }),
            _ => false,
        }
    }
}
