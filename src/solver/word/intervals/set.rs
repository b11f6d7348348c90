//! Sets of bit patterns: one interval with the top bit clear, and one with it set.
//!
//! Within a half, the order of the bits is the order of unsigned numbers, of signed numbers and of float magnitudes, so
//! one set serves all three readings. The NaNs lie at the top of each half.

use crate::solver::bits::{mask, sign_bit};

/// Both ends included.
pub type Interval = (u128, u128);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Set {
    pub width: u32,
    halves: [Option<Interval>; 2],
}

impl Set {
    pub fn empty(width: u32) -> Self {
        Self { width, halves: [None; 2] }
    }

    pub fn full(width: u32) -> Self {
        Self::between(width, 0, mask(width))
    }

    pub fn between(width: u32, low: u128, high: u128) -> Self {
        let mut set = Self::empty(width);
        set.add(low, high);
        set
    }

    /// Adds the patterns from `low` up to `high`, past all ones to zero if need be.
    pub fn add(&mut self, low: u128, high: u128) {
        if low > high {
            self.add(low, mask(self.width));
            return self.add(0, high);
        }
        let sign = sign_bit(self.width);
        for (half, (low, high)) in self.halves.iter_mut().zip([(low, high.min(sign - 1)), (low.max(sign), high)]) {
            if low <= high {
                *half = Some(half.map_or((low, high), |old| (old.0.min(low), old.1.max(high))));
            }
        }
    }

    pub fn meet(self, other: Self) -> Self {
        let half = |place: usize| {
            let (a, b) = (self.halves[place]?, other.halves[place]?);
            Some((a.0.max(b.0), a.1.min(b.1))).filter(|(low, high)| low <= high)
        };
        Self { width: self.width, halves: [half(0), half(1)] }
    }

    pub fn intervals(&self) -> impl Iterator<Item = Interval> + Clone + use<> {
        self.halves.into_iter().flatten()
    }

    pub fn is_empty(&self) -> bool {
        self.halves == [None; 2]
    }

    pub fn is_single(&self) -> bool {
        matches!(self.halves, [Some((low, high)), None] | [None, Some((low, high))] if low == high)
    }
}
