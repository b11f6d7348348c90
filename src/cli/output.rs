//! Writes the reports. A file is whole or absent, and a reader that stops listening is no error.

use std::fs::{self, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use clap::ColorChoice;
use nix::sys::signal::{SigSet, Signal};

use super::arguments::Outputs;
use crate::report::{self, Format, Report, Style};
use crate::scan::Fatal;

impl Outputs {
    fn files(&self) -> impl Iterator<Item = (&Path, Format)> {
        let files = [(&self.json, Format::Json), (&self.sarif, Format::Sarif), (&self.summary, Format::Markdown)];
        files.into_iter().filter_map(|(path, format)| Some((path.as_deref()?, format)))
    }

    /// Finds a mistyped folder before the scan rather than after it.
    pub fn check(&self) -> Result<(), Fatal> {
        match self.files().find(|(path, _)| !folder_of(path).is_dir() || path.is_dir()) {
            Some((path, _)) => {
                Err(Fatal(format!("{}: cannot be written; name a file in a folder that exists", path.display())))
            }
            None => Ok(()),
        }
    }

    /// Tries every output, even after one has failed.
    pub fn write(&self, report: &Report) -> Result<(), Fatal> {
        let save = |(path, format)| save(path, &report::render(report, format, Style::default()));
        let mut results: Vec<_> = self.files().map(save).collect();
        results.extend(self.reproduce.iter().map(|folder| save_reproductions(report, folder)));
        let style = Style { colour: self.wants_colour(), verbose: self.verbose };
        results.push(print(report::render(report, self.format, style).as_bytes()));
        results.into_iter().collect()
    }

    fn wants_colour(&self) -> bool {
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        match self.color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                io::stdout().is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
            }
        }
    }
}

/// A write past `ulimit -f` then fails as one to a full disk does, where it would kill the process halfway through a file.
pub fn survive_file_size_limits() {
    SigSet::from(Signal::SIGXFSZ).thread_block().ok();
}

pub fn print(bytes: &[u8]) -> Result<(), Fatal> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Fatal(format!("cannot write to standard output: {error}; check where it leads")))
        }
        _ => Ok(()),
    }
}

/// The message may quote a stranger's file, so it is kept to one line that neither a terminal nor a CI runner obeys.
pub fn complain(Fatal(message): &Fatal) {
    let line = message.replace(char::is_control, " ").replace("##[", "## [");
    writeln!(io::stderr(), "kiki: {line}").ok();
}

fn save_reproductions(report: &Report, folder: &Path) -> Result<(), Fatal> {
    let create = |folder: &Path| fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error));
    create(folder)?;
    report::reproductions(report, folder).iter().try_for_each(|(name, content)| {
        let path = folder.join(name);
        create(folder_of(&path))?;
        save(&path, content)
    })
}

fn save(path: &Path, content: &str) -> Result<(), Fatal> {
    let replace = || {
        // The umask narrows these, as it does for any new file.
        let mut file =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder_of(path))?;
        file.write_all(content.as_bytes())?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    // A device or a pipe cannot be replaced, only written to.
    let is_stream =
        path.starts_with("/dev") && !path.starts_with("/dev/shm") || path.metadata().is_ok_and(|it| !it.is_file());
    let append = || fs::File::options().append(true).open(path)?.write_all(content.as_bytes());
    if is_stream { append() } else { replace() }.map_err(|error| cannot_write(path, &error))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path, error: &io::Error) -> Fatal {
    Fatal(format!("{}: cannot be written: {error}; check the folder and the disk", path.display()))
}
