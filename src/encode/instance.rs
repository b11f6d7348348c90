//! A loop as the engine sees it: its slots, with their values at each head and back edge.

use std::ops::Range;

use super::execute::{Executor, Frame};
use super::names::PathId;
use super::notes::Note;
use super::slots::{Slot, Table, Walk};
use super::state::State;
use super::unwind::Copy;
use crate::ir::{Loop, Site};
use crate::solver::Term;

#[derive(Clone)]
pub struct LoopInstance {
    /// The same for the instances of one loop in one call context.
    pub context: PathId,
    pub path: PathId,
    pub site: Site,
    /// How many loops with invariants are around it.
    pub depth: u32,
    pub is_innermost: bool,
    /// Of the body.
    pub copies: usize,
    pub slots: Vec<Slot>,
    pub selector: Term,
    /// The values with which the loop starts when the selector is on.
    pub arbitrary: Vec<Term>,
    /// Where the invariant is checked first.
    pub entry: Point,
    /// Where it is assumed. Their conditions are the holes.
    pub heads: Vec<Point>,
    /// Where it is checked again.
    pub backs: Vec<Point>,
    /// The guard at the end of the first copy.
    pub goes_round: Term,
    /// Its part of the encoding's conditions.
    pub conditions: Range<usize>,
    /// Where its part of the encoding's indices starts.
    pub first_index: usize,
    /// The first copy's accesses to arrays.
    pub walks: Vec<Walk>,
}

/// A value for each slot.
#[derive(Clone)]
pub struct Point {
    pub condition: Term,
    pub values: Vec<Term>,
}

/// The states of one instance.
pub struct Unwound<'u> {
    pub path: PathId,
    pub first_notes: Range<usize>,
    pub entry: &'u State,
    pub arbitrary: &'u State,
    pub selector: Term,
    pub copies: &'u [Copy],
}

impl Executor<'_, '_> {
    pub fn describe(&mut self, frame: &Frame, it: &Loop, unwound: &Unwound) -> LoopInstance {
        let Unwound { path, entry, arbitrary, copies, .. } = *unwound;
        let backs: Vec<_> = copies.iter().filter_map(|copy| copy.back.as_ref()).collect();
        let mut states = vec![arbitrary, entry];
        states.extend(copies.iter().map(|copy| &copy.head));
        states.extend(backs.iter().map(|(_, state)| state));
        let first_back = backs.first().map(|(_, back)| back);
        let (places, walks) =
            self.places(frame.function, arbitrary, first_back.unwrap_or(entry), path, unwound.first_notes.clone());
        let table = self.tabulate(&places, &states, entry, |_, _| true);

        let index = frame.function.blocks[it.head].instructions.len() as u32;
        LoopInstance {
            is_innermost: !self.notes[unwound.first_notes.clone()].iter().any(|note| matches!(note, Note::LoopStart)),
            copies: copies.len(),
            selector: unwound.selector,
            entry: table.point(1, entry.guard.term()),
            heads: (2..).zip(copies).map(|(state, copy)| table.point(state, copy.hole)).collect(),
            backs: (2 + copies.len()..)
                .zip(&backs)
                .map(|(state, (condition, _))| table.point(state, *condition))
                .collect(),
            goes_round: first_back.map_or(self.terms.truth(false), |back| back.guard.term()),
            walks,
            ..self.plain_instance(path, Site { function: frame.id, block: it.head, index }, &table)
        }
    }

    /// One that is never entered. The table's first state is the arbitrary one.
    pub fn plain_instance(&self, path: PathId, site: Site, table: &Table) -> LoopInstance {
        let (terms, never) = (self.terms, self.terms.truth(false));
        let arbitrary = table.point(0, never).values;
        LoopInstance {
            context: self.encoder.names.context(path),
            path,
            site,
            depth: self.open_loops,
            is_innermost: false,
            copies: 1,
            slots: table.slots(),
            selector: terms.truth(true),
            entry: Point {
                condition: never,
                values: arbitrary.iter().map(|it| terms.constant(terms.width(*it), 0)).collect(),
            },
            arbitrary,
            heads: Vec::new(),
            backs: Vec::new(),
            goes_round: never,
            conditions: 0..0,
            first_index: 0,
            walks: Vec::new(),
        }
    }
}
