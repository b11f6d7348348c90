//! Puts a scan's files, verdicts and notices together, in an order that depends on nothing but their content.

use rustc_hash::FxHashSet;

use super::digest::{code, digest};
use super::entries::Role;
use super::link::Workspace;
use super::plan::Plan;
use super::sources::FailedFile;
use super::verdicts::Verdicts;

use super::{Scan, Share};
use crate::ir::Program;
use crate::report::Report;
use crate::report::model::{File, FileStatus, Notice, SCHEMA_VERSION, Shard};

impl Scan<'_> {
    pub(super) fn assemble(
        &self,
        workspace: &Workspace,
        failed: &[FailedFile],
        plan: &Plan,
        mut verdicts: Verdicts,
    ) -> Report {
        verdicts.extend(plan.settled.iter().cloned());
        let mut properties = Vec::new();
        for (key, mut property) in verdicts.into_sorted() {
            property.id.clone_from(&plan.ids[&key]);
            properties.push(property);
        }
        let sources = workspace.modules.iter().filter_map(|module| module.source.as_deref());
        let analysed = sources.map(|source| File { path: self.project.name(source), status: FileStatus::Analysed });
        let failure = |file: &FailedFile| File {
            path: file.name.clone(),
            status: FileStatus::Failed { error: file.error.clone() },
        };
        let mut files: Vec<_> = analysed.chain(failed.iter().map(failure)).collect();
        files.sort_by(|a, b| a.path.cmp(&b.path));

        let mut notices = self.silent_macros(workspace);
        notices.extend((plan.ids.is_empty() && !workspace.modules.is_empty()).then_some(Notice::NoProperty));
        notices.extend(self.control.was_interrupted().then_some(Notice::Interrupted));
        let shard = self.request.share.map(|share| self.shard(share, workspace, plan, &files));
        Report { schema_version: SCHEMA_VERSION, passed: false, files, properties, notices, baseline: None, shard }
    }

    fn shard(&self, Share { index, count }: Share, workspace: &Workspace, plan: &Plan, files: &[File]) -> Shard {
        let lines = |program: &Program| program.properties.iter().map(|it| it.location.line).collect::<Vec<_>>();
        let code: Vec<_> =
            workspace.modules.iter().map(|it| digest(&(code(&it.program), lines(&it.program)))).collect();
        let paths: Vec<_> = files.iter().map(|file| &file.path).collect();
        let roots: Vec<_> = plan.jobs.iter().map(|job| job.role == Role::Root).collect();
        let scan = digest(&(env!("CARGO_PKG_VERSION"), paths, code, roots, self.choices()));
        Shard { index, count, scan: scan.to_string(), error: None, baseline: None }
    }

    fn silent_macros(&self, workspace: &Workspace) -> Vec<Notice> {
        let mut seen = FxHashSet::default();
        let mut notices = Vec::new();
        for module in workspace.modules.iter() {
            for (name, location) in module.silent_macros.iter().filter(|(name, _)| seen.insert(name)) {
                let file = self.project.name(&module.path(location.file));
                notices.push(Notice::SilentMacro { name: name.clone(), file, line: location.line });
            }
        }
        notices
    }
}
