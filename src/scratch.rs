//! A temporary folder and child processes that do not outlive kiki, however it ends.
//!
//! A killed process cannot clean up, so a *janitor* does: a shell that waits on a pipe which only kiki can write to.
//! When the pipe closes, it removes the folder and kills its own process group, in which the children run.

use std::io::{self, Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tempfile::TempDir;

#[derive(Debug)]
pub struct Scratch {
    /// Dropped first, while the janitors still stand by.
    folder: TempDir,
    /// Those whose group is empty. A child has a group to itself, so that it can be killed alone.
    idle: Mutex<Vec<Janitor>>,
}

impl Scratch {
    pub fn new() -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("kiki-").tempdir()?;
        Ok(Self { idle: Mutex::new(vec![Janitor::start(folder.path())?]), folder })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Runs `command` to its end. If `watch` gives up on it, it is killed, with all that it has started.
    pub fn supervise<T, E: From<io::Error>>(
        &self,
        command: &mut Command,
        watch: impl FnOnce(&mut Child) -> Result<T, E>,
    ) -> Result<(T, ExitStatus), E> {
        let idle = self.idle().pop();
        let janitor = idle.map_or_else(|| Janitor::start(self.path()), Ok)?;
        let mut child = command.process_group(janitor.group().as_raw()).spawn()?;
        let seen = watch(&mut child);
        let janitor = seen.is_ok().then_some(janitor);
        let status = child.wait();
        let janitor = janitor.or_else(|| Janitor::start(self.path()).ok());
        self.idle().extend(janitor);
        Ok((seen?, status?))
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Janitor>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A child's standard input. Unlike a pipe, a nameless file needs nobody to feed it.
pub fn as_input(bytes: &[u8]) -> io::Result<Stdio> {
    let mut file = tempfile::tempfile()?;
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file.into())
}

/// Dropping it kills its group, and leaves the folder.
#[derive(Debug)]
struct Janitor(Child);

impl Janitor {
    fn start(folder: &Path) -> io::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", r#"read -r nothing; command -p rm -rf -- "$0"; kill -s KILL 0"#]).arg(folder);
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).process_group(0).spawn().map(Self)
    }

    fn group(&self) -> Pid {
        Pid::from_raw(self.0.id() as i32)
    }
}

impl Drop for Janitor {
    fn drop(&mut self) {
        killpg(self.group(), Signal::SIGKILL).ok();
        self.0.wait().ok();
    }
}
