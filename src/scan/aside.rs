//! Runs work on another thread, so that whoever waits for it can stop waiting.
//!
//! A thread cannot be ended from outside. One that is given up runs on until it sees its deadline or the process ends.

use std::cell::Cell;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use super::workers::{contain, rethrow};

/// Parsing, lowering and encoding recurse as deep as the source nests. Pages that are never touched cost nothing.
const STACK_BYTES: usize = 256 << 20;
const TICK: Duration = Duration::from_millis(20);

type Work = Box<dyn FnOnce() + Send>;

thread_local! {
    /// Kept from one piece of work to the next, since many take no longer than starting a thread.
    static ASSISTANT: Cell<Option<Sender<Work>>> = const { Cell::new(None) };
}

/// `None` once `gives_up` says so. A panic of `work` goes on in the caller.
pub fn run<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    mut gives_up: impl FnMut() -> bool,
) -> Option<T> {
    let Some(assistant) = ASSISTANT.take().or_else(start_assistant) else { return Some(work()) };
    let (sender, receiver) = mpsc::channel();
    assistant.send(Box::new(move || drop(sender.send(contain(work))))).ok()?;
    loop {
        match receiver.recv_timeout(TICK) {
            Ok(result) => {
                ASSISTANT.set(Some(assistant));
                return Some(result.unwrap_or_else(|message| rethrow(message)));
            }
            Err(RecvTimeoutError::Timeout) if !gives_up() => {}
            Err(_) => return None,
        }
    }
}

fn start_assistant() -> Option<Sender<Work>> {
    let (sender, receiver) = mpsc::channel::<Work>();
    let serve = move || receiver.into_iter().for_each(|work| work());
    thread::Builder::new().stack_size(STACK_BYTES).spawn(serve).ok().map(|_| sender)
}
