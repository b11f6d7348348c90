//! The order in which an initialiser's values are evaluated, and which of them are not. C leaves both open.
//!
//! GCC goes by the order of the members, and forgets a value that a later designator overrides. It forgets the whole of
//! a struct's value if any part of that is overridden.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::frontend::tree::{Expr, Part};
use crate::frontend::types::Slot;
use crate::ir::Target;

/// Values by their first bit. A string, whose characters may be overridden one by one, comes before those.
type Values = BTreeMap<(u128, bool), (Slot, Expr)>;

pub fn as_evaluated(parts: Vec<Part>, target: Target) -> Vec<Part> {
    let matters = |part: &Part| matches!(part, Part::Value(_, it) if it.has_effects || it.ty.record().is_some());
    if !parts.iter().any(matters) {
        return parts;
    }
    let (mut values, mut empty) = (Values::new(), Vec::new());
    for part in parts {
        match part {
            Part::Zeros { offset, length } => {
                forget(&mut values, u128::from(offset) * 8..(u128::from(offset) + u128::from(length)) * 8, target);
            }
            Part::Value(slot, value) if bits(slot, &value, target).is_empty() => empty.push((slot, value)),
            Part::Value(slot, value) => {
                let bits = bits(slot, &value, target);
                forget(&mut values, bits.clone(), target);
                values.insert((bits.start, !value.ty.is_array()), (slot, value));
            }
        }
    }
    values.into_values().chain(empty).map(|(slot, value)| Part::Value(slot, value)).collect()
}

fn bits(slot: Slot, value: &Expr, target: Target) -> Range<u128> {
    let start = u128::from(slot.offset) * 8 + u128::from(slot.bit.unwrap_or(0));
    let of_field = slot.bit.and(value.ty.integer()).map(|field| field.bits.into());
    start..start + of_field.unwrap_or(u128::from(value.ty.size(target).unwrap_or(0)) * 8)
}

fn forget(values: &mut Values, overridden: Range<u128>, target: Target) {
    let before = values.range(..(overridden.start, false)).next_back();
    let candidates = before.into_iter().chain(values.range((overridden.start, false)..(overridden.end, false)));
    let is_lost = |(slot, value): &(Slot, Expr)| {
        let own = bits(*slot, value, target);
        let is_covered = overridden.start <= own.start && own.end <= overridden.end;
        is_covered || (overridden.start < own.end && !value.ty.is_array())
    };
    for key in candidates.filter(|(_, value)| is_lost(value)).map(|(key, _)| *key).collect::<Vec<_>>() {
        values.remove(&key);
    }
}
