//! The stages of a scan, in order.

use rustc_hash::FxHashSet;

use super::annotate::annotate;
use super::cache::Cache;
use super::digest::{Digest, code, digest};
use super::entries::Job;
use super::flags::FlagFinder;
use super::gate::starved_proofs;
use super::link::{Module, Workspace};
use super::plan::Plan;
use super::project::read_text;
use super::sources::{Expanded, FailedFile};
use super::verdicts::{Key, Verdicts};
use super::verify::Checked;
use super::walk::{Source, walk};
use super::{Fatal, Scan, Share};
use crate::ir::Program;
use crate::report::Report;
use crate::report::model::{File, FileStatus, Notice, SCHEMA_VERSION, Shard};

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
        let sources = walk(self.project, &self.request.paths, &self.request.excludes)?;
        if sources.is_empty() && !self.request.is_base {
            return Err(Fatal(
                "no C file found; name a folder with .c or .i files, and check --exclude and .gitignore".into(),
            ));
        }
        let flags = FlagFinder::new(self.project, self.request);
        let mut report = match self.cache {
            Some(cache) => self.analyse_cached(cache, &flags, &sources, baseline)?,
            None => {
                let read = |source| self.compile(self.expand(&flags, source)?);
                self.analyse(self.workers.map(self.control, "reading", sources.iter().collect(), read), baseline)?
            }
        };
        annotate(self.project, &mut report);
        Ok(Scanned { fatal: self.fatal_failure(&sources, &report), report })
    }

    /// When no preprocessed text changed, the last report still holds, and nothing need be parsed.
    fn analyse_cached(
        &self,
        cache: &Cache,
        flags: &FlagFinder,
        sources: &[Source],
        baseline: Option<&Report>,
    ) -> Result<Report, Fatal> {
        let expand = |source| {
            let expanded = self.expand(flags, source);
            (self.fingerprint(source, &expanded), expanded)
        };
        let (files, expanded): (Vec<_>, Vec<_>) =
            self.workers.map(self.control, "preprocessing", sources.iter().collect(), expand).into_iter().unzip();
        let request = self.request;
        let key = cache.key(&("scan", files, self.choices(), request.timeout, request.share, request.is_base));
        let is_final = |report: &Report| baseline.is_none_or(|baseline| starved_proofs(report, baseline).is_empty());
        if let Some(report) = cache.get(key).filter(|report| !request.wants_recipes && is_final(report)) {
            return Ok(report);
        }
        let report =
            self.analyse(self.workers.map(self.control, "reading", expanded, |it| self.compile(it?)), baseline)?;
        if self.control.is_undisturbed() && !request.wants_recipes {
            cache.put(key, &report);
        }
        cache.trim();
        Ok(report)
    }

    /// Of all that the front end reads for a file, wherever the repository lies.
    fn fingerprint(&self, source: &Source, expanded: &Result<Expanded, FailedFile>) -> Digest {
        let root = format!("\"{}/", self.project.root.display());
        let product = expanded.as_ref().map_err(|failed| &failed.error).map(|Expanded { options, text, .. }| {
            let text = String::from_utf8_lossy(text.bytes());
            let lines =
                text.lines().map(|line| line.split_once(&root).filter(|_| line.starts_with('#')).unwrap_or((line, "")));
            (options.flags.target, &options.flags.standard, digest(&lines.collect::<Vec<_>>()))
        });
        digest(&(self.project.name(&source.path), read_text(&source.path), product))
    }

    /// The options that change what is checked, beside those that show in the preprocessed text.
    fn choices(&self) -> Digest {
        let options = &self.request.options;
        let properties =
            (&options.assert_macros, &options.error_functions, &options.checks, options.malloc_never_fails);
        digest(&(properties, &self.request.entries, &self.request.settings))
    }

    fn analyse(&self, files: Vec<Result<Module, FailedFile>>, baseline: Option<&Report>) -> Result<Report, Fatal> {
        let (mut modules, mut failed) = (Vec::new(), Vec::new());
        for file in files {
            match file {
                Ok(module) => modules.push(module),
                Err(file) => failed.push(file),
            }
        }
        // Freeing it piece by piece would only delay the exit.
        let workspace = std::mem::ManuallyDrop::new(Workspace::new(modules));
        let plan = self.plan(&workspace, &failed)?;
        let mut planned: FxHashSet<_> = plan.jobs.iter().map(|job| job.goal).collect();
        let mut checked =
            self.verify_all(&workspace, self.own_jobs(&workspace, &plan), &mut planned, self.request.timeout);
        let report = self.assemble(&workspace, &failed, &plan, &checked);

        let starved = baseline.map(|baseline| starved_proofs(&report, baseline)).unwrap_or_default();
        if starved.is_empty() || self.control.ended().is_some() {
            return Ok(report);
        }
        let is_starved =
            |it: &mut Checked| it.properties.iter().any(|it| it.out_of_budget && starved.contains(&Key::of(it)));
        let again = checked.extract_if(.., is_starved).map(|checked| checked.job).collect();
        checked.extend(self.verify_all(
            &workspace,
            again,
            &mut planned,
            self.request.timeout.saturating_mul(RETRY_FACTOR),
        ));
        Ok(self.assemble(&workspace, &failed, &plan, &checked))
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

    fn assemble(&self, workspace: &Workspace, failed: &[FailedFile], plan: &Plan, checked: &[Checked]) -> Report {
        let mut verdicts = Verdicts::default();
        verdicts.extend(plan.settled.iter().chain(checked.iter().flat_map(|it| &it.properties)).cloned());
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
        notices.extend(plan.ids.is_empty().then_some(Notice::NoProperty));
        notices.extend(self.control.was_interrupted().then_some(Notice::Interrupted));
        let shard = self.request.share.map(|share| self.shard(share, workspace, &files));
        Report { schema_version: SCHEMA_VERSION, passed: false, files, properties, notices, baseline: None, shard }
    }

    fn shard(&self, Share { index, count }: Share, workspace: &Workspace, files: &[File]) -> Shard {
        let lines = |program: &Program| program.properties.iter().map(|it| it.location.line).collect::<Vec<_>>();
        let code: Vec<_> =
            workspace.modules.iter().map(|it| digest(&(code(&it.program), lines(&it.program)))).collect();
        let paths: Vec<_> = files.iter().map(|file| &file.path).collect();
        let scan = digest(&(env!("CARGO_PKG_VERSION"), paths, code, self.choices()));
        Shard { index, count, scan: scan.to_string(), baseline: None }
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
