//! Copies a commit's files straight from git's objects into a folder.
//!
//! The work tree and the index stay as they are, and no filter or hook runs. What git does not hold is borrowed from the
//! work tree.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path};
use std::process::{Command, Stdio};

use walkdir::WalkDir;

use crate::scan::Fatal;
use crate::scratch::as_input;

const INCLUDED_EXTENSIONS: [&str; 8] = ["h", "inc", "inl", "def", "tbl", "hh", "hpp", "x"];

fn git(root: &Path) -> Command {
    let mut git = Command::new("git");
    git.current_dir(root).args(["--no-optional-locks", "-c", "core.fsmonitor=false"]).stdin(Stdio::null());
    git
}

fn output(git: &mut Command) -> io::Result<Vec<u8>> {
    let output = git.output()?;
    let complaint = || io::Error::other(String::from_utf8_lossy(&output.stderr).trim().to_owned());
    if output.status.success() { Ok(output.stdout) } else { Err(complaint()) }
}

pub fn find_commit(root: &Path, reference: &str) -> Result<String, Fatal> {
    let ask = |arguments: &[&str]| {
        output(git(root).arg("rev-parse").args(arguments))
            .map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned())
    };
    ask(&["--verify", "--quiet", "--end-of-options", &format!("{reference}^{{commit}}")]).map_err(|_| {
        Fatal(match ask(&["--is-shallow-repository"]).as_deref() {
            Ok("true") => format!(
                "--base {reference} is not in this shallow clone; set `fetch-depth: 2` on actions/checkout for HEAD^1, or \
                 `fetch-depth: 0` for any other base"
            ),
            Ok(_) => format!("--base {reference} names no commit; check the spelling, or fetch it"),
            Err(error) => format!("--base needs git and a git repository ({error}); or use --baseline"),
        })
    })
}

/// A line of `git ls-tree`.
struct TreeEntry<'a> {
    mode: &'a [u8],
    object: &'a [u8],
    path: &'a Path,
}

const SUBMODULE: &[u8] = b"160000";
const LINK: &[u8] = b"120000";

pub fn export(root: &Path, commit: &str, to: &Path) -> io::Result<()> {
    let listing = output(git(root).args(["ls-tree", "-r", "-z", "--full-tree", commit]))?;
    let (submodules, blobs): (Vec<_>, Vec<_>) =
        listing.split(|byte| *byte == 0).filter_map(tree_entry).partition(|entry| entry.mode == SUBMODULE);
    write_blobs(root, &blobs, to)?;

    let untracked = output(git(root).args(["ls-files", "-z", "--others"]))?;
    for path in untracked.split(|byte| *byte == 0).filter(|path| !path.is_empty()).map(as_path) {
        // Git lists a repository within this one as a folder.
        borrow(root, path, to, |file| has_extension(file, &INCLUDED_EXTENSIONS))?;
    }
    let ignored = output(git(root).args(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "*.c"]))?;
    for path in ignored.split(|byte| *byte == 0).filter(|path| !path.is_empty()).map(as_path) {
        borrow(root, path, to, |_| true)?;
    }
    let is_needed = |file: &Path| {
        has_extension(file, &["c", "i"]) || has_extension(file, &INCLUDED_EXTENSIONS) || file.ends_with(".gitignore")
    };
    submodules.iter().try_for_each(|submodule| borrow(root, submodule.path, to, is_needed))
}

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().and_then(OsStr::to_str).is_some_and(|extension| extensions.contains(&extension))
}

/// `None` also for a path that would lead out of the tree.
fn tree_entry(line: &[u8]) -> Option<TreeEntry<'_>> {
    let mut fields = line.splitn(4, |byte| matches!(byte, b' ' | b'\t'));
    let (mode, object, path) = (fields.next()?, fields.nth(1)?, as_path(fields.next()?));
    path.components().all(|part| matches!(part, Component::Normal(_))).then_some(TreeEntry { mode, object, path })
}

fn write_blobs(root: &Path, blobs: &[TreeEntry], to: &Path) -> io::Result<()> {
    let wanted = as_input(&blobs.iter().flat_map(|blob| [blob.object, b"\n"]).collect::<Vec<_>>().concat())?;
    let mut child = git(root).args(["cat-file", "--batch"]).stdin(wanted).stdout(Stdio::piped()).spawn()?;
    let mut contents = BufReader::new(child.stdout.take().expect("it was asked for"));
    let written = blobs.iter().try_for_each(|blob| write_blob(&mut contents, blob, to));
    drop(contents);
    child.wait()?;
    written
}

fn write_blob(contents: &mut impl BufRead, blob: &TreeEntry, to: &Path) -> io::Result<()> {
    let mut header = String::new();
    contents.read_line(&mut header)?;
    let size = header.split_whitespace().nth(2).and_then(|size| size.parse().ok());
    let size = size.ok_or_else(|| io::Error::other(format!("git does not have {}", blob.path.display())))?;
    let mut content = contents.by_ref().take(size);
    let path = to.join(blob.path);
    create_folder(to, path.parent().unwrap_or(to))?;
    if blob.mode == LINK {
        let mut target = Vec::new();
        content.read_to_end(&mut target)?;
        std::os::unix::fs::symlink(as_path(&target), path)?;
    } else {
        io::copy(&mut content, &mut File::create_new(path)?)?;
    }
    contents.skip_until(b'\n').map(drop)
}

/// Copies the wanted files at or under `path` that the commit does not have.
fn borrow(root: &Path, path: &Path, to: &Path, is_wanted: impl Fn(&Path) -> bool) -> io::Result<()> {
    let entries = WalkDir::new(root.join(path)).into_iter().filter_entry(|entry| entry.file_name() != ".git").flatten();
    for file in entries.map(walkdir::DirEntry::into_path).filter(|file| is_wanted(file) && file.is_file()) {
        let copy = to.join(file.strip_prefix(root).map_err(io::Error::other)?);
        if copy.symlink_metadata().is_err() && create_folder(to, copy.parent().unwrap_or(to)).is_ok() {
            fs::copy(file, copy)?;
        }
    }
    Ok(())
}

/// Refuses to go through a link, which the commit could aim anywhere.
pub fn create_folder(tree: &Path, folder: &Path) -> io::Result<()> {
    match folder.ancestors().take_while(|part| *part != tree).find(|part| part.is_symlink()) {
        Some(link) => Err(io::Error::other(format!("{} is both a link and a folder", link.display()))),
        None => fs::create_dir_all(folder),
    }
}
