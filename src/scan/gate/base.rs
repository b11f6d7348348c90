//! Scans an earlier commit, for `--base`, in a temporary copy and with the same options.

use super::checkout::{Checkout, find_commit};
use super::ignores::settle_ignores_alone;
use crate::report::Report;
use crate::report::model::Notice;
use crate::scan::project::real;
use crate::scan::snapshot::{Leak, Snapshot};
use crate::scan::{Fatal, Project, Request, Scan};
use crate::scratch::Scratch;

impl Scan<'_> {
    /// The notices of the result are about the comparison, and belong in the report that is compared with it.
    pub fn base(&self, reference: &str) -> Result<Report, Fatal> {
        let root = &self.project.root;
        let commit = find_commit(root, reference)?;
        let refuse = |error| Fatal(format!("--base {reference}: cannot copy its files: {error}; check git and TMPDIR"));
        let folder = Scratch::new().map_err(refuse)?;
        let Checkout { snapshot, mut notices } = Checkout::of(root, &commit, &real(folder.path())).map_err(refuse)?;
        let request = moved(self.request, &snapshot);
        let project = Project::copied(snapshot);
        self.control.with_half_the_time(|| {
            let mut report = Scan { project: &project, request: &request, ..*self }.run(None)?.report;
            if let Some(leak) = project.snapshot.as_ref().and_then(Snapshot::first_leak) {
                return Err(refusal(reference, leak));
            }
            settle_ignores_alone(&mut report);
            let text = format!(
                "the scan of {reference} was cut short, so a lost proof may go unnoticed; raise --max-time or \
                 --max-memory, or use --cache-dir"
            );
            notices.extend((!self.control.is_undisturbed()).then_some(Notice::Other { text }));
            Ok(Report { notices, ..report })
        })
    }
}

/// With today's code in the base, what that code broke would pass as found before.
fn refusal(reference: &str, leak: Leak) -> Fatal {
    Fatal(match leak {
        Leak::Header(header) => format!(
            "--base {reference} would be compiled with today's {}, which an #include names by its absolute path; make \
             that path relative, or use --baseline",
            header.display()
        ),
        Leak::Submodule { folder, commit } => format!(
            "--base {reference} needs commit {commit} of the submodule {}, whose clone lacks it; fetch it there, or set \
             `fetch-depth: 0` on actions/checkout",
            folder.display()
        ),
    })
}

fn moved(request: &Request, snapshot: &Snapshot) -> Request {
    let paths = request.paths.iter().map(|path| snapshot.relocate(&real(path))).filter(|path| path.exists()).collect();
    let database = request.database.moved(snapshot);
    let mut request = Request { paths, database, share: None, wants_recipes: false, is_base: true, ..request.clone() };
    request.options.flags.directory = snapshot.relocate(&request.options.flags.directory);
    snapshot.relocate_flags(&mut request.options.flags);
    request
}
