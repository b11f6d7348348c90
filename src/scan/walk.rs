//! Finds the C files under the paths that the user gave. Each is found once, by its real path, and in path order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use super::foreign::is_foreign;
use super::project::{has_extension, real};
use super::tracked::Tracked;
use super::{Fatal, Project};
use crate::report::model::Notice;

/// A glob matches the end of a path, at any depth, unless it starts with `/` or `./`, which stand for the root.
#[derive(Clone, Debug, Default)]
pub struct Excludes(Option<GlobSet>);

impl Excludes {
    pub fn new(globs: &[String]) -> Result<Self, Fatal> {
        if globs.is_empty() {
            return Ok(Self::default());
        }
        let refuse = |error| Fatal(format!("--exclude: {error}; write a glob such as 'vendor' or 'port/*.c'"));
        let mut set = GlobSetBuilder::new();
        for glob in globs {
            let glob = glob.trim_end_matches('/');
            let anchored = glob.strip_prefix("./").or(glob.strip_prefix('/'));
            let whole = anchored.map_or_else(|| format!("**/{glob}"), str::to_owned);
            set.add(GlobBuilder::new(&whole).literal_separator(true).build().map_err(refuse)?);
        }
        Ok(Self(Some(set.build().map_err(refuse)?)))
    }

    /// Whether the walk stays out of this entry: git's own folder, or one that the user excluded.
    fn bar(&self, project: &Project, entry: &DirEntry) -> bool {
        let path = entry.path().strip_prefix(&project.root).unwrap_or(entry.path());
        entry.depth() > 0 && (entry.file_name() == ".git" || self.0.as_ref().is_some_and(|set| set.is_match(path)))
    }
}

pub struct Source {
    pub path: PathBuf,
    /// The user named this very file, so the scan cannot do without it.
    pub is_named: bool,
    /// Why the walk could not read it.
    pub obstacle: Option<String>,
}

pub struct Found {
    pub sources: Vec<Source>,
    /// The C++ and assembly files.
    pub foreign: Vec<PathBuf>,
    pub notices: Vec<Notice>,
}

pub fn walk(project: &Project, paths: &[PathBuf], excludes: &Excludes) -> Result<Found, Fatal> {
    let mut walk = Walk {
        project,
        excludes,
        tracked: Tracked::new(project),
        sources: BTreeMap::new(),
        foreign: Vec::new(),
        folders: FxHashSet::default(),
    };
    for path in paths {
        let path =
            path.canonicalize().map_err(|error| Fatal(format!("{}: {error}; check the path", project.name(path))))?;
        if path.is_dir() {
            walk.folder(&path);
        } else {
            walk.sources.insert(path.clone(), Source { path, is_named: true, obstacle: None });
        }
    }
    Ok(Found { sources: walk.sources.into_values().collect(), foreign: walk.foreign, notices: walk.tracked.notices() })
}

fn is_source(path: &Path) -> bool {
    has_extension(path, &["c", "i"])
}

struct Walk<'a> {
    project: &'a Project,
    excludes: &'a Excludes,
    tracked: Tracked<'a>,
    sources: BTreeMap<PathBuf, Source>,
    foreign: Vec<PathBuf>,
    /// The real paths of the folders entered, so that links cannot make the walk go round.
    folders: FxHashSet<PathBuf>,
}

impl Walk<'_> {
    fn folder(&mut self, start: &Path) {
        let mut ignores = self.inherited_ignores(start);
        let inherited = ignores.len();
        // The depth of the ignored folder that the walk is in, for the sake of tracked files.
        let mut ignored_from = None;
        let mut entries = WalkDir::new(start).follow_links(true).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            ignores.truncate(inherited + entry.as_ref().map_or_else(walkdir::Error::depth, DirEntry::depth));
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    self.note_obstacle(&error);
                    continue;
                }
            };
            let is_folder = entry.file_type().is_dir();
            if !is_folder && !is_source(entry.path()) && !is_foreign(entry.path()) {
                continue;
            }
            ignored_from = (ignored_from.filter(|depth| *depth < entry.depth()))
                .or_else(|| (entry.depth() > 0 && is_ignored(&ignores, &entry)).then(|| entry.depth()));
            let is_barred = self.excludes.bar(self.project, &entry)
                || (ignored_from.is_some() && !self.tracked.holds(entry.path()));
            match (is_folder, is_barred) {
                (true, false) if self.enter(start, entry.path()) => {
                    ignores.push(ignore_file(entry.path(), ".gitignore"))
                }
                (true, _) => entries.skip_current_dir(),
                (false, true) => {}
                (false, false) if is_source(entry.path()) => self.add(entry.path(), None),
                (false, false) => self.foreign.push(entry.into_path()),
            }
        }
    }

    /// A link is followed only to a new folder, and never out of the repository.
    fn enter(&mut self, start: &Path, folder: &Path) -> bool {
        let folder = real(folder);
        (folder.starts_with(start) || folder.starts_with(&self.project.root)) && self.folders.insert(folder)
    }

    fn add(&mut self, path: &Path, obstacle: Option<String>) {
        let path = real(path);
        self.sources.entry(path.clone()).or_insert(Source { path, is_named: false, obstacle });
    }

    /// A folder that cannot be listed may hold C files, so it is reported like a file that failed.
    fn note_obstacle(&mut self, error: &walkdir::Error) {
        if let (Some(path), Some(cause)) = (error.path(), error.io_error())
            && (is_source(path) || path.is_dir())
        {
            self.add(path, Some(cause.to_string()));
        }
    }

    /// The rules that folders above `start` lay on it, outermost first.
    fn inherited_ignores(&self, start: &Path) -> Vec<Gitignore> {
        let root = &self.project.root;
        let above = start.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
        let mut ignores: Vec<_> = above.map(|folder| ignore_file(folder, ".gitignore")).collect();
        ignores.extend(start.starts_with(root).then(|| ignore_file(root, ".git/info/exclude")));
        ignores.reverse();
        ignores
    }
}

/// Like git, this passes over lines that are no valid pattern.
fn ignore_file(folder: &Path, name: &str) -> Gitignore {
    let file = folder.join(name);
    if !file.is_file() {
        return Gitignore::empty();
    }
    let mut builder = GitignoreBuilder::new(folder);
    builder.add(file);
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}

fn is_ignored(ignores: &[Gitignore], entry: &DirEntry) -> bool {
    let mut answers = ignores.iter().rev().map(|rules| rules.matched(entry.path(), entry.file_type().is_dir()));
    answers.find(|answer| !answer.is_none()).is_some_and(|answer| answer.is_ignore())
}
