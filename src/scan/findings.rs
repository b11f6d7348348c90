//! Turns what the engine found for one entry into the report's terms: sites become lines, and findings verdicts.

use super::control::Stop;
use super::entries::Job;
use super::link::{In, Linked, Workspace};
use super::{Project, blame, flags, reasons};
use crate::engine::{self, Counterexample, Doubt, Finding};
use crate::ir::{PropertyId, Site, Start};
use crate::report::model::{Breach, Call, Failure, Input, Note, Proof, Property, Verdict};
use crate::report::{Build, Recipe};

/// A property with no evidence yet. Its column is still in bytes.
pub fn bare(project: &Project, workspace: &Workspace, origin: In<PropertyId>, verdict: Verdict) -> Property {
    let module = &workspace.modules[origin.module];
    let property = &module.program.properties[origin.id];
    Property {
        id: String::new(),
        file: project.name(&module.path(property.location.file)),
        line: property.location.line,
        column: property.location.column,
        function: module.program.functions[property.function].name.to_string(),
        kind: property.kind,
        text: property.text.clone(),
        source: String::new(),
        verdict,
        entry: None,
        reason: None,
        out_of_budget: false,
        proof: None,
        failure: None,
        ignore_comment: None,
        ignored: None,
        change: None,
        was: None,
        fails_gate: false,
    }
}

pub struct Translator<'a> {
    pub project: &'a Project,
    pub workspace: &'a Workspace,
    pub linked: &'a Linked,
    pub job: Job,
    /// What to blame when the engine ran out of time.
    pub stop: Stop,
    pub wants_recipes: bool,
}

impl Translator<'_> {
    pub fn property(&self, id: PropertyId, finding: &Finding) -> Property {
        let entry = &*self.workspace.function(self.job.goal.function).name;
        let with = |verdict| Property {
            entry: Some(entry.to_owned()),
            ..bare(self.project, self.workspace, self.linked.property_origins[id], verdict)
        };
        let possible = |run, reason| Property {
            reason: Some(reason),
            failure: Some(self.failure(id, run)),
            ..with(Verdict::Possible)
        };
        match finding {
            Finding::Violated(run) => match self.excuse(entry, id, run) {
                Some(reason) => possible(run, reason),
                None => {
                    let recipe = self.wants_recipes.then(|| self.recipe(run));
                    Property { failure: Some(Failure { recipe, ..self.failure(id, run) }), ..with(Verdict::Violated) }
                }
            },
            Finding::Possible(run, guess) => {
                possible(run, reasons::guess(&guess.what, &guess.site.map(|site| self.place(site)).unwrap_or_default()))
            }
            Finding::Unknown(doubt) => Property {
                reason: Some(reasons::doubt(doubt, entry, self.stop, |site| self.place(site))),
                out_of_budget: matches!(doubt, Doubt::OutOfTime { .. }),
                ..with(Verdict::Unknown)
            },
            Finding::Assumed => with(Verdict::Assumed),
            Finding::Proved(proof) => Property { proof: Some(self.proof(proof)), ..with(Verdict::Proved) },
        }
    }

    /// The call to blame for a failing run, if there is one. Its text is added later.
    pub fn breach(&self, id: PropertyId, finding: &Finding) -> Option<Breach> {
        let (Finding::Violated(run) | Finding::Possible(run, _)) = finding else { return None };
        let program = &self.linked.program;
        let column = program.location(run.calls[blame::culprit(program, id, &run.calls)?]).column;
        let Property { verdict, failure, .. } = self.property(id, finding);
        Some(Breach { call: failure?.broken_by?, column, text: String::new(), verdict, is_new: false })
    }

    /// Why a run that needs no guess is still no certain bug.
    fn excuse(&self, entry: &str, property: PropertyId, run: &Counterexample) -> Option<String> {
        let is_library = self.job.goal.start == Start::AnyState;
        let is_handed_on = is_library && blame::is_handed_on(&self.linked.program, property, &run.calls);
        is_handed_on.then(|| reasons::handed_on(entry)).or_else(|| reasons::no_root(entry, self.job.role))
    }

    fn proof(&self, proof: &engine::Proof) -> Proof {
        let invariants = proof.invariants.iter().filter_map(|it| self.note(it.site, &it.text)).collect();
        Proof { reachable: proof.reachable, k: proof.k, rechecked: proof.rechecked, invariants }
    }

    fn failure(&self, property: PropertyId, run: &Counterexample) -> Failure {
        let program = &self.linked.program;
        let call = |index: usize| {
            let site = run.calls[index];
            let callee = run.calls.get(index + 1).map_or(program.properties[property].function, |next| next.function);
            let (file, line) = self.line(site)?;
            let [caller, callee] = [site.function, callee].map(|id| program.functions[id].name.to_string());
            Some(Call { file, line, caller, callee })
        };
        Failure {
            inputs: run
                .inputs
                .iter()
                .map(|input| Input { name: input.name.clone(), value: input.value.clone() })
                .collect(),
            more_inputs: run.more_inputs,
            trace: run.trace.iter().filter_map(|step| self.note(step.site, &step.text)).collect(),
            calls: (0..run.calls.len()).filter_map(call).collect(),
            broken_by: blame::culprit(program, property, &run.calls).and_then(call),
            breaches: Vec::new(),
            recipe: None,
        }
    }

    fn recipe(&self, run: &Counterexample) -> Recipe {
        let home = &self.workspace.modules[self.job.goal.function.module].options;
        let mut build = Build {
            assert_macros: home.assert_macros.clone(),
            error_functions: home.error_functions.clone(),
            ..Build::default()
        };
        for module in self.linked.modules.iter().map(|id| &self.workspace.modules[*id]) {
            let Some(source) = &module.source else { continue };
            build.sources.push(source.to_string_lossy().into_owned());
            let mut more = flags::command_line(&module.options.flags);
            more.retain(|flag| !build.flags.contains(flag));
            build.flags.extend(more);
        }
        Recipe::new(&self.linked.program, self.linked.function, run, build)
    }

    /// `None` inside kiki's own models and start-up code.
    fn line(&self, site: Site) -> Option<(String, u32)> {
        let program = &self.linked.program;
        let location = program.location(site);
        let is_users = location.line > 0 && !program.functions[site.function].is_model;
        is_users.then(|| (self.project.name(&program.files[location.file]), location.line))
    }

    fn note(&self, site: Site, text: &str) -> Option<Note> {
        self.line(site).map(|(file, line)| Note { file, line, text: text.to_owned() })
    }

    fn place(&self, site: Site) -> String {
        self.line(site).map(|(file, line)| format!(" at {file}:{line}")).unwrap_or_default()
    }
}
