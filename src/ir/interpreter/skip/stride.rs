//! Proves by induction that a round repeats.
//!
//! Suppose that in round i each place that the round reads before writing holds `value + i * stride`, where the stride
//! is what the observed round added to it. Then so does every result, with a stride that follows from its operands', for
//! as many rounds as no comparison changes its outcome. If each place ends the round with the stride that was supposed
//! for it, the supposition holds for the next round too.

use rustc_hash::FxHashMap;

use super::effect::{Effect, Place, Read};
use crate::ir::interpreter::bytecode::Kind;

/// `value + i * stride`, modulo two to the power of `64 - shift`.
#[derive(Clone, Copy, Debug, Default)]
struct Line {
    value: u64,
    stride: u64,
    shift: u8,
}

impl Line {
    fn wrap(self, value: u64) -> u64 {
        value & u64::MAX >> self.shift
    }

    fn signed(self, value: u64) -> i128 {
        ((value << self.shift) as i64 >> self.shift).into()
    }

    fn start(self, is_signed: bool) -> i128 {
        if is_signed { self.signed(self.value) } else { self.value.into() }
    }

    fn slope(self) -> i128 {
        self.signed(self.stride)
    }
}

pub struct Repetition {
    /// How many more rounds are like the observed one; `None` if all are.
    pub rounds: Option<u64>,
    /// One for each place that the round reads before writing, with what the observed round found there.
    pub needs: Vec<Effect>,
    written: FxHashMap<Place, Line>,
}

impl Repetition {
    pub fn of(round: &[Effect]) -> Option<Self> {
        let mut repetition = Self { rounds: None, needs: Vec::new(), written: FxHashMap::default() };
        let supposed = repetition.suppose(round)?;
        let mut strides = supposed.clone();
        for effect in round {
            let line = |read: Read| {
                let stride = read.place.map_or(0, |place| strides[&place]);
                Line { value: read.value, stride, shift: effect.shift }
            };
            let stride = repetition.follow(effect.kind, line(effect.a), line(effect.b))?;
            strides.extend(effect.to.map(|to| (to, stride)));
        }
        repetition.written.iter_mut().for_each(|(place, line)| line.stride = strides[place]);
        supposed.iter().all(|(place, stride)| strides[place] == *stride).then_some(repetition)
    }

    pub fn values_after(&self, rounds: u64) -> impl Iterator<Item = (Place, u64)> {
        let value = move |line: &Line| line.wrap(line.value.wrapping_add(line.stride.wrapping_mul(rounds)));
        self.written.iter().map(move |(place, line)| (*place, value(line)))
    }

    /// Finds what the round reads and writes, and returns the strides to suppose.
    fn suppose(&mut self, round: &[Effect]) -> Option<FxHashMap<Place, u64>> {
        let mut supposed = FxHashMap::default();
        for effect in round {
            for read in [effect.a, effect.b] {
                let Some(place) = read.place.filter(|place| !self.written.contains_key(place)) else { continue };
                let is_first = supposed.insert(place, 0).is_none();
                if effect.kind == Kind::LoadPointer {
                    self.needs.push(*effect);
                } else if is_first {
                    self.needs.push(Effect::needs_fixed(read));
                }
            }
            let Some(to) = effect.to else { continue };
            self.written.insert(to, Line { value: effect.result, stride: 0, shift: effect.result_shift() });
        }
        for read in self.needs.iter().map(|need| need.a) {
            let place = read.place?;
            if let Some(end) = self.written.get(&place) {
                supposed.insert(place, end.wrap(end.value.wrapping_sub(read.value)));
            }
        }
        let is_overwritten_pointer = |effect: &Effect| {
            effect.kind == Kind::LoadPointer && effect.a.place.is_some_and(|place| self.written.contains_key(&place))
        };
        let is_apart =
            !overlap(supposed.keys().chain(self.written.keys())) && !round.iter().any(is_overwritten_pointer);
        is_apart.then_some(supposed)
    }

