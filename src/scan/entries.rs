//! Chooses where runs begin, and which of those places are roots, whose failures are real bugs.

use globset::Glob;
use rustc_hash::FxHashSet;

use super::coverage::{covered_by, library_functions};
use super::foreign::ForeignWords;
use super::link::{Goal, In, Startup, Workspace};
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
pub fn default_entries(workspace: &Workspace, failed: &[FailedFile], foreign: &ForeignWords) -> Vec<Job> {
    let scanned = || workspace.modules.enumerate().filter(|(_, module)| module.source.is_some());
    let imported: FxHashSet<&str> =
        scanned().flat_map(|(_, module)| module.imports().map(|symbol| &**module.name(symbol))).collect();
    let is_imported =
        |name: &str| imported.contains(name) || foreign.mentions(name) || failed.iter().any(|file| file.mentions(name));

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
