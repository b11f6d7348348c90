//! Work is counted, not timed, so that answers repeat from run to run. Each step states its cost in *ticks* of about a
//! nanosecond, and a thousand ticks are one unit of effort.

use std::time::Duration;

use crate::deadline::Deadline;

const TICKS_PER_UNIT: u64 = 1000;
const TICKS_BETWEEN_CLOCK_READINGS: u64 = 500_000;

pub struct Budget<'a> {
    spent: u64,
    limit: u64,
    next_clock_reading: u64,
    deadline: &'a Deadline,
}

impl<'a> Budget<'a> {
    pub fn new(effort: u64, deadline: &'a Deadline) -> Self {
        Self { spent: 0, limit: effort.saturating_mul(TICKS_PER_UNIT), next_clock_reading: 0, deadline }
    }

    pub fn spend(&mut self, ticks: usize) {
        self.spent = self.spent.saturating_add(ticks as u64);
    }

    pub fn is_spent(&mut self) -> bool {
        if self.spent >= self.next_clock_reading {
            if self.deadline.has_passed() {
                return true;
            }
            self.next_clock_reading = self.spent.saturating_add(TICKS_BETWEEN_CLOCK_READINGS);
        }
        self.spent >= self.limit
    }

    /// `None` once it is spent.
    pub fn check(&mut self) -> Option<()> {
        (!self.is_spent()).then_some(())
    }

    /// Gives a piece of work at most this much of what is left.
    pub fn share<T>(&mut self, ticks: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let limit = self.limit;
        self.limit = limit.min(self.spent.saturating_add(ticks));
        let result = work(self);
        self.limit = limit;
        result
    }

    pub fn deadline(&self) -> &Deadline {
        self.deadline
    }

    pub fn ticks_spent(&self) -> u64 {
        self.spent
    }

    pub fn ticks_left(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    /// For work that cannot be counted as it goes.
    pub fn time_left(&self) -> Duration {
        Duration::from_nanos(self.ticks_left()).min(self.deadline.remaining().unwrap_or(Duration::MAX))
    }

    pub fn units_spent(&self) -> u64 {
        self.spent.div_ceil(TICKS_PER_UNIT)
    }
}
