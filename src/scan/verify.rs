//! Verifies entries, each in its own linked program and within its own time, and then the callbacks that they reveal.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Scan;
use super::control::Stop;
use super::digest::code;
use super::entries::{Job, Role};
use super::findings::{self, Translator};
use super::link::{Goal, Linked, Workspace};
use super::reasons;
use super::workers::contain;
use crate::deadline::Deadline;
use crate::engine::{self, Doubt, Finding, Outcome};
use crate::ir::Start;
use crate::report::model::{Property, Verdict};

/// What one entry says of each property that it reaches.
pub struct Checked {
    pub job: Job,
    pub properties: Vec<Property>,
    callbacks: Vec<Goal>,
}

#[derive(Serialize, Deserialize)]
struct Cached {
    outcome: Outcome,
    timeout: Duration,
}

impl Scan<'_> {
    /// Verifies `jobs`, and every callback that they lead to and that is not yet among the `planned` goals.
    pub(super) fn verify_all(
        &self,
        workspace: &Workspace,
        mut jobs: Vec<Job>,
        planned: &mut FxHashSet<Goal>,
        timeout: Duration,
    ) -> Vec<Checked> {
        let mut all = Vec::new();
        while !jobs.is_empty() {
            let checked = self.workers.map(self.control, "verifying", jobs, |job| self.verify(workspace, job, timeout));
            let callbacks = checked.iter().flat_map(|checked| &checked.callbacks).copied();
            let has_properties = |goal: &Goal| workspace.properties(&workspace.reach_of(*goal)).next().is_some();
            let new = callbacks.filter(|goal| planned.insert(*goal)).filter(has_properties);
            jobs = new.map(|goal| Job { goal, role: Role::Callback }).collect();
            all.extend(checked);
        }
        all
    }

    fn verify(&self, workspace: &Workspace, job: Job, timeout: Duration) -> Checked {
        // Linking takes time too. After the run's end it is worth it only to look into the cache.
        if let Some(stop) = self.control.ended().filter(|stop| self.cache.is_none() || *stop != Stop::MaxTime) {
            return self.undecided(workspace, job, &Doubt::OutOfTime { k: 0 }, stop);
        }
        contain(|| self.link_and_verify(workspace, job, timeout))
            .unwrap_or_else(|detail| self.undecided(workspace, job, &Doubt::Bug { detail }, Stop::Timeout(timeout)))
    }

    fn undecided(&self, workspace: &Workspace, job: Job, doubt: &Doubt, stop: Stop) -> Checked {
        let entry = &*workspace.function(job.goal.function).name;
        let reason = reasons::doubt(doubt, entry, stop, |_| String::new());
        let unknown = |origin| Property {
            entry: Some(entry.to_owned()),
            reason: Some(reason.clone()),
            out_of_budget: matches!(doubt, Doubt::OutOfTime { .. }),
            ..findings::bare(self.project, workspace, origin, Verdict::Unknown)
        };
        let properties = workspace.properties(&workspace.reach_of(job.goal)).map(unknown).collect();
        Checked { job, properties, callbacks: Vec::new() }
    }

    fn link_and_verify(&self, workspace: &Workspace, job: Job, timeout: Duration) -> Checked {
        let linked = Arc::new(workspace.link(job.goal));
        let (outcome, stop) = self.outcome(&linked, timeout);
        assert_eq!(outcome.findings.len(), linked.program.properties.len(), "one finding for each property");
        let wants_recipes = self.request.wants_recipes;
        let translator = Translator { project: self.project, workspace, linked: &linked, job, stop, wants_recipes };
        let properties = linked.program.properties.ids().zip(&outcome.findings);
        let callback = |function| Goal { function, start: Start::AnyState, context: job.goal.context };
        let origins = outcome.callbacks.iter().map(|id| linked.function_origins[*id]);
        Checked {
            job,
            properties: properties.map(|(id, finding)| translator.property(id, finding)).collect(),
            callbacks: origins.chain(linked.callbacks.iter().copied()).map(callback).collect(),
        }
    }

    /// From the cache if it holds a result that more time would not improve, else from the engine.
    fn outcome(&self, linked: &Arc<Linked>, timeout: Duration) -> (Outcome, Stop) {
        let Linked { program, entry, .. } = &**linked;
        let settings = &self.request.settings;
        let slot = self.cache.map(|cache| (cache, cache.key(&("entry", code(program), entry, settings))));
        let cached = slot.and_then(|(cache, key)| cache.get::<Cached>(key));
        if let Some(cached) = cached.filter(|cached| timeout <= cached.timeout || !ran_out_of_time(&cached.outcome)) {
            return (cached.outcome, Stop::Timeout(timeout));
        }
        let nothing = || {
            let findings = vec![Finding::Unknown(Doubt::OutOfTime { k: 0 }); program.properties.len()];
            Outcome { findings, callbacks: Vec::new() }
        };
        if let Some(stop) = self.control.ended() {
            return (nothing(), stop);
        }
        let (linked, settings) = (Arc::clone(linked), settings.clone());
        let verify = move |deadline: &Deadline| engine::verify(&linked.program, linked.entry, &settings, deadline);
        let (outcome, stop) = self.control.within(timeout, |deadline| self.control.abandonable(deadline, verify));
        let stop = stop.unwrap_or(Stop::Timeout(timeout));
        let Some(outcome) = outcome else { return (nothing(), stop) };
        let result = Cached { outcome, timeout };
        if let (Some((cache, key)), Stop::Timeout(_)) = (slot, stop) {
            cache.put(key, &result);
        }
        (result.outcome, stop)
    }
}

fn ran_out_of_time(outcome: &Outcome) -> bool {
    outcome.findings.iter().any(|finding| matches!(finding, Finding::Unknown(Doubt::OutOfTime { .. })))
}
