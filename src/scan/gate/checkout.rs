//! Copies a commit's files, and those of its submodules, straight from git's objects into a folder.
//!
//! The work tree and the index stay as they are, and no filter or hook runs. What git does not hold is borrowed from the
//! work tree. Links and generated `#include` lines that lead into the work tree are aimed at the copy.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::fs::symlink;
use std::path::{Component, Path, PathBuf};
use std::process::Stdio;

use walkdir::WalkDir;

use crate::frontend::included;
use crate::report::model::Notice;
use crate::scan::Fatal;
use crate::scan::foreign::is_foreign;
use crate::scan::git::{as_path, git, is_repository, list_files, output};
use crate::scan::project::has_extension;
use crate::scan::snapshot::Snapshot;
use crate::scratch::as_input;

const INCLUDED_EXTENSIONS: [&str; 8] = ["h", "inc", "inl", "def", "tbl", "hh", "hpp", "x"];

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

/// `None` also for a path that would lead out of the tree.
fn tree_entry(line: &[u8]) -> Option<TreeEntry<'_>> {
    let mut fields = line.splitn(4, |byte| matches!(byte, b' ' | b'\t'));
    let (mode, object, path) = (fields.next()?, fields.nth(1)?, as_path(fields.next()?));
    path.components().all(|part| matches!(part, Component::Normal(_))).then_some(TreeEntry { mode, object, path })
}

pub struct Checkout {
    pub snapshot: Snapshot,
    /// Where the copy may differ from the commit.
    pub notices: Vec<Notice>,
}

/// All paths that its methods take are the work tree's.
impl Checkout {
    pub fn of(root: &Path, commit: &str, to: &Path) -> io::Result<Self> {
        let mut checkout = Self { snapshot: Snapshot::new(root, to), notices: Vec::new() };
        checkout.export(root, commit)?;
        Ok(checkout)
    }

    fn export(&mut self, repository: &Path, commit: &str) -> io::Result<()> {
        let listing = output(git(repository).args(["ls-tree", "-r", "-z", "--full-tree", commit]))?;
        let (submodules, blobs): (Vec<_>, Vec<_>) =
            listing.split(|byte| *byte == 0).filter_map(tree_entry).partition(|entry| entry.mode == SUBMODULE);
        self.write_blobs(repository, &blobs)?;
        self.track(blobs.iter().map(|blob| repository.join(blob.path)));
        for submodule in submodules {
            self.export_submodule(&repository.join(submodule.path), &String::from_utf8_lossy(submodule.object))?;
        }
        // Git lists a repository within this one as a folder.
        for path in list_files(repository, &["--others"])? {
            self.borrow(&path, |file| has_extension(file, &INCLUDED_EXTENSIONS))?;
        }
        let ignored = list_files(repository, &["--others", "--ignored", "--exclude-standard", "*.c"])?;
        ignored.iter().try_for_each(|path| self.borrow(path, |_| true))
    }

