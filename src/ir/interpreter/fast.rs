//! The inner loop: the common cases of ops, within one frame. An op that it declines has changed nothing.

use super::bytecode::{Kind, Op};
use super::feedback::{Comparison, Feedback};
use super::memory::Memory;
use super::{ObjectId, Pointer, float};

#[inline(always)]
pub fn pointer_at(frame: &[u64], slot: usize) -> Pointer {
    Pointer { object: ObjectId(frame[slot + 1] as u32), offset: frame[slot] }
}

/// Runs from the op `next` until the fuel is spent or it declines an op. Returns that op and the fuel left.
#[inline(never)]
pub fn run(
    ops: &[Op],
    mut next: usize,
    mut fuel: u64,
    frame: &mut [u64],
    memory: &mut Memory,
    feedback: &mut Feedback,
) -> (usize, u64) {
    while fuel > 0 {
        let Some(after) = execute(&ops[next], next, frame, memory, feedback) else { break };
        next = after;
        fuel -= 1;
    }
    (next, fuel)
}

/// Returns the op that follows.
#[inline(always)]
fn execute(op: &Op, here: usize, frame: &mut [u64], memory: &mut Memory, feedback: &mut Feedback) -> Option<usize> {
    let (a, b, to) = (op.a as usize, op.b as usize, op.to as usize);
    let shift = u32::from(op.shift) % 64;
    let bits = 64 - shift;
    let bytes = bits as usize / 8;
    let wrap = |value: u64| value & u64::MAX >> shift;
    let signed = |value: u64| (value << shift) as i64 >> shift;
    let count = |value: u64| (value < bits.into()).then_some(value);
    let nonzero = |value: u64| (value != 0).then(|| signed(value));
    let wide = |value: u64| float::widen(value, bits);
    let mut compare = |a: u64, b: u64, holds: bool| {
        feedback.compared(here, Comparison(signed(a), signed(b)), holds);
        holds
    };
    let branch = |holds: bool| Some(if holds { to } else { op.c as usize });
    frame[to] = match op.kind {
        Kind::Move => wrap(frame[a]),
        Kind::MovePair => {
            frame[to + 1] = frame[a + 1];
            frame[a]
        }
        Kind::ZeroExtend => frame[a],
        Kind::SignExtend => signed(frame[a]) as u64 & frame[b],
        Kind::Add => wrap(frame[a].wrapping_add(frame[b])),
        Kind::Subtract => wrap(frame[a].wrapping_sub(frame[b])),
        Kind::Multiply => wrap(frame[a].wrapping_mul(frame[b])),
        Kind::UnsignedDivide => frame[a].checked_div(frame[b])?,
        Kind::UnsignedRemainder => frame[a].checked_rem(frame[b])?,
        Kind::SignedDivide => wrap(signed(frame[a]).wrapping_div(nonzero(frame[b])?) as u64),
        Kind::SignedRemainder => wrap(signed(frame[a]).wrapping_rem(nonzero(frame[b])?) as u64),
        Kind::And => frame[a] & frame[b],
        Kind::Or => frame[a] | frame[b],
        Kind::Xor => frame[a] ^ frame[b],
        Kind::ShiftLeft => wrap(frame[a] << count(frame[b])?),
        Kind::LogicalShiftRight => frame[a] >> count(frame[b])?,
        Kind::ArithmeticShiftRight => wrap((signed(frame[a]) >> count(frame[b])?) as u64),
        Kind::Equal => compare(frame[a], frame[b], frame[a] == frame[b]).into(),
        Kind::UnsignedLess => compare(frame[a], frame[b], frame[a] < frame[b]).into(),
        Kind::SignedLess => compare(frame[a], frame[b], signed(frame[a]) < signed(frame[b])).into(),
        Kind::FloatAdd => float::arithmetic(frame[a], frame[b], bits, |a, b| a + b),
        Kind::FloatSubtract => float::arithmetic(frame[a], frame[b], bits, |a, b| a - b),
        Kind::FloatMultiply => float::arithmetic(frame[a], frame[b], bits, |a, b| a * b),
        Kind::FloatDivide => float::arithmetic(frame[a], frame[b], bits, |a, b| a / b),
        Kind::FloatEqual => compare(frame[a], frame[b], wide(frame[a]) == wide(frame[b])).into(),
        Kind::FloatLess => compare(frame[a], frame[b], wide(frame[a]) < wide(frame[b])).into(),
        Kind::FloatLessOrEqual => compare(frame[a], frame[b], wide(frame[a]) <= wide(frame[b])).into(),
        Kind::Select => frame[if frame[op.c as usize] != 0 { a } else { b }],
        Kind::PointerAdd => {
            frame[to + 1] = frame[a + 1];
            wrap(frame[a].wrapping_add(frame[b]))
        }
        Kind::PointerEqual => {
            let (a, b) = (pointer_at(frame, a), pointer_at(frame, b));
            let (first, second) = (a.object.min(b.object), a.object.max(b.object));
            let may_overlap = memory.is_constant(first) || memory.is_defined_elsewhere(first);
            let are_apart = first != ObjectId::OUTSIDE && !second.is_special() && !may_overlap;
            (first == second || are_apart).then_some(a == b)?.into()
        }
        Kind::PointerLess => {
            let (a, b) = (pointer_at(frame, a), pointer_at(frame, b));
            (a.object == b.object && !a.object.is_special()).then(|| signed(a.offset) < signed(b.offset))?.into()
        }
        Kind::Load => memory.load_plain(pointer_at(frame, a), bytes)?,
        Kind::LoadPointer => {
            let loaded = memory.load_pointer(pointer_at(frame, a), bytes)?;
            frame[to + 1] = loaded.object.0.into();
            loaded.offset
        }
        Kind::Store => return memory.store_plain(pointer_at(frame, a), bytes, frame[b]).map(|()| here + 1),
        Kind::StorePointer => {
            return memory.store_pointer(pointer_at(frame, a), bytes, pointer_at(frame, b)).map(|()| here + 1);
        }
        Kind::Assert => {
            feedback.reached[to] = true;
            return (frame[a] != 0).then_some(here + 1);
        }
        Kind::Assume => return (frame[a] != 0).then_some(here + 1),
        Kind::Jump => return Some(to),
        Kind::BranchEqual => return branch(compare(frame[a], frame[b], frame[a] == frame[b])),
        Kind::BranchUnsignedLess => return branch(compare(frame[a], frame[b], frame[a] < frame[b])),
        Kind::BranchSignedLess => return branch(compare(frame[a], frame[b], signed(frame[a]) < signed(frame[b]))),
        Kind::Call | Kind::Return | Kind::Stop | Kind::General | Kind::Discarded => return None,
    };
    Some(here + 1)
}
