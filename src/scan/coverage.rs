//! Which functions beside `main` or a harness need no entry of their own: those that it runs, and that nothing else may
//! call. The engine adds the callbacks that it sees handed to unseen code.

use rustc_hash::FxHashSet;

use super::link::{Goal, In, ModuleId, Prelude, Workspace};
use crate::ir::{FunctionId, Linkage, Symbol};

type Functions = FxHashSet<In<FunctionId>>;

/// `starts` are all of one file.
pub fn covered_by(workspace: &Workspace, starts: &[Goal]) -> Functions {
    let Some(first) = starts.first() else { return Functions::default() };
    let home = first.function.module;
    let mut running: Functions = starts.iter().flat_map(|start| functions_run_by(workspace, *start)).collect();
    let is_stored =
        |it: In<FunctionId>| workspace.is_called_indirectly(it) && !workspace.modules[it.module].is_hook(it.id);
    let is_start = |it: In<FunctionId>| starts.iter().any(|start| start.function == it);
    let is_exposed = |it: &In<FunctionId>| {
        it.module == home && !is_start(*it) && (is_stored(*it) || !workspace.unlinked_callers(*it).is_empty())
    };
    let exposed: Vec<_> = running.iter().copied().filter(is_exposed).collect();
    if exposed.is_empty() {
        return running;
    }

    let reach: FxHashSet<_> = starts.iter().flat_map(|start| workspace.reach_of(*start)).collect();
    let beside = beside(workspace, home, &running, &reach);
    let in_tables = in_tables_for_others(workspace, home, &reach);
    let fills_vectors = running.iter().any(|it| workspace.modules[it.module].uses.functions[it.id].fills_vectors);
    // What runs beside the program, such as an interrupt handler, may call any pointer that the program has stored.
    let may_call = |caller: &In<FunctionId>, callee: In<FunctionId>| {
        let pointer_calls = &workspace.modules[caller.module].uses.functions[caller.id].pointer_calls;
        let is_handed_pointers = caller.module == home && workspace.function(*caller).is_unseen();
        is_handed_pointers || pointer_calls.contains(&workspace.function(callee).parameters.len())
    };
    let is_shared = |function: &In<FunctionId>| {
        let is_called_by_pointer =
            fills_vectors || in_tables.contains(function) || beside.iter().any(|caller| may_call(caller, *function));
        is_stored(*function) && is_called_by_pointer
            || workspace.unlinked_callers(*function).iter().any(|it| !running.contains(it) || beside.contains(it))
    };
    for function in exposed.into_iter().filter(is_shared).collect::<Vec<_>>() {
        running.remove(&function);
    }
    running
}

/// The functions of a module that code outside it can call.
pub fn library_functions(workspace: &Workspace, id: ModuleId) -> impl Iterator<Item = In<FunctionId>> {
    let module = &workspace.modules[id];
    let is_callable = move |function: &&FunctionId| {
        module.program.functions[**function].linkage != Linkage::Internal
            || workspace.is_called_indirectly(id.has(**function))
    };
    module.own_functions.iter().filter(is_callable).map(move |function| id.has(*function))
}

/// The program's file, and those that may be linked with it.
fn companions(workspace: &Workspace, home: ModuleId) -> impl Iterator<Item = ModuleId> {
    workspace
        .modules
        .enumerate()
        .filter(move |(id, it)| *id == home || it.source.is_some() && !it.is_program)
        .map(|(id, _)| id)
}

/// What may be run by the functions that the program does not call, in each file that has something in common with it.
fn beside(workspace: &Workspace, home: ModuleId, running: &Functions, reach: &FxHashSet<In<Symbol>>) -> Functions {
    let is_idle =
        |it: &In<FunctionId>| !running.contains(it) || workspace.modules[it.module].destructors.contains(&it.id);
    let is_shared = |symbol: &In<Symbol>| reach.contains(symbol) && workspace.modules[symbol.module].source.is_some();
    let of_file = |id| {
        let idle = workspace.reach(Some(home), library_functions(workspace, id).filter(is_idle).map(In::symbol));
        if running.iter().any(|it| it.module == id) || idle.iter().any(is_shared) { idle } else { Vec::new() }
    };
    companions(workspace, home).flat_map(of_file).filter_map(In::function).collect()
}

/// The functions in tables that hardware reads, or that other code can name and the program does not use.
fn in_tables_for_others(workspace: &Workspace, home: ModuleId, reach: &FxHashSet<In<Symbol>>) -> Functions {
    let mut pending = Vec::new();
    for id in companions(workspace, home) {
        for (global, it) in workspace.modules[id].program.globals.enumerate() {
            let symbol = id.has(Symbol::Global(global));
            pending.extend(
                (it.is_public || it.linkage != Linkage::Internal && !reach.contains(&symbol)).then_some(symbol),
            );
        }
    }
    let mut found = FxHashSet::default();
    while let Some(In { module, id }) = pending.pop() {
        let Symbol::Global(global) = id else { continue };
        let pointers = workspace.modules[module].program.globals[global].initial.iter().flat_map(|it| &it.pointers);
        let targets = pointers.map(|pointer| workspace.resolve(Some(home), module.has(pointer.to)));
        pending.extend(targets.filter(|target| found.insert(*target)));
    }
    found.into_iter().filter_map(In::function).collect()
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
