//! Runs independent pieces of work side by side. Results keep the order of the work, and a panic stays inside its piece.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Control;

/// What recurses as deep as the source nests runs [aside](super::aside), on a far larger stack.
pub const STACK_BYTES: usize = 16 << 20;

pub struct Workers {
    jobs: Option<NonZeroUsize>,
    /// Started only when there are two things to do.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    pub fn new(jobs: Option<NonZeroUsize>) -> Self {
        Self { jobs, pool: OnceLock::new() }
    }

    pub fn map<T: Send, R: Send>(
        &self,
        control: &Control,
        activity: &'static str,
        items: Vec<T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        control.begin(activity, items.len());
        let counted = |item| {
            let result = work(item);
            control.advance();
            result
        };
        match (items.len() > 1).then(|| self.pool()).flatten() {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(counted).collect()),
            None => items.into_iter().map(counted).collect(),
        }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let jobs = self.jobs.or_else(|| std::thread::available_parallelism().ok()).filter(|jobs| jobs.get() > 1)?;
            ThreadPoolBuilder::new().num_threads(jobs.get()).stack_size(STACK_BYTES).build().ok()
        };
        self.pool.get_or_init(start).as_ref()
    }
}

thread_local! {
    static LAST_PANIC: Cell<Option<String>> = const { Cell::new(None) };
}

/// Keeps the message of a panic for [`contain`] rather than printing it. `RUST_BACKTRACE` brings the printing back.
pub fn capture_panics() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let place = info.location().map(|place| format!(" at {}:{}", place.file(), place.line()));
        LAST_PANIC.set(Some(format!("{}{}", info.payload_as_str().unwrap_or("a panic"), place.unwrap_or_default())));
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            print(info);
        }
    }));
}

/// Goes on with a panic that [`contain`] has caught on another thread.
pub fn rethrow(message: String) -> ! {
    LAST_PANIC.set(Some(message));
    panic::resume_unwind(Box::new(()))
}

/// The result of `work`, or the message of its panic.
pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|_| LAST_PANIC.take().unwrap_or_else(|| "a panic".into()))
}
