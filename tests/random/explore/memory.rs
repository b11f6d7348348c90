//! Places and the heap. After the variables' cells come the heap's slots: a record's cells, and one that says it lives.

use std::ops::Range;

use super::{Explorer, State, Stop, Typed};
use crate::program::{Expression, FIELDS, Kind, NEXT, NULL, Place, Variable};

/// The cell that no variable has holds the pointer that unseen code has kept.
pub const KEPT: usize = NULL as usize;
const ALIVE: usize = FIELDS;
const SLOT: usize = FIELDS + 1;
const MOST_SLOTS: usize = 12;

impl Explorer<'_> {
    pub(super) fn load(&self, place: &Place, state: &State) -> Result<Typed, Stop> {
        let (cell, ty) = (self.cell(place, state)?, self.program.type_at(place));
        let Place::Part(_, _, index) = place else { return Ok((state[cell], ty)) };
        Ok((ty.of_integer(state[cell] >> (self.value(index, state)? * i128::from(ty.bits))), ty))
    }

    pub(super) fn store(&self, place: &Place, (value, from): Typed, state: &mut State) -> Result<(), Stop> {
        let (cell, ty) = (self.cell(place, state)?, self.program.type_at(place));
        let mut value = ty.convert(value, from).ok_or(Stop::Undefined)?;
        if let Place::Part(whole, _, index) = place {
            let shift = self.value(index, state)? * i128::from(ty.bits);
            let mask = ((1 << ty.bits) - 1) << shift;
            value = self.program.type_at(whole).of_integer(state[cell] & !mask | (value << shift) & mask);
        }
        state[cell] = value;
        Ok(())
    }

    pub(super) fn cell_of(&self, variable: Variable) -> usize {
        self.program.variables[variable].first_cell
    }

    pub(super) fn cell(&self, place: &Place, state: &State) -> Result<usize, Stop> {
        match place {
            Place::Whole(variable) => Ok(self.cell_of(*variable)),
            Place::Element(variable, index) => {
                let is_array = self.program.variables[*variable].kind != Kind::Pointer;
                let base = if is_array { self.cell_of(*variable) } else { self.pointee(*variable, state)? };
                let cell = usize::try_from(base as i128 + self.value(index, state)?).ok();
                let array = self.array_around(base)?;
                cell.filter(|cell| array.contains(cell)).ok_or(if is_array { self.checked() } else { Stop::Undefined })
            }
            Place::Pointee(pointer) => self.pointee(*pointer, state),
            Place::Field(record, field) => Ok(self.record(*record, state)? + field),
            Place::Part(whole, ..) => self.cell(whole, state),
        }
    }

    /// The first cell of a record, or of the one that a pointer points to.
    pub(super) fn record(&self, variable: Variable, state: &State) -> Result<usize, Stop> {
        match self.program.variables[variable].kind {
            Kind::Record => Ok(self.cell_of(variable)),
            _ => self.pointee(variable, state),
        }
    }

    /// `count` cells of an array, from `first` on.
    pub(super) fn elements(&self, first: &Place, count: &Expression, state: &State) -> Result<Range<usize>, Stop> {
        let start = self.cell(first, state).or(Err(Stop::Undefined))?;
        let end = start + usize::try_from(self.value(count, state)?).or(Err(Stop::Undefined))?;
        if end <= self.array_around(start)?.end { Ok(start..end) } else { Err(Stop::Undefined) }
    }

    fn array_around(&self, cell: usize) -> Result<Range<usize>, Stop> {
        let variable = &self.program.variables[self.program.variable_at(cell).ok_or(Stop::Undefined)?];
        let Kind::Array(length) = variable.kind else { return Err(Stop::Undefined) };
        Ok(variable.first_cell..variable.first_cell + length)
    }

    /// In a library, `--check` takes the pointers that it did not see made to be valid.
    fn pointee(&self, pointer: Variable, state: &State) -> Result<usize, Stop> {
        let (address, question) = (state[self.cell_of(pointer)], self.program.question);
        let is_checked = question.is_checked && !question.is_library;
        let is_freed = self.slot(address).is_some_and(|slot| state[slot + ALIVE] == 0);
        match address {
            NULL => Err(if is_checked { Stop::Fails } else { Stop::Ends }),
            _ if is_freed => Err(if is_checked { Stop::Fails } else { Stop::Undefined }),
            _ => Ok(address as usize),
        }
    }

    /// The first cell of the slot that an address lies in.
    fn slot(&self, address: i128) -> Option<usize> {
        let offset = (address as usize).checked_sub(self.heap_start)?;
        Some(address as usize - offset % SLOT)
    }

    /// Takes a slot that nothing points to if there is one, so that a loop which allocates may have few states.
    pub(super) fn allocate(&mut self, state: &mut State) -> Result<usize, Stop> {
        // Within a call, the pointers of the calls around it are not in the state.
        let used = (self.depth == 0).then(|| self.used_slots(state));
        let mut slots = (self.heap_start..state.len()).step_by(SLOT);
        let slot = used.and_then(|used| slots.find(|slot| !used.contains(slot))).unwrap_or(state.len());
        if slot == self.heap_start + MOST_SLOTS * SLOT {
            return Err(self.cut());
        }
        state.resize(state.len().max(slot + SLOT), 0);
        state[slot..slot + FIELDS].fill(0);
        state[slot + ALIVE] = 1;
        Ok(slot)
    }

    fn used_slots(&self, state: &State) -> Vec<usize> {
        let pointers = self.program.variables.iter().filter_map(|variable| match variable.kind {
            Kind::Pointer | Kind::RecordPointer => Some(variable.first_cell),
            Kind::Record => Some(variable.first_cell + NEXT),
            Kind::Scalar(_) | Kind::Array(_) | Kind::Union | Kind::FunctionPointer => None,
        });
        let (mut waiting, mut used): (Vec<_>, _) = (pointers.chain([KEPT]).collect(), Vec::new());
        while let Some(cell) = waiting.pop() {
            if let Some(slot) = self.slot(state[cell]).filter(|slot| !used.contains(slot)) {
                used.push(slot);
                waiting.push(slot + NEXT);
            }
        }
        used
    }

    pub(super) fn free(&self, address: i128, state: &mut State) -> Result<(), Stop> {
        if address != NULL {
            let slot = self.slot(address).filter(|slot| state[slot + ALIVE] == 1).ok_or(Stop::Undefined)?;
            state[slot..slot + SLOT].fill(0);
        }
        Ok(())
    }
}
