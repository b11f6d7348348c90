//! When work must stop. Every loop that may run long asks a [`Deadline`] every few milliseconds.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A point in time, and a switch that brings it forward to now.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    end: Option<Instant>,
    cancelled: Arc<AtomicBool>,
}

impl Deadline {
    /// The earlier of this deadline and `limit` from now. Both share one switch.
    pub fn within(&self, limit: Duration) -> Self {
        let end = [self.end, Instant::now().checked_add(limit)].into_iter().flatten().min();
        Self { end, cancelled: Arc::clone(&self.cancelled) }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn has_passed(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed) || self.end.is_some_and(|end| Instant::now() >= end)
    }

    /// `None` when there is no end.
    pub fn remaining(&self) -> Option<Duration> {
        self.end.map(|end| end.saturating_duration_since(Instant::now()))
    }
}
