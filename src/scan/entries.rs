//! Chooses where runs begin, and which of those places are roots, whose failures are real bugs.

use globset::Glob;
use rustc_hash::FxHashSet;

use super::link::{Goal, In, ModuleId, Prelude, Startup, Workspace};
use super::sources::FailedFile;
use super::{Fatal, suggestion};
use crate::ir::{FunctionId, Linkage, Start, Symbol};

#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub goal: Goal,
    pub role: Role,
}

/// Whether an entry is a root, and if not, why not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Root,
    /// A library function that other code calls, perhaps with more care than any caller would.
    Called,
    /// It is called through its address, or by unseen code.
    Callback,
    /// It stands beside `main` or a harness, which never calls it.
    Handler,
}

/// Every program's start, and every library function.
pub fn default_entries(workspace: &Workspace, failed: &[FailedFile]) -> Vec<Job> {
    let scanned = || workspace.modules.enumerate().filter(|(_, module)| module.source.is_some());
    let imported: FxHashSet<&str> =
        scanned().flat_map(|(_, module)| module.imports().map(|symbol| &**module.name(symbol))).collect();
    let is_imported = |name: &str| imported.contains(name) || failed.iter().any(|file| file.mentions(name));

    let mut jobs = Vec::new();
    for (id, module) in scanned() {
        let starts = module.own_functions.iter().filter(|it| Startup::of(&module.program.functions[**it]).is_some());
        let starts: Vec<_> = starts.map(|function| goal(workspace, id.has(*function))).collect();
        let covered = covered_by(workspace, &starts);
        jobs.extend(starts.into_iter().map(|goal| Job { goal, role: Role::Root }));

        for function in library_functions(workspace, id).filter(|function| !covered.contains(function)) {
            let symbol = Symbol::Function(function.id);
            let role = match module.linkage(symbol) {
                Linkage::Internal => Role::Callback,
                _ if workspace.is_called_indirectly(function) => Role::Callback,
                _ if module.is_program && workspace.unlinked_callers(function).is_empty() => Role::Handler,
                _ if module.uses.mentioned.contains(&symbol) || is_imported(module.name(symbol)) => Role::Called,
                Linkage::External | Linkage::Weak => Role::Root,
            };
            jobs.push(Job { goal: goal(workspace, function), role });
        }
    }
    jobs
}

/// The functions whose names match one of `globs`.
pub fn named_entries(workspace: &Workspace, globs: &[String], each_must_match: bool) -> Result<Vec<Job>, Fatal> {
    let functions = || workspace.own_functions();
    let name = |function| &*workspace.function(function).name;
    let mut chosen = FxHashSet::default();
    for glob in globs {
        // Compiling a glob takes longer than verifying an easy file.
        let is_plain = glob.chars().all(|c| c.is_alphanumeric() || c == '_');
        let matcher = (!is_plain).then(|| Glob::new(glob)).transpose();
        let matcher =
            matcher.map_err(|error| Fatal(format!("--entry: {error}; write a name or a glob such as 'api_*'")))?;
        let matcher = matcher.map(|glob| glob.compile_matcher());
        let is_match = |name: &str| matcher.as_ref().map_or(name == glob, |matcher| matcher.is_match(name));
        let matches: Vec<_> = functions().filter(|function| is_match(name(*function))).collect();
        if matches.is_empty() && each_must_match {
            let remedy =
                suggestion(glob, functions().map(name)).unwrap_or_else(|| "check the name and the paths".into());
            return Err(Fatal(format!("--entry {glob} matches no function; {remedy}")));
        }
        chosen.extend(matches);
    }
    let chosen = functions().filter(|function| chosen.contains(function));
    Ok(chosen.map(|function| Job { goal: goal(workspace, function), role: Role::Root }).collect())
}

pub fn goal(workspace: &Workspace, function: In<FunctionId>) -> Goal {
    let start = if Startup::of(workspace.function(function)).is_some() { Start::Initial } else { Start::AnyState };
    Goal { function, start, context: workspace.modules[function.module].is_program.then_some(function.module) }
}

/// The functions of a module that code outside it can call.
fn library_functions(workspace: &Workspace, id: ModuleId) -> impl Iterator<Item = In<FunctionId>> {
    let module = &workspace.modules[id];
    let is_callable = move |function: &&FunctionId| {
        module.program.functions[**function].linkage != Linkage::Internal
            || workspace.is_called_indirectly(id.has(**function))
    };
    module.own_functions.iter().filter(is_callable).map(move |function| id.has(*function))
}

/// The functions that a file's `starts` run, and that nothing else may call. These need no entries of their own.
fn covered_by(workspace: &Workspace, starts: &[Goal]) -> FxHashSet<In<FunctionId>> {
    let Some(first) = starts.first() else { return FxHashSet::default() };
    let running: FxHashSet<_> = starts.iter().flat_map(|start| functions_run_by(workspace, *start)).collect();
    let modules: FxHashSet<_> = running.iter().map(|function| function.module).collect();
    let is_destructor = |it: &In<FunctionId>| workspace.modules[it.module].destructors.contains(&it.id);
    let idle = modules
        .iter()
        .flat_map(|id| library_functions(workspace, *id))
        .filter(|it| !running.contains(it) || is_destructor(it));
    let beside: Vec<_> =
        workspace.reach(first.context, idle.map(In::symbol)).into_iter().filter_map(In::function).collect();
    // What runs beside the program, such as an interrupt handler, may call any pointer that the program has stored.
    let may_call = |caller: &In<FunctionId>, callee: In<FunctionId>| {
        let pointer_calls = &workspace.modules[caller.module].uses.functions[caller.id].pointer_calls;
        let is_handed_pointers = caller.module == first.function.module && workspace.function(*caller).is_unseen();
        is_handed_pointers || pointer_calls.contains(&workspace.function(callee).parameters.len())
    };
    let fills_vectors = running.iter().any(|it| workspace.modules[it.module].uses.functions[it.id].fills_vectors);
    let is_shared = |function: In<FunctionId>| {
        let is_stored =
            workspace.is_called_indirectly(function) && !workspace.modules[function.module].is_hook(function.id);
        (is_stored && (fills_vectors || beside.iter().any(|caller| may_call(caller, function))))
            || workspace.unlinked_callers(function).iter().any(|caller| !running.contains(caller))
    };
    let is_covered = |it: &In<FunctionId>| starts.iter().any(|start| start.function == *it) || !is_shared(*it);
    running.iter().copied().filter(is_covered).collect()
}

/// A function whose address is only handed on, to a vector table say, is in a program's reach but is not run by it.
fn functions_run_by(workspace: &Workspace, start: Goal) -> Vec<In<FunctionId>> {
    let Prelude { reach, started, .. } = Prelude::of(workspace, start);
    let mut functions: Vec<_> = reach.into_iter().filter_map(In::function).collect();
    let (mut called, mut pointer_calls) = (FxHashSet::default(), FxHashSet::default());
    for &In { module, id } in &functions {
        let uses = &workspace.modules[module].uses.functions[id];
        called.extend(uses.direct_callees.iter().map(|id| workspace.resolve(start.context, module.has(*id).symbol())));
        pointer_calls.extend(uses.pointer_calls.iter().copied());
    }
    functions.retain(|function| {
        started.contains(function)
            || called.contains(&function.symbol())
            || pointer_calls.contains(&workspace.function(*function).parameters.len())
    });
    functions
}
