//! Scans an earlier commit, for `--base`, in a temporary copy and with the same options.

use std::path::{Path, PathBuf};

use super::checkout::{create_folder, export, find_commit};
use crate::frontend::Include;
use crate::report::Report;
use crate::report::model::Notice;
use crate::scan::project::real;
use crate::scan::{Fatal, Project, Request, Scan};
use crate::scratch::Scratch;

impl Scan<'_> {
    /// The notices of the result are about the comparison, and belong in the report that is compared with it.
    pub fn base(&self, reference: &str) -> Result<Report, Fatal> {
        let root = &self.project.root;
        let commit = find_commit(root, reference)?;
        let refuse = |error| Fatal(format!("--base {reference}: cannot copy its files: {error}; check git and TMPDIR"));
        let folder = Scratch::new().map_err(refuse)?;
        let project = Project::at(real(folder.path()));
        let request = moved(self.request, root, &project.root);
        export(root, &commit, &project.root).map_err(refuse)?;
        // Relative include paths lead through the build's folders.
        for directory in request.database.directories().filter(|directory| directory.starts_with(&project.root)) {
            create_folder(&project.root, directory).map_err(refuse)?;
        }
        let request =
            Request { paths: request.paths.iter().filter(|path| path.exists()).cloned().collect(), ..request };
        self.control.with_half_the_time(|| {
            let mut report = Scan { project: &project, request: &request, ..*self }.run(None)?.report;
            let text = format!(
                "the scan of {reference} was cut short, so a lost proof may go unnoticed; raise --max-time or \
                 --max-memory, or use --cache-dir"
            );
            report.notices = Vec::from_iter((!self.control.is_undisturbed()).then_some(Notice::Other { text }));
            Ok(report)
        })
    }
}

fn moved(request: &Request, from: &Path, to: &Path) -> Request {
    let relocate = |path: &mut PathBuf| {
        if let Ok(rest) = real(path).strip_prefix(from) {
            *path = to.join(rest);
        }
    };
    let database = request.database.moved(from, to);
    let mut request = Request { database, share: None, wants_recipes: false, is_base: true, ..request.clone() };
    request.paths.iter_mut().for_each(relocate);
    relocate(&mut request.options.flags.directory);
    for Include::Directory(path)
    | Include::System(path)
    | Include::Quote(path)
    | Include::After(path)
    | Include::File(path) in &mut request.options.flags.includes
    {
        relocate(path);
    }
    request
}