    /// The stride of a result, if it has one.
    fn follow(&mut self, kind: Kind, a: Line, b: Line) -> Option<u64> {
        if a.stride == 0 && b.stride == 0 {
            return Some(0);
        }
        let keeps_low_bits = |line: Line, mask: u64| line.stride.trailing_zeros() >= 64 - mask.leading_zeros();
        let stride = match kind {
            Kind::Move => a.stride,
            Kind::Add => a.stride.wrapping_add(b.stride),
            Kind::Subtract => a.stride.wrapping_sub(b.stride),
            Kind::Multiply if b.stride == 0 => a.stride.wrapping_mul(b.value),
            Kind::Multiply if a.stride == 0 => b.stride.wrapping_mul(a.value),
            Kind::ShiftLeft if b.stride == 0 => a.stride << b.value,
            Kind::And if b.stride == 0 && keeps_low_bits(a, b.value) => 0,
            Kind::And if a.stride == 0 && keeps_low_bits(b, a.value) => 0,
            Kind::ZeroExtend | Kind::SignExtend => {
                self.keep_from_wrapping(a, kind == Kind::SignExtend);
                return Some(a.slope() as u64 & b.value);
            }
            Kind::UnsignedDivide | Kind::SignedDivide => self.quotient_stride(a, b, kind == Kind::SignedDivide)?,
            Kind::UnsignedRemainder | Kind::SignedRemainder => {
                self.quotient_stride(a, b, kind == Kind::SignedRemainder).map(|_| 0)?
            }
            Kind::Equal => {
                self.keep_equality(a, b);
                0
            }
            Kind::UnsignedLess | Kind::SignedLess => {
                self.keep_order(a, b, kind == Kind::SignedLess);
                0
            }
            _ => return None,
        };
        Some(a.wrap(stride))
    }

    fn quotient_stride(&mut self, a: Line, b: Line, is_signed: bool) -> Option<u64> {
        let divisor = b.start(is_signed);
        if b.stride != 0 || a.slope().checked_rem(divisor)? != 0 {
            return None;
        }
        // Division rounds towards zero, so the dividend must keep its sign.
        self.keep_order(a, Line { value: 0, stride: 0, ..a }, is_signed);
        Some((a.slope() / divisor) as u64)
    }

    fn limit(&mut self, rounds: i128) {
        self.rounds = Some(self.rounds.unwrap_or(u64::MAX).min(rounds.try_into().unwrap_or(u64::MAX)));
    }

    fn keep_from_wrapping(&mut self, line: Line, is_signed: bool) {
        let size = 1i128 << (64 - line.shift);
        let above_least = line.start(is_signed) + if is_signed { size / 2 } else { 0 };
        match line.slope() {
            0 => {}
            slope @ 1.. => self.limit((size - 1 - above_least) / slope),
            slope => self.limit(above_least / -slope),
        }
    }

    fn keep_order(&mut self, a: Line, b: Line, is_signed: bool) {
        self.keep_from_wrapping(a, is_signed);
        self.keep_from_wrapping(b, is_signed);
        match (a.start(is_signed) - b.start(is_signed), a.slope() - b.slope()) {
            (difference @ ..0, slope @ 1..) => self.limit((-difference - 1) / slope),
            (difference @ 0.., slope @ ..0) => self.limit(difference / -slope),
            _ => {}
        }
    }

    fn keep_equality(&mut self, a: Line, b: Line) {
        let (gap, stride) = (a.wrap(b.value.wrapping_sub(a.value)), a.wrap(a.stride.wrapping_sub(b.stride)));
        let twos = stride.trailing_zeros();
        if stride == 0 || gap.trailing_zeros() < twos {
            return;
        }
        // The least i with i * stride = gap; if that is the observed round, the next one differs.
        let meeting = (gap >> twos).wrapping_mul(inverse(stride >> twos)) & a.wrap(u64::MAX) >> twos;
        self.limit(meeting.saturating_sub(1).into());
    }
}

/// Of an odd number, modulo 2^64. Each of Newton's steps doubles the number of right bits.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |inverse, _| inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse))))
}

/// Whether two different places share a byte of memory.
fn overlap<'a>(places: impl Iterator<Item = &'a Place>) -> bool {
    let ranges = places.filter_map(|place| match *place {
        Place::Memory(pointer, length) => Some((pointer.object, pointer.offset, length as u64)),
        Place::Slot(_) => None,
    });
    let mut ranges: Vec<_> = ranges.collect();
    ranges.sort_unstable();
    ranges.dedup();
    ranges.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[1].1 - pair[0].1 < pair[0].2)
}
