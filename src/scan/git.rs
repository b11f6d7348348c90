//! Asks git about a repository, without changing it and without letting it run a hook.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub fn is_repository(folder: &Path) -> bool {
    folder.join(".git").exists()
}

pub fn git(repository: &Path) -> Command {
    let mut git = Command::new("git");
    git.current_dir(repository).args(["--no-optional-locks", "-c", "core.fsmonitor=false"]).stdin(Stdio::null());
    if is_repository(repository) {
        // A hook inherits these, and they would lead from a submodule to the repository around it.
        git.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
    }
    git
}

pub fn output(git: &mut Command) -> io::Result<Vec<u8>> {
    let output = git.output()?;
    let complaint = || io::Error::other(String::from_utf8_lossy(&output.stderr).trim().to_owned());
    if output.status.success() { Ok(output.stdout) } else { Err(complaint()) }
}

/// What `git ls-files` lists with these options, each joined to `repository`.
pub fn list_files(repository: &Path, options: &[&str]) -> io::Result<BTreeSet<PathBuf>> {
    let listing = output(git(repository).args(["ls-files", "-z"]).args(options))?;
    let paths = listing.split(|byte| *byte == 0).filter(|path| !path.is_empty());
    Ok(paths.map(|path| repository.join(as_path(path))).collect())
}

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}
