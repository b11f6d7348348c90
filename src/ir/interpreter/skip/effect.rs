//! What an op did, as arithmetic on places. A round made of these changes nothing else: no object is made, killed or
//! exposed, and no free value is taken.

use crate::ir::interpreter::bytecode::{Kind, Op, Slot};
use crate::ir::interpreter::fast::pointer_at;
use crate::ir::interpreter::{End, Machine, Oracle, Pointer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// Among the slots of all frames.
    Slot(usize),
    /// This many bytes.
    Memory(Pointer, usize),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Read {
    /// `None` for a constant.
    pub place: Option<Place>,
    pub value: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Effect {
    /// `General` needs its operand to be fixed. `LoadPointer` also needs that the round never writes there.
    pub kind: Kind,
    pub shift: u8,
    pub a: Read,
    pub b: Read,
    pub to: Option<Place>,
    pub result: u64,
}

impl Effect {
    fn new(kind: Kind, shift: u8, a: Read, b: Read, to: Option<Place>) -> Self {
        Self { kind, shift, a, b, to, result: a.value }
    }

    fn moves(shift: u8, from: Read, to: Place) -> Self {
        Self::new(Kind::Move, shift, from, Read::default(), Some(to))
    }

    /// The width of its result.
    pub fn result_shift(&self) -> u8 {
        let extends = matches!(self.kind, Kind::ZeroExtend | Kind::SignExtend);
        if extends { self.b.value.leading_zeros() as u8 } else { self.shift }
    }

    /// The round repeats only if this read gives the same value each time.
    pub fn needs_fixed(read: Read) -> Self {
        Self::new(Kind::General, 0, read, Read::default(), None)
    }

    /// The round writes the same value each time.
    pub fn sets_fixed(place: Place, value: u64) -> Self {
        Self::moves(0, Read { place: None, value }, place)
    }
}

impl<O: Oracle> Machine<'_, O> {
    /// Runs one op, and adds its effects. False if it has others.
    pub(super) fn step_and_describe(&mut self, effects: &mut Vec<Effect>) -> Result<bool, End> {
        let first = effects.len();
        let is_described = self.describe_op(self.code.ops[self.frame.next], effects).is_some();
        let locals = self.locals.len();
        if !(self.step()? && is_described && self.locals.len() == locals) {
            return Ok(false);
        }
        for effect in &mut effects[first..] {
            if let Some(Place::Slot(slot)) = effect.to {
                effect.result = self.slots[slot];
            }
        }
        Ok(true)
    }

    fn slot_read(&self, slot: Slot) -> Read {
        let index = self.frame.base + slot as usize;
        let is_variable = (slot as usize) < self.code.layout(self.frame.function).first_constant;
        Read { place: is_variable.then_some(Place::Slot(index)), value: self.slots[index] }
    }

    /// Leaves the results in slots to be filled in.
    fn describe_op(&mut self, op: Op, effects: &mut Vec<Effect>) -> Option<()> {
        let read = |slot: Slot| self.slot_read(slot);
        let fixed = |slot: Slot| Effect::needs_fixed(read(slot));
        let place = |slot: Slot| Place::Slot(self.frame.base + slot as usize);
        let computes = |kind, to| Effect::new(kind, op.shift, read(op.a), read(op.b), to);
        let moves_to = |to: usize| {
            let parts = (op.a..op.a + op.b).zip(to..).zip([op.shift, 0]);
            parts.map(|((from, to), shift)| Effect::moves(shift, read(from), Place::Slot(to)))
        };
        match op.kind {
            Kind::Move => effects.push(Effect::moves(op.shift, read(op.a), place(op.to))),
            Kind::MovePair => effects.extend(moves_to(self.frame.base + op.to as usize)),
            Kind::ZeroExtend
            | Kind::SignExtend
            | Kind::Add
            | Kind::Subtract
            | Kind::Multiply
            | Kind::UnsignedDivide
            | Kind::SignedDivide
            | Kind::UnsignedRemainder
            | Kind::SignedRemainder
            | Kind::And
            | Kind::Or
            | Kind::Xor
            | Kind::ShiftLeft
            | Kind::LogicalShiftRight
            | Kind::ArithmeticShiftRight
            | Kind::Equal
            | Kind::UnsignedLess
            | Kind::SignedLess
            | Kind::FloatAdd
            | Kind::FloatSubtract
            | Kind::FloatMultiply
            | Kind::FloatDivide
            | Kind::FloatEqual
            | Kind::FloatLess
            | Kind::FloatLessOrEqual => effects.push(computes(op.kind, Some(place(op.to)))),
            Kind::Select => {
                let picked = if read(op.c).value != 0 { op.a } else { op.b };
                effects.extend([fixed(op.c), Effect::moves(op.shift, read(picked), place(op.to))]);
            }
            Kind::PointerAdd => {
                let object = Effect::moves(0, read(op.a + 1), place(op.to + 1));
                effects.extend([computes(Kind::Add, Some(place(op.to))), object]);
            }
            Kind::PointerEqual | Kind::PointerLess => {
                let kind = if op.kind == Kind::PointerEqual { Kind::Equal } else { Kind::SignedLess };
                effects.extend([fixed(op.a + 1), fixed(op.b + 1), computes(kind, Some(place(op.to)))]);
            }
            Kind::Load | Kind::LoadPointer | Kind::Store => self.describe_access(op, effects),
            Kind::Assert | Kind::Assume => effects.push(fixed(op.a)),
            Kind::Jump => {}
            Kind::BranchEqual => effects.push(computes(Kind::Equal, None)),
            Kind::BranchUnsignedLess => effects.push(computes(Kind::UnsignedLess, None)),
            Kind::BranchSignedLess => effects.push(computes(Kind::SignedLess, None)),
            Kind::Call => {
                let arguments = self.code.arguments[op.b as usize..op.c as usize].iter().zip(self.frame.top..);
                effects.extend(arguments.map(|(&(from, shift), to)| Effect::moves(shift, read(from), Place::Slot(to))));
            }
            Kind::Return if self.frame.result == Slot::MAX => {}
            Kind::Return => effects.extend(moves_to(self.callers.last()?.base + self.frame.result as usize)),
            Kind::StorePointer | Kind::Stop | Kind::General | Kind::Discarded => return None,
        }
        Some(())
    }

    fn describe_access(&mut self, op: Op, effects: &mut Vec<Effect>) {
        let (pointer, length) =
            (pointer_at(&self.slots[self.frame.base..], op.a as usize), (64 - op.shift) as usize / 8);
        let accessed = Place::Memory(pointer, length);
        effects.extend([op.a, op.a + 1].map(|slot| Effect::needs_fixed(self.slot_read(slot))));
        if op.kind == Kind::Store {
            return effects.push(Effect::moves(op.shift, self.slot_read(op.b), accessed));
        }
        let loaded = Read { place: Some(accessed), value: self.memory.load_plain(pointer, length).unwrap_or(0) };
        let to = self.frame.base + op.to as usize;
        if op.kind == Kind::Load {
            effects.push(Effect::moves(op.shift, loaded, Place::Slot(to)));
        } else {
            effects.push(Effect { kind: Kind::LoadPointer, ..Effect::needs_fixed(loaded) });
            effects.extend([to, to + 1].map(|slot| Effect::sets_fixed(Place::Slot(slot), 0)));
        }
    }
}
