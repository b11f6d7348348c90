//! The limits of a run, and the switches that end its work early.
//!
//! Each piece of work gets a deadline of its own, so that running short of memory stops only what is under way, and
//! each can tell afterwards why it was stopped.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::aside;
use crate::deadline::Deadline;

/// How long work may take to see that its deadline has passed, and to hand in what it has.
const GRACE: Duration = Duration::from_secs(2);

/// How long new work waits for stopped work to give its memory back.
const PATIENCE: Duration = Duration::from_secs(5);

/// Why work had to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It used up its own time.
    Timeout(Duration),
    MaxTime,
    MaxMemory,
    Interrupted,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub activity: &'static str,
    pub done: usize,
    pub total: usize,
}

#[derive(Default)]
pub struct Control {
    run: Mutex<Deadline>,
    interrupted: AtomicBool,
    short_of_memory_since: Mutex<Option<Instant>>,
    is_out_of_memory: AtomicBool,
    was_disturbed: AtomicBool,
    tickets: AtomicUsize,
    under_way: Mutex<FxHashMap<usize, (Deadline, Option<Stop>)>>,
    progress: Mutex<Progress>,
}

impl Control {
    pub fn new(max_time: Option<Duration>) -> Self {
        let run = max_time.map(|limit| Deadline::default().within(limit)).unwrap_or_default();
        Self { run: Mutex::new(run), ..Self::default() }
    }

    /// Runs `work` as if the run had only half of its remaining time.
    pub fn with_half_the_time<T>(&self, work: impl FnOnce() -> T) -> T {
        let whole = lock(&self.run).clone();
        if let Some(left) = whole.remaining() {
            *lock(&self.run) = whole.within(left / 2);
        }
        let result = work();
        *lock(&self.run) = whole;
        result
    }

    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
        self.stop_work(Stop::Interrupted);
    }

    /// For when stopping the work under way has not helped.
    pub fn end_for_lack_of_memory(&self) {
        self.is_out_of_memory.store(true, Relaxed);
        self.free_memory();
    }

    pub fn free_memory(&self) {
        self.was_disturbed.store(true, Relaxed);
        lock(&self.short_of_memory_since).get_or_insert_with(Instant::now);
        self.stop_work(Stop::MaxMemory);
    }

    pub fn note_enough_memory(&self) {
        *lock(&self.short_of_memory_since) = None;
    }

    fn wait_for_memory(&self) {
        let is_short = || lock(&self.short_of_memory_since).is_some_and(|since| since.elapsed() < PATIENCE);
        while is_short() && self.ended().is_none() {
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn stop_work(&self, cause: Stop) {
        for (deadline, stop) in lock(&self.under_way).values_mut() {
            stop.get_or_insert(cause);
            deadline.cancel();
        }
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    /// Why no more work may start.
    pub fn ended(&self) -> Option<Stop> {
        let interrupted = self.was_interrupted().then_some(Stop::Interrupted);
        let out_of_memory = self.is_out_of_memory.load(Relaxed).then_some(Stop::MaxMemory);
        interrupted.or(out_of_memory).or(lock(&self.run).has_passed().then_some(Stop::MaxTime))
    }

    /// Whether every result so far had all the time and memory that it asked for.
    pub fn is_undisturbed(&self) -> bool {
        self.ended().is_none() && !self.was_disturbed.load(Relaxed)
    }

    /// Runs `work` for at most `limit`, and tells what stopped it if its deadline passed.
    pub fn within<T>(&self, limit: Duration, work: impl FnOnce(&Deadline) -> T) -> (T, Option<Stop>) {
        self.wait_for_memory();
        let deadline = Deadline::default().within(lock(&self.run).remaining().map_or(limit, |left| left.min(limit)));
        let ticket = self.tickets.fetch_add(1, Relaxed);
        lock(&self.under_way).insert(ticket, (deadline.clone(), None));
        if self.ended().is_some() {
            deadline.cancel();
        }
        let result = work(&deadline);
        let stop = lock(&self.under_way).remove(&ticket).and_then(|(_, stop)| stop);
        (result, deadline.has_passed().then(|| stop.or(self.ended()).unwrap_or(Stop::Timeout(limit))))
    }

    /// Gives up on `work` if it runs far past its deadline, so that no limit rests on every loop looking at the clock.
    pub fn abandonable<T: Send + 'static>(
        &self,
        deadline: &Deadline,
        work: impl FnOnce(&Deadline) -> T + Send + 'static,
    ) -> Option<T> {
        let (own_deadline, mut overdue_since) = (deadline.clone(), None);
        let gives_up = || {
            let is_late = deadline.has_passed() && overdue_since.get_or_insert_with(Instant::now).elapsed() > GRACE;
            is_late || self.is_out_of_memory.load(Relaxed)
        };
        let result = aside::run(move || work(&own_deadline), gives_up);
        self.was_disturbed.fetch_or(result.is_none(), Relaxed);
        result
    }

    pub fn begin(&self, activity: &'static str, total: usize) {
        *lock(&self.progress) = Progress { activity, done: 0, total };
    }

    pub fn advance(&self) {
        lock(&self.progress).done += 1;
    }

    pub fn progress(&self) -> Progress {
        *lock(&self.progress)
    }
}

/// A panic elsewhere fails only its own file or entry, so a poisoned lock is still used.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn work_that_ignores_its_deadline_is_left_behind() {
        let control = Control::default();
        let (_never_sends, receiver) = mpsc::channel::<()>();
        let stuck = |deadline: &Deadline| control.abandonable(deadline, move |_| receiver.recv());
        assert_eq!(control.within(Duration::ZERO, stuck), (None, Some(Stop::Timeout(Duration::ZERO))));
        assert!(!control.is_undisturbed());
        assert_eq!(control.abandonable(&Deadline::default(), |_| 7), Some(7));
    }
}
