//! Invariants over the contents of arrays, by one arbitrary element that stands for all.
//!
//! The encoder gives each array that a loop walks a slot for its element at a free index, the same in all loops. What
//! passes its checks for that index holds for every index, and so is also assumed at those that the program uses.
//! Claims are split by whether the loop has been past the element yet.

use rustc_hash::FxHashMap;

use super::head::Head;
use super::phases::Phase;
use super::vocabulary::distinct;
use crate::encode::Role;
use crate::solver::{Term, Terms};

const MOST_REGIONS: usize = 3;

/// The head must have been made with its elements.
pub fn phases(terms: &Terms, head: &Head) -> Vec<Phase> {
    let Some(index) = head.now.iter().find(|column| column.role == Role::Index) else { return Vec::new() };
    let mut on_entry: FxHashMap<_, _> = head.now.iter().zip(&head.old).map(|(now, old)| (now.term, old.term)).collect();
    let mut regions = Vec::new();
    for (offset, bytes, rises) in head.cursors.iter().copied() {
        let width = terms.width(offset);
        let element = terms.mul(terms.zext(index.term, width), terms.constant(width, bytes.into()));
        let first = terms.substitute(offset, &mut on_entry);
        regions.push(match rises {
            true => terms.and(terms.sle(first, element), terms.slt(element, offset)),
            false => terms.and(terms.slt(offset, element), terms.sle(element, first)),
        });
    }
    let regions = distinct(regions).into_iter().take(MOST_REGIONS);
    regions
        .flat_map(|region| [region, terms.not(region)])
        .map(|region: Term| Phase::relational(terms, head, region))
        .collect()
}
