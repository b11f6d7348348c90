//! The stages of a scan, in order.

use std::sync::Mutex;

use rustc_hash::FxHashSet;

use super::annotate::annotate;
use super::entries::Job;

use super::control::lock;
use super::foreign::ForeignWords;
use super::gate::starved_proofs;
use super::ledger::Ledger;
use super::link::{Module, Workspace};
use super::plan::Plan;
use super::sources::FailedFile;
use super::verify::Round;
use super::walk::{Found, Source, walk};
use super::{Fatal, FlagFinder, Scan};
use crate::report::Report;
use crate::report::model::{File, FileStatus};

/// How many times its usual time an entry gets before a proof of the baseline counts as lost.
const RETRY_FACTOR: u32 = 10;

pub struct Scanned {
    pub report: Report,
    /// The error of a file that the scan cannot do without.
    pub fatal: Option<Fatal>,
}

impl Scan<'_> {
    /// `baseline` only tells which proofs are worth a second try; judging comes later.
    pub fn run(&self, baseline: Option<&Report>) -> Result<Scanned, Fatal> {
        let Found { sources, foreign, notices } = walk(self.project, &self.request.paths, &self.request.excludes)?;
        if sources.is_empty() && !self.request.is_base {
            return Err(Fatal(
                "no C file found; name a folder with .c or .i files, and check --exclude and .gitignore".into(),
            ));
        }
        let flags = FlagFinder::new(self.project, self.request);
        let foreign = &ForeignWords::read(&foreign);
        let mut report = match self.cache {
            Some(cache) => self.analyse_cached(cache, &flags, &sources, foreign, baseline)?,
            None => {
                let read = |source| self.compile(self.expand(&flags, source)?);
                self.analyse(
                    self.workers.map(self.control, "reading", sources.iter().collect(), read),
                    foreign,
                    baseline,
                )?
            }
        };
        report.notices.extend(notices);
        annotate(self.project, &mut report);
        let fatal = self.fatal_failure(&sources, &report);
        if let Some(shard) = &mut report.shard {
            shard.error = fatal.as_ref().map(|Fatal(error)| error.clone());
        }
        Ok(Scanned { report, fatal })
    }

    pub(super) fn analyse(
        &self,
        files: Vec<Result<Module, FailedFile>>,
        foreign: &ForeignWords,
        baseline: Option<&Report>,
    ) -> Result<Report, Fatal> {
        let (mut modules, mut failed) = (Vec::new(), Vec::new());
        for file in self.honour_overrides(files) {
            match file {
                Ok(module) => modules.push(module),
                Err(file) => failed.push(file),
            }
        }
        // Freeing it piece by piece would only delay the exit.
        let workspace = std::mem::ManuallyDrop::new(Workspace::new(modules, &failed));
        let plan = self.plan(&workspace, &failed, foreign)?;
        let mut planned: FxHashSet<_> = plan.jobs.iter().map(|job| job.goal).collect();
        let ledger = Mutex::new(Ledger::new(baseline.is_some()));
        let mut verify = |jobs, timeout| {
            Round { scan: self, workspace: &workspace, ledger: &ledger, timeout }.verify_all(jobs, &mut planned);
            self.assemble(&workspace, &failed, &plan, lock(&ledger).verdicts())
        };
        let report = verify(self.own_jobs(&workspace, &plan), self.request.timeout);

        let starved = baseline.map(|baseline| starved_proofs(&report, baseline)).unwrap_or_default();
        if starved.is_empty() || self.control.ended().is_some() {
            return Ok(report);
        }
        let again = lock(&ledger).withdraw(&starved);
        Ok(verify(again, self.request.timeout.saturating_mul(RETRY_FACTOR)))
    }

    fn own_jobs(&self, workspace: &Workspace, plan: &Plan) -> Vec<Job> {
        let Some(share) = self.request.share else { return plan.jobs.clone() };
        let name = |job: &Job| {
            let source = workspace.modules[job.goal.function.module].source.as_deref();
            let file = source.map(|source| self.project.name(source)).unwrap_or_default();
            format!("{file}:{}", workspace.function(job.goal.function).name)
        };
        let selected = share.select(&plan.jobs.iter().map(name).collect::<Vec<_>>());
        plan.jobs.iter().zip(selected).filter_map(|(job, is_selected)| is_selected.then_some(*job)).collect()
    }

    fn fatal_failure(&self, sources: &[Source], report: &Report) -> Option<Fatal> {
        let named: FxHashSet<_> =
            sources.iter().filter(|it| it.is_named).map(|it| self.project.name(&it.path)).collect();
        first_error(report.files.iter().filter(|file| named.contains(&file.path))).or_else(|| every_file_failed(report))
    }
}

pub fn every_file_failed(report: &Report) -> Option<Fatal> {
    first_error(&report.files).filter(|_| report.files.iter().all(|file| file.status != FileStatus::Analysed))
}

fn first_error<'a>(files: impl IntoIterator<Item = &'a File>) -> Option<Fatal> {
    files.into_iter().find_map(|file| match &file.status {
        FileStatus::Failed { error } => Some(Fatal(error.clone())),
        FileStatus::Analysed => None,
    })
}
