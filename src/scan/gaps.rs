//! Finds the properties that calls which kiki could not follow may reach, so that none of them reads as proved.
//!
//! Such calls stand in a file that failed or in assembly, or name a function with several definitions. A library function
//! that is an entry answers for all its callers anyway, and loses only the claim that every call keeps its preconditions.

use rustc_hash::FxHashSet;

use super::entries::{Job, goal};
use super::link::{In, Module, Startup, Workspace};
use super::sources::FailedFile;
use crate::ir::{FunctionId, Linkage, PropertyId, Start, Symbol};

/// Each such property, with the reason why it is unknown.
pub fn gaps(workspace: &Workspace, jobs: &[Job], failed: &[FailedFile]) -> Vec<(In<PropertyId>, String)> {
    let unlinked = &workspace.outside.unlinked;
    if failed.is_empty() && unlinked.is_empty() && workspace.modules.iter().all(|it| it.named_by_assembly.is_empty()) {
        return Vec::new();
    }
    let entries: FxHashSet<_> = jobs.iter().map(|job| job.goal.function).collect();
    let mut gaps = Vec::new();
    for function in workspace.own_functions() {
        let (name, goal) = (&workspace.function(function).name, goal(workspace, function));
        let is_entry = entries.contains(&function);
        let reason = if unlinked.contains(&function.symbol()) {
            format!("a call of `{name}` could mean several definitions, so it was not followed; --exclude all but one")
        } else if let Some(file) = failed.iter().find(|file| may_call(workspace, file, function, is_entry)) {
            format!("`{name}` may be called from {}, which could not be read; fix that file or --exclude it", file.name)
        } else if workspace.modules[function.module].named_by_assembly.contains(&function.id) {
            format!("assembly or an `ifunc` names `{name}`, and may call it; check it with --entry {name}")
        } else {
            continue;
        };
        let doubted: Vec<_> = if !is_entry {
            workspace.properties(&workspace.reach_of(goal)).collect()
        } else if goal.start == Start::AnyState {
            preconditions(workspace, function).collect()
        } else {
            continue;
        };
        gaps.extend(doubted.into_iter().map(|property| (property, reason.clone())));
    }
    gaps
}

/// The preconditions of chosen entries that scanned code calls from beyond the reach of them all.
pub fn unchecked_callers(workspace: &Workspace, jobs: &[Job]) -> Vec<(In<PropertyId>, String)> {
    let reached: FxHashSet<_> = jobs.iter().flat_map(|job| workspace.reach_of(job.goal)).collect();
    let entries: FxHashSet<_> =
        jobs.iter().filter(|job| job.goal.start == Start::AnyState).map(|job| job.goal.function).collect();
    let mut gaps = Vec::new();
    for caller in workspace.own_functions().filter(|function| !reached.contains(&function.symbol())) {
        let (name, context) = (&workspace.function(caller).name, goal(workspace, caller).context);
        let reason = format!("`{name}` has to keep this precondition, and no entry reaches it; add it with --entry");
        let callees = workspace.modules[caller.module].uses.functions[caller.id].direct_callees.iter();
        let callees = callees.filter_map(|id| workspace.resolve(context, caller.module.has(*id).symbol()).function());
        let doubted =
            callees.filter(|callee| entries.contains(callee)).flat_map(|callee| preconditions(workspace, callee));
        gaps.extend(doubted.map(|property| (property, reason.clone())));
    }
    gaps
}

fn preconditions(workspace: &Workspace, function: In<FunctionId>) -> impl Iterator<Item = In<PropertyId>> {
    let module = &workspace.modules[function.module];
    let own = module.uses.functions[function.id].properties.iter();
    own.filter(|it| module.program.properties[**it].is_precondition).map(move |it| function.module.has(*it))
}

/// Judges by the words of the failed file. A macro can hide a name, so where no entry covers the function, less
/// evidence is enough.
fn may_call(workspace: &Workspace, file: &FailedFile, function: In<FunctionId>, is_entry: bool) -> bool {
    let (module, definition) = (&workspace.modules[function.module], workspace.function(function));
    let is_named = file.mentions(&definition.name);
    if definition.linkage == Linkage::Internal {
        let is_unused = !module.uses.mentioned.contains(&Symbol::Function(function.id));
        return is_in_header(module, function.id) && (is_named || is_unused);
    }
    if !module.is_program {
        return is_named || !is_entry;
    }
    let may_supply = |symbol| {
        let import = function.module.has(symbol);
        file.mentions(module.name(symbol)) && workspace.resolve(None, import) == import
    };
    Startup::of(definition).is_none() && !file.is_program && (is_named || module.imports().any(may_supply))
}

fn is_in_header(module: &Module, function: FunctionId) -> bool {
    let location = module.program.functions[function].location;
    location.line > 0 && module.source.as_ref() != Some(&module.path(location.file))
}
