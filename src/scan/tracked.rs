//! Knows which files git tracks, since `.gitignore` has no say over those.
//!
//! Git is asked once for each repository, and only when a walk meets something that is ignored.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use super::Project;
use super::git::{is_repository, list_files};
use super::project::real;
use crate::report::model::Notice;

pub struct Tracked<'a> {
    project: &'a Project,
    repositories: BTreeMap<PathBuf, io::Result<BTreeSet<PathBuf>>>,
}

impl<'a> Tracked<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self { project, repositories: BTreeMap::new() }
    }

    /// Whether git tracks this file, or anything in this folder.
    pub fn holds(&mut self, path: &Path) -> bool {
        let (Some(folder), Some(name)) = (path.parent().map(real), path.file_name()) else { return false };
        let files = match &self.project.snapshot {
            Some(snapshot) if folder.starts_with(&self.project.root) => Some(&snapshot.tracked),
            _ => self.files_around(&folder),
        };
        let path = folder.join(name);
        let next = files.and_then(|files| files.range::<Path, _>((Bound::Included(&*path), Bound::Unbounded)).next());
        next.is_some_and(|file| file.starts_with(&path))
    }

    fn files_around(&mut self, folder: &Path) -> Option<&BTreeSet<PathBuf>> {
        let repository = folder.ancestors().find(|folder| is_repository(folder))?;
        let files = self.repositories.entry(repository.to_owned());
        files.or_insert_with(|| list_files(repository, &["--cached"])).as_ref().ok()
    }

    pub fn notices(&self) -> Vec<Notice> {
        let notice = |error: &io::Error| {
            let cause = error.to_string().lines().next().unwrap_or_default().to_owned();
            let text = format!(
                "git could not list its files ({cause}), so any that it tracks in spite of .gitignore were left out; \
                 check git, or name those files"
            );
            Notice::Other { text }
        };
        self.repositories.values().filter_map(|files| files.as_ref().err()).map(notice).collect()
    }
}
