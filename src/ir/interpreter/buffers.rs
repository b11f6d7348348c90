//! Where the input bytes of a recorded run lie, also after copies, so that a compiled program can be given them.
//! No verdict depends on it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Pointer;

/// Past this many the oldest are forgotten, which keeps each copy cheap.
const MAX_SPANS: usize = 256;

/// Part of a buffer that a run filled with input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BytesTaken {
    /// Which of the run's fills, from 0.
    pub fill: u64,
    pub offset: u64,
    pub size: u64,
}

#[derive(Default)]
pub struct Buffers {
    fills: u64,
    /// Where each part starts in memory, oldest first.
    spans: VecDeque<(Pointer, BytesTaken)>,
}

impl Buffers {
    pub fn fill(&mut self, to: Pointer, size: u64) {
        self.add(to, BytesTaken { fill: self.fills, offset: 0, size });
        self.fills += 1;
    }

    pub fn copy(&mut self, to: Pointer, from: Pointer, size: u64) {
        for (distance, bytes) in self.within(from, size).collect::<Vec<_>>() {
            self.add(Pointer { offset: to.offset.wrapping_add(distance), ..to }, bytes);
        }
    }

    /// The newest input that starts at `from`.
    pub fn find(&self, from: Pointer, size: u64) -> Option<BytesTaken> {
        self.within(from, size).rfind(|(distance, _)| *distance == 0).map(|(_, bytes)| bytes)
    }

    fn add(&mut self, at: Pointer, bytes: BytesTaken) {
        self.spans.retain(|(old_at, old)| (*old_at, old.size) != (at, bytes.size));
        if self.spans.len() == MAX_SPANS {
            self.spans.pop_front();
        }
        self.spans.push_back((at, bytes));
    }

    /// The parts inside a range, each with its distance from the range's start.
    fn within(&self, from: Pointer, size: u64) -> impl DoubleEndedIterator<Item = (u64, BytesTaken)> {
        self.spans.iter().filter(move |(at, _)| at.object == from.object).filter_map(move |&(at, bytes)| {
            let start = at.offset.max(from.offset);
            let end = at.offset.saturating_add(bytes.size).min(from.offset.saturating_add(size));
            let part = || BytesTaken { offset: bytes.offset + (start - at.offset), size: end - start, ..bytes };
            (start < end).then(|| (start - from.offset, part()))
        })
    }
}
