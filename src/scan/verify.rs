//! Verifies entries, each in its own linked program and within its own time, and then the callbacks that they reveal.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Scan;
use super::control::{Stop, lock};
use super::digest::code;
use super::entries::{Job, Role};
use super::findings::{self, Translator};
use super::ledger::Ledger;
use super::link::{Goal, In, Linked, Workspace};
use super::reasons;
use super::split::split_calls;
use super::verdicts::add_breach;
use super::workers::contain;
use crate::deadline::Deadline;
use crate::engine::{self, Doubt, Finding, Outcome};
use crate::ir::{IdVec, PropertyId, Start};
use crate::report::model::{Breach, Property, Verdict};

/// One pass over entries, in which each has the same time.
pub struct Round<'a> {
    pub scan: &'a Scan<'a>,
    pub workspace: &'a Workspace,
    pub ledger: &'a Mutex<Ledger>,
    pub timeout: Duration,
}

#[derive(Serialize, Deserialize)]
struct Cached {
    outcome: Outcome,
    timeout: Duration,
}

impl Round<'_> {
    /// Verifies `jobs`, and every callback that they lead to and that is not yet among the `planned` goals.
    pub fn verify_all(&self, mut jobs: Vec<Job>, planned: &mut FxHashSet<Goal>) {
        while !jobs.is_empty() {
            let callbacks = self.scan.workers.map(self.scan.control, "verifying", jobs, |job| self.verify(job));
            let has_properties = |goal: &Goal| !self.properties_of(*goal).is_empty();
            let new = callbacks.into_iter().flatten().filter(|goal| planned.insert(*goal)).filter(has_properties);
            jobs = new.map(|goal| Job { goal, role: Role::Callback }).collect();
        }
    }

    fn properties_of(&self, goal: Goal) -> Vec<In<PropertyId>> {
        self.workspace.properties(&self.workspace.reach_of(goal)).collect()
    }

    /// Gives the entry's callbacks.
    fn verify(&self, job: Job) -> Vec<Goal> {
        // Linking takes time too. After the run's end it is worth it only to look into the cache.
        let stop = self.scan.control.ended().filter(|stop| self.scan.cache.is_none() || *stop != Stop::MaxTime);
        if let Some(stop) = stop {
            let mut skipped = self.properties_of(job.goal);
            skipped.retain(|property| lock(self.ledger).note_skipped(*property));
            self.leave_unknown(job, &skipped, &Doubt::OutOfTime { k: 0 }, stop);
            return Vec::new();
        }
        contain(|| self.link_and_verify(job)).unwrap_or_else(|detail| {
            self.leave_unknown(job, &self.properties_of(job.goal), &Doubt::Bug { detail }, Stop::Timeout(self.timeout));
            Vec::new()
        })
    }

    fn leave_unknown(&self, job: Job, properties: &[In<PropertyId>], doubt: &Doubt, stop: Stop) {
        let entry = &*self.workspace.function(job.goal.function).name;
        let unknown = |origin: &In<PropertyId>| Property {
            entry: Some(entry.to_owned()),
            reason: Some(reasons::doubt(doubt, entry, stop, |_| String::new())),
            out_of_budget: matches!(doubt, Doubt::OutOfTime { .. }),
            ..findings::bare(self.scan.project, self.workspace, *origin, Verdict::Unknown)
        };
        let properties = properties.iter().map(unknown).collect();
        lock(self.ledger).record(job, properties);
    }

    fn link_and_verify(&self, job: Job) -> Vec<Goal> {
        let Self { scan: Scan { project, request, .. }, workspace, .. } = self;
        let linked = Arc::new(workspace.link(job.goal));
        let (outcome, stop) = self.outcome(&linked);
        assert_eq!(outcome.findings.len(), linked.program.properties.len(), "one finding for each property");
        let translator =
            Translator { project, workspace, linked: &linked, job, stop, wants_recipes: request.wants_recipes };
        let findings = linked.program.properties.ids().zip(&outcome.findings);
        let mut properties: IdVec<PropertyId, _> = findings.map(|(id, it)| translator.property(id, it)).collect();
        if request.wants_breaches {
            for (id, breach) in self.breaches(&translator, &outcome) {
                properties[id].failure.iter_mut().for_each(|failure| add_breach(failure, breach.clone()));
            }
        }
        lock(self.ledger).record(job, properties.into_iter().collect());
        let callback = |function| Goal { function, start: Start::AnyState, context: job.goal.context };
        let origins = outcome.callbacks.iter().map(|id| linked.function_origins[*id]);
        origins.chain(linked.callbacks.iter().copied()).map(callback).collect()
    }

    /// The calls that `outcome` blames, and those that a second search finds when each call is judged on its own.
    fn breaches(&self, translator: &Translator, outcome: &Outcome) -> Vec<(PropertyId, Breach)> {
        let blamed = |translator: &Translator, outcome: &Outcome| {
            let findings = translator.linked.program.properties.ids().zip(&outcome.findings);
            findings.filter_map(|(id, finding)| Some((id, translator.breach(id, finding)?))).collect::<Vec<_>>()
        };
        let (mut breaches, whole) = (blamed(translator, outcome), &translator.linked.program);
        if breaches.is_empty() {
            return breaches;
        }
        let mut holders: Vec<_> = breaches.iter().map(|(id, _)| whole.properties[*id].function).collect();
        holders.sort();
        holders.dedup();
        let mut split = self.workspace.link(translator.job.goal);
        let originals = split_calls(&mut split.program, &holders);
        if originals.len() > whole.properties.len() {
            split.property_origins = originals.iter().map(|id| split.property_origins[*id]).collect();
            let split = Arc::new(split);
            let translator = Translator { linked: &split, wants_recipes: false, ..*translator };
            let more = blamed(&translator, &self.outcome(&split).0);
            breaches.extend(more.into_iter().map(|(id, breach)| (originals[id], breach)));
        }
        breaches
    }

    /// From the cache if it holds a result that more time would not improve, else from the engine.
    fn outcome(&self, linked: &Arc<Linked>) -> (Outcome, Stop) {
        let Linked { program, entry, .. } = &**linked;
        let Self { scan: Scan { request, cache, control, .. }, timeout, .. } = *self;
        let settings = &request.settings;
        let slot = cache.map(|cache| (cache, cache.key(&("entry", code(program), entry, settings))));
        let cached = slot.and_then(|(cache, key)| cache.get::<Cached>(key));
        if let Some(cached) = cached.filter(|cached| timeout <= cached.timeout || !ran_out_of_time(&cached.outcome)) {
            return (cached.outcome, Stop::Timeout(timeout));
        }
        let nothing = || {
            let findings = vec![Finding::Unknown(Doubt::OutOfTime { k: 0 }); program.properties.len()];
            Outcome { findings, callbacks: Vec::new() }
        };
        if let Some(stop) = control.ended() {
            return (nothing(), stop);
        }
        let (linked, settings) = (Arc::clone(linked), settings.clone());
        let verify = move |deadline: &Deadline| engine::verify(&linked.program, linked.entry, &settings, deadline);
        let (outcome, stop) = control.within(timeout, |deadline| control.abandonable(deadline, verify));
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
