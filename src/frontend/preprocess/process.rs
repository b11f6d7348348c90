//! Runs the compiler within limits of time, memory and output. No process of it outlives the call.

use std::ffi::OsString;
use std::io::{self, Read};

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{fmt, thread};

use crate::deadline::Deadline;
use crate::scratch::{Scratch, as_input};

const MAX_SECONDS: u64 = 20;
const MAX_MEMORY_MIB: u64 = 1024;
const MAX_OUTPUT_MIB: u64 = 48;
const MAX_MESSAGE_BYTES: u64 = 1 << 16;
const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub(super) enum Failure {
    /// The compiler refused its input, and printed this.
    Refused(String),
    CannotRun(io::Error),
    TooMuchOutput,
    TooMuchMemory,
    TooSlow,
    Interrupted,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::CannotRun(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(messages) => {
                write!(out, "the preprocessor failed: {}", messages.lines().next().unwrap_or("it gave no reason"))
            }
            Self::CannotRun(error) => write!(out, "cannot run the preprocessor: {error}"),
            Self::TooMuchOutput => write!(out, "it expands past the preprocessed size limit of {MAX_OUTPUT_MIB} MiB"),
            Self::TooMuchMemory => {
                write!(out, "it expands past the preprocessor's memory limit of {MAX_MEMORY_MIB} MiB")
            }
            Self::TooSlow => write!(out, "the preprocessor passed its time limit of {MAX_SECONDS} s"),
            Self::Interrupted => write!(out, "the run's time ended while it was being preprocessed"),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Executable {
    pub path: PathBuf,
    pub scratch: Arc<Scratch>,
}

impl Executable {
    /// What it prints. With no `input`, its standard input is empty.
    pub fn run(&self, arguments: &[OsString], input: Option<&[u8]>, deadline: &Deadline) -> Result<Vec<u8>, Failure> {
        let mut command = self.command(arguments);
        command.stdin(input.map_or(Ok(Stdio::null()), as_input)?).stdout(Stdio::piped()).stderr(Stdio::piped());
        let ((output, messages), status) = self.scratch.supervise(&mut command, |child| collect(child, deadline))?;
        if status.success() {
            return Ok(output);
        }
        let messages = String::from_utf8_lossy(&messages).into_owned();
        let exhausted = ["out of memory", "memory exhausted"].iter().any(|words| messages.contains(words));
        Err(if exhausted && !messages.contains("error: ") {
            Failure::TooMuchMemory
        } else {
            Failure::Refused(messages)
        })
    }

    /// Safe Rust cannot set a child's limits, but the shell can.
    fn command(&self, arguments: &[OsString]) -> Command {
        let script = format!("{{ ulimit -c 0; ulimit -d {}; }} 2>&-; exec \"$0\" \"$@\"", MAX_MEMORY_MIB << 10);
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", &script]).arg(&self.path).args(arguments);
        shell.env("LC_ALL", "C").env_remove("DEPENDENCIES_OUTPUT").env_remove("SUNPRO_DEPENDENCIES");
        shell
    }
}

fn collect(child: &mut Child, deadline: &Deadline) -> Result<(Vec<u8>, Vec<u8>), Failure> {
    let limit = deadline.within(Duration::from_secs(MAX_SECONDS));
    let wait = |pipe: Receiver<io::Result<Vec<u8>>>| loop {
        match pipe.recv_timeout(POLL_INTERVAL) {
            Ok(read) => return Ok(read?),
            Err(RecvTimeoutError::Disconnected) => return Ok(Vec::new()),
            Err(RecvTimeoutError::Timeout) if deadline.has_passed() => return Err(Failure::Interrupted),
            Err(RecvTimeoutError::Timeout) if limit.has_passed() => return Err(Failure::TooSlow),
            Err(RecvTimeoutError::Timeout) => {}
        }
    };
    let max_output = MAX_OUTPUT_MIB << 20;
    let output = read_aside(child.stdout.take(), max_output + 1)?;
    let messages = read_aside(child.stderr.take(), MAX_MESSAGE_BYTES)?;
    let output = wait(output)?;
    if output.len() as u64 > max_output {
        return Err(Failure::TooMuchOutput);
    }
    Ok((output, wait(messages)?))
}

fn read_aside(pipe: Option<impl Read + Send + 'static>, limit: u64) -> io::Result<Receiver<io::Result<Vec<u8>>>> {
    let (sender, receiver) = mpsc::channel();
    let read = move || {
        let mut bytes = Vec::new();
        let read = pipe.map_or(Ok(0), |pipe| pipe.take(limit).read_to_end(&mut bytes));
        let _ = sender.send(read.map(|_| bytes));
    };
    thread::Builder::new().spawn(read)?;
    Ok(receiver)
}
