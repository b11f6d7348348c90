//! The repository being scanned, and what its paths are called in reports.

use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::control::lock;
use super::git::is_repository;
use super::snapshot::Snapshot;
use crate::frontend::read_source;

pub struct Project {
    /// The git root, or the working directory outside git. It has no symbolic link in it.
    pub root: PathBuf,
    /// Present if this is the copy of an earlier commit.
    pub snapshot: Option<Snapshot>,
    names: Mutex<FxHashMap<PathBuf, String>>,
}

impl Project {
    fn at(root: PathBuf) -> Self {
        Self { root, snapshot: None, names: Mutex::default() }
    }

    pub fn copied(snapshot: Snapshot) -> Self {
        Self { root: snapshot.to.clone(), snapshot: Some(snapshot), names: Mutex::default() }
    }

    /// The git repository that holds all of `paths`, else the one around `working_directory`, else that directory.
    pub fn around(paths: &[PathBuf], working_directory: &Path) -> Self {
        let git_root = |path: &Path| path.ancestors().find(|folder| is_repository(folder)).map(Path::to_owned);
        let paths: Vec<_> = paths.iter().map(|path| real(&working_directory.join(path))).collect();
        let holds_all = |root: &PathBuf| paths.iter().all(|path| path.starts_with(root));
        let root = (git_root(working_directory).filter(holds_all))
            .or_else(|| git_root(paths.first()?).filter(holds_all))
            .or_else(|| git_root(working_directory));
        Self::at(root.unwrap_or_else(|| real(working_directory)))
    }

    /// The real path, from the root if it lies under it.
    pub fn name(&self, path: &Path) -> String {
        let mut names = lock(&self.names);
        if let Some(name) = names.get(path) {
            return name.clone();
        }
        let real = real(&self.root.join(path));
        let name = real.strip_prefix(&self.root).unwrap_or(&real).to_string_lossy().into_owned();
        names.insert(path.to_owned(), name.clone());
        name
    }
}

/// With links followed, or, if it does not exist, with `..` taken at its word.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let mut clean = PathBuf::new();
        for component in path.components() {
            if component != Component::ParentDir || !clean.pop() {
                clean.push(component);
            }
        }
        clean
    })
}

pub fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|extension| extensions.iter().any(|known| extension == *known))
}

/// All that may be a name in source text of any language.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// How many leading components two paths have in common.
pub fn shared_depth(first: &Path, second: &Path) -> usize {
    first.components().zip(second.components()).take_while(|(a, b)| a == b).count()
}

/// A text file as people see it. Pipes, devices and huge files are not read, so that this always ends soon.
pub fn read_text(path: &Path) -> Option<String> {
    read_source(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}
