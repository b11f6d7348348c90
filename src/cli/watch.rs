//! Looks on while a scan runs: for Ctrl-C, for the memory limit, and to show progress at a terminal.

use std::io::{self, IsTerminal};
use std::num::NonZeroU64;
use std::process;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::memory::MemoryLimit;
use super::{Exit, output};
use crate::scan::{Control, Fatal, STACK_BYTES, contain};

const TICK: Duration = Duration::from_millis(20);

/// From a signal until the reports must be written.
const GRACE: Duration = Duration::from_secs(20);

/// A scan that is over by then shows no bar.
const BAR_DELAY: Duration = Duration::from_secs(1);

/// Runs `work` on another thread, while this one watches.
pub fn watched<T: Send>(
    control: &Arc<Control>,
    max_memory: Option<NonZeroU64>,
    work: impl FnOnce() -> Result<T, Fatal> + Send,
) -> Result<T, Fatal> {
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES);
        worker
            .spawn_scoped(scope, move || sender.send(contain(work)).is_ok())
            .map_err(|error| Fatal(format!("cannot start a thread: {error}; raise the limits of `ulimit`")))?;
        handle_interrupts(Arc::clone(control));
        let mut memory = MemoryLimit::new(max_memory);
        let mut bar = Bar { since: Instant::now(), shown: None };
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(Ok(result)) => return result,
                Ok(Err(panic)) => return Err(Fatal(format!("kiki has a bug: {panic}; please report it"))),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Fatal("the scan ended early; please report it".into()));
                }
                Err(RecvTimeoutError::Timeout) => bar.update(control),
            }
            memory.iter_mut().for_each(|limit| limit.enforce(control));
        }
    })
}

/// A signal ends the work, so that what is known gets written. A second one ends the process, and so does work that
/// will not stop.
fn handle_interrupts(control: Arc<Control>) {
    let give_up = || {
        output::complain(&Fatal("stopped before the reports were written; run it again".into()));
        #[expect(clippy::exit, reason = "a thread cannot be ended from outside")]
        process::exit(Exit::Trouble as i32)
    };
    let handler = move || {
        if control.was_interrupted() {
            give_up();
        }
        control.interrupt();
        thread::spawn(move || {
            thread::sleep(GRACE);
            give_up();
        });
    };
    // It fails only if the process has a handler already, which then stays in charge.
    ctrlc::set_handler(handler).ok();
}

struct Bar {
    since: Instant,
    shown: Option<ProgressBar>,
}

impl Bar {
    fn update(&mut self, control: &Control) {
        if self.since.elapsed() < BAR_DELAY || !io::stderr().is_terminal() {
            return;
        }
        let bar = self.shown.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len} {elapsed}").expect("the template is valid");
            ProgressBar::no_length().with_style(style.progress_chars("=> ")).with_elapsed(BAR_DELAY)
        });
        let progress = control.progress();
        bar.set_length(progress.total as u64);
        bar.set_position(progress.done as u64);
        bar.set_message(progress.activity);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.shown.iter().for_each(ProgressBar::finish_and_clear);
    }
}
