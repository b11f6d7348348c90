//! What a scan will verify, and what can be said without the engine.
//!
//! Every property of the scanned code is either in the reach of a job or settled here, so none is left out of a report.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::entries::{self, Job};
use super::foreign::ForeignWords;
use super::link::{Startup, Workspace};
use super::sources::FailedFile;
use super::verdicts::Key;
use super::{Fatal, Scan, findings, gaps, identity, reasons};
use crate::report::model::{Proof, Property, Verdict};

pub struct Plan {
    /// Each reaches a property.
    pub jobs: Vec<Job>,
    /// Properties that no entry reaches, and those that calls which were not followed may reach.
    pub settled: Vec<Property>,
    pub ids: BTreeMap<Key, String>,
}

impl Scan<'_> {
    pub(super) fn plan(
        &self,
        workspace: &Workspace,
        failed: &[FailedFile],
        foreign: &ForeignWords,
    ) -> Result<Plan, Fatal> {
        let globs = &self.request.entries;
        let mut jobs = if globs.is_empty() {
            entries::default_entries(workspace, failed, foreign)
        } else {
            entries::named_entries(workspace, globs, failed.is_empty() && !self.request.is_base)?
        };
        let is_main = |job: &Job| Startup::of(workspace.function(job.goal.function)) == Some(Startup::Main);
        let covers_every_run = globs.is_empty() || (!jobs.is_empty() && jobs.iter().all(is_main));
        let mut doubted = gaps::gaps(workspace, &jobs, failed);
        if !globs.is_empty() {
            doubted.extend(gaps::unchecked_callers(workspace, &jobs));
        }

        let mut reached = FxHashSet::default();
        jobs.retain(|job| {
            let properties: Vec<_> = workspace.properties(&workspace.reach_of(job.goal)).collect();
            reached.extend(&properties);
            !properties.is_empty()
        });
        let bare = |origin, verdict| findings::bare(self.project, workspace, origin, verdict);
        let unknown = |origin, reason| Property { reason: Some(reason), ..bare(origin, Verdict::Unknown) };
        let unreached = |origin| {
            let proof = Proof { reachable: false, k: 0, rechecked: false, invariants: Vec::new() };
            if covers_every_run {
                Property { proof: Some(proof), ..bare(origin, Verdict::Proved) }
            } else {
                unknown(origin, reasons::OUTSIDE_ENTRIES.to_owned())
            }
        };

        let own_functions = workspace.own_functions().map(|function| function.symbol()).collect::<Vec<_>>();
        let mut keys: BTreeSet<_> = reached.iter().map(|origin| Key::of(&bare(*origin, Verdict::Unknown))).collect();
        let mut settled: Vec<_> =
            workspace.properties(&own_functions).filter(|origin| !reached.contains(origin)).map(unreached).collect();
        settled.retain(|property| !keys.contains(&Key::of(property)));
        settled.extend(doubted.into_iter().map(|(origin, reason)| unknown(origin, reason)));
        keys.extend(settled.iter().map(Key::of));
        Ok(Plan { jobs, settled, ids: identity::ids(keys) })
    }
}
