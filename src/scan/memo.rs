//! Keeps the whole report in the cache, so that a run with nothing changed costs little more than preprocessing.

use super::digest::{Digest, digest};
use super::flags::FlagFinder;
use super::foreign::ForeignWords;
use super::gate::starved_proofs;
use super::project::read_text;
use super::sources::{Expanded, FailedFile};
use super::walk::Source;
use super::{Cache, Fatal, Scan};
use crate::report::Report;

impl Scan<'_> {
    /// When no preprocessed text changed, the last report still holds, and nothing need be parsed.
    pub(super) fn analyse_cached(
        &self,
        cache: &Cache,
        flags: &FlagFinder,
        sources: &[Source],
        foreign: &ForeignWords,
        baseline: Option<&Report>,
    ) -> Result<Report, Fatal> {
        let expand = |source| {
            let expanded = self.expand(flags, source);
            (self.fingerprint(source, &expanded), expanded)
        };
        let (files, expanded): (Vec<_>, Vec<_>) =
            self.workers.map(self.control, "preprocessing", sources.iter().collect(), expand).into_iter().unzip();
        let request = self.request;
        let key = cache.key(&("scan", files, foreign, self.choices(), request.timeout, request.share, request.is_base));
        let is_final = |report: &Report| baseline.is_none_or(|baseline| starved_proofs(report, baseline).is_empty());
        if let Some(report) = cache.get(key).filter(|report| !request.wants_recipes && is_final(report)) {
            return Ok(report);
        }
        let report = self.analyse(
            self.workers.map(self.control, "reading", expanded, |it| self.compile(it?)),
            foreign,
            baseline,
        )?;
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
    pub(super) fn choices(&self) -> Digest {
        let options = &self.request.options;
        let properties =
            (&options.assert_macros, &options.error_functions, &options.checks, options.malloc_never_fails);
        digest(&(properties, &self.request.entries, &self.request.settings, self.request.wants_breaches))
    }
}