    fn export_submodule(&mut self, folder: &Path, commit: &str) -> io::Result<()> {
        if is_repository(folder) && find_commit(folder, commit).is_ok() {
            return self.export(folder, commit);
        }
        // One that is not checked out is missing on both sides.
        if !folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Ok(());
        }
        let name = self.name(folder).to_owned();
        if is_repository(folder) {
            // That matters only if the scan reads it.
            self.snapshot.stand_ins.push((name, commit.to_owned()));
        } else {
            let text = format!(
                "{} is a submodule in the base and a plain folder now, so the base was scanned with today's files, and \
                 what they broke may pass as found before; use --baseline to compare them",
                name.display()
            );
            self.notices.push(Notice::Other { text });
        }
        self.track(list_files(folder, &["--cached", "--recurse-submodules"]).unwrap_or_default());
        self.borrow(folder, |file| {
            let is_code = has_extension(file, &["c", "i"]) || has_extension(file, &INCLUDED_EXTENSIONS);
            is_code || is_foreign(file) || file.ends_with(".gitignore")
        })
    }

    fn name<'a>(&self, path: &'a Path) -> &'a Path {
        path.strip_prefix(&self.snapshot.from).expect("git lists only what lies in the work tree")
    }

    fn copy_of(&self, path: &Path) -> PathBuf {
        self.snapshot.to.join(self.name(path))
    }

    fn track(&mut self, files: impl IntoIterator<Item = PathBuf>) {
        let copies: Vec<_> = files.into_iter().map(|file| self.copy_of(&file)).collect();
        self.snapshot.tracked.extend(copies);
    }

    /// Makes the folder for the copy of `file`, and gives the copy's path.
    fn make_room(&self, file: &Path) -> io::Result<PathBuf> {
        let (copy, tree) = (self.copy_of(file), &self.snapshot.to);
        create_folder(tree, copy.parent().unwrap_or(tree)).map(|()| copy)
    }

    /// Where the copy of `link` has to lead.
    fn aim(&self, link: &Path, target: &Path) -> PathBuf {
        self.snapshot.relocate(&link.with_file_name("").join(target))
    }

    fn write_blobs(&self, repository: &Path, blobs: &[TreeEntry]) -> io::Result<()> {
        let wanted = as_input(&blobs.iter().flat_map(|blob| [blob.object, b"\n"]).collect::<Vec<_>>().concat())?;
        let mut child = git(repository).args(["cat-file", "--batch"]).stdin(wanted).stdout(Stdio::piped()).spawn()?;
        let mut contents = BufReader::new(child.stdout.take().expect("it was asked for"));
        let written =
            blobs.iter().try_for_each(|blob| self.write_blob(&mut contents, &repository.join(blob.path), blob.mode));
        drop(contents);
        child.wait()?;
        written
    }

    fn write_blob(&self, contents: &mut impl BufRead, file: &Path, mode: &[u8]) -> io::Result<()> {
        let mut header = String::new();
        contents.read_line(&mut header)?;
        let size = header.split_whitespace().nth(2).and_then(|size| size.parse().ok());
        let size = size.ok_or_else(|| io::Error::other(format!("git does not have {}", self.name(file).display())))?;
        let mut content = contents.by_ref().take(size);
        let copy = self.make_room(file)?;
        if mode == LINK {
            let mut target = Vec::new();
            content.read_to_end(&mut target)?;
            symlink(self.aim(file, as_path(&target)), copy)?;
        } else {
            io::copy(&mut content, &mut File::create_new(copy)?)?;
        }
        contents.skip_until(b'\n').map(drop)
    }

    /// Copies the wanted files, and the links to folders, that lie at or under `path` and that the commit does not have.
    fn borrow(&self, path: &Path, is_wanted: impl Fn(&Path) -> bool) -> io::Result<()> {
        let entries = WalkDir::new(path).follow_root_links(false).into_iter();
        for entry in entries.filter_entry(|entry| entry.file_name() != ".git").flatten() {
            let (file, is_link) = (entry.path(), entry.path().is_symlink());
            let is_needed = (is_wanted(file) && file.is_file()) || (is_link && file.is_dir());
            if !is_needed || self.copy_of(file).symlink_metadata().is_ok() {
                continue;
            }
            match self.make_room(file) {
                Ok(copy) if is_link => symlink(self.aim(file, &file.read_link()?), copy)?,
                Ok(copy) => fs::write(copy, self.with_includes_moved(&fs::read(file)?))?,
                Err(_) => {}
            }
        }
        Ok(())
    }

    /// Build systems write headers that name others by their absolute paths.
    fn with_includes_moved(&self, text: &[u8]) -> Vec<u8> {
        let moved = |line: &[u8]| {
            let directive = str::from_utf8(line).ok().filter(|line| included(line).is_some());
            let moved = directive.and_then(|line| self.snapshot.relocate_header_name(line));
            moved.map_or_else(|| line.to_vec(), String::into_bytes)
        };
        text.split_inclusive(|byte| *byte == b'\n').flat_map(moved).collect()
    }
}

/// Refuses to go through a link, which the commit could aim anywhere.
fn create_folder(tree: &Path, folder: &Path) -> io::Result<()> {
    match folder.ancestors().take_while(|part| *part != tree).find(|part| part.is_symlink()) {
        Some(link) => Err(io::Error::other(format!("{} is both a link and a folder", link.display()))),
        None => fs::create_dir_all(folder),
    }
}
