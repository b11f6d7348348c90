//! Ties a copy of an earlier commit to the work tree, so that no path leads from the copy to today's files unnoticed.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use super::control::lock;
use super::project::{has_extension, real};
use crate::frontend::{Define, Flags, Include, Preprocessed};

pub struct Snapshot {
    /// The work tree's root, and the copy's. Both are real paths.
    pub from: PathBuf,
    pub to: PathBuf,
    /// The commit's files, where they lie in the copy.
    pub tracked: BTreeSet<PathBuf>,
    /// From the root: submodules whose copies hold today's files, because their clones lack the commit that is given.
    pub stand_ins: Vec<(PathBuf, String)>,
    leaks: Mutex<BTreeSet<Leak>>,
}

/// Today's code that was read as the earlier commit's. Paths are from the root.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Leak {
    /// It was included from the work tree, although the copy's own differs.
    Header(PathBuf),
    Submodule {
        folder: PathBuf,
        commit: String,
    },
}

impl Snapshot {
    pub fn new(from: &Path, to: &Path) -> Self {
        let (from, to) = (from.to_owned(), to.to_owned());
        Self { from, to, tracked: BTreeSet::new(), stand_ins: Vec::new(), leaks: Mutex::default() }
    }

    /// The same place in the copy, by whichever links and `..` an absolute path gets into the work tree. Links within
    /// the tree are left for the copy to follow, since they may have changed.
    pub fn relocate(&self, path: &Path) -> PathBuf {
        if path.is_relative() {
            return path.to_owned();
        }
        let mut place = PathBuf::new();
        for part in path.components() {
            let stays_inside = place.starts_with(&self.from) && part != Component::ParentDir;
            place.push(part);
            if !stays_inside {
                place = real(&place);
            }
        }
        self.in_work_tree(&place).map_or_else(|| place.clone(), |rest| self.to.join(rest))
    }

    /// The folder for temporary files, and so the copy, may itself lie in the work tree.
    fn in_work_tree<'a>(&self, path: &'a Path) -> Option<&'a Path> {
        path.strip_prefix(&self.from).ok().filter(|_| !path.starts_with(&self.to))
    }

    pub fn relocate_flags(&self, flags: &mut Flags) {
        for Include::Directory(path)
        | Include::System(path)
        | Include::Quote(path)
        | Include::After(path)
        | Include::File(path) in &mut flags.includes
        {
            *path = self.relocate(path);
        }
        for define in &mut flags.defines {
            if let Define::Set(text) = define {
                *text = self.relocate_header_name(text).unwrap_or_else(|| text.clone());
            }
        }
    }

    /// Of `text` that names a file of the work tree as `"/…"` or `</…>`.
    pub fn relocate_header_name(&self, text: &str) -> Option<String> {
        let (before, rest) = text.split_at(text.find(['"', '<'])? + 1);
        let (name, after) = rest.split_at(rest.find(['"', '>'])?);
        let moved = self.relocate(Path::new(name));
        moved.starts_with(&self.to).then(|| format!("{before}{}{after}", moved.display()))
    }

    /// Looks at a source, and at the headers that its line markers open.
    pub fn note_leaks(&self, source: &Path, unit: &Preprocessed) {
        // The markers of a `.i` file tell of headers that were read long ago.
        let text = if has_extension(source, &["i"]) { "".into() } else { String::from_utf8_lossy(unit.bytes()) };
        let markers = text.lines().filter_map(|line| line.strip_prefix("# 1 \"")?.rsplit_once('"'));
        let headers = markers.filter(|(_, flags)| flags.starts_with(" 1")).map(|(name, _)| real(&self.to.join(name)));
        let leaks: Vec<_> = headers.chain([source.to_owned()]).filter_map(|file| self.leak(&file)).collect();
        lock(&self.leaks).extend(leaks);
    }

    fn leak(&self, file: &Path) -> Option<Leak> {
        let name = file.strip_prefix(&self.to).ok().or_else(|| self.in_work_tree(file))?;
        if let Some((folder, commit)) = self.stand_ins.iter().find(|(folder, _)| name.starts_with(folder)) {
            return Some(Leak::Submodule { folder: folder.clone(), commit: commit.clone() });
        }
        let own = self.to.join(name);
        let has_own = own != file && self.tracked.contains(&own) && own.is_file();
        (has_own && fs::read(own).ok() != fs::read(file).ok()).then(|| Leak::Header(name.to_owned()))
    }

    pub fn first_leak(&self) -> Option<Leak> {
        lock(&self.leaks).first().cloned()
    }
}
