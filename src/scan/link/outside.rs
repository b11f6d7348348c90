//! What may happen to scanned code by ways that no linked program shows.
//!
//! Unseen code can follow every external global. It can call what it is given, and the external functions that nothing
//! scanned calls or that a C library may, since those exist for its sake. Files that failed, and definitions that could
//! not be chosen, are unseen code whose calls are known.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::interrupts::Handler;
use super::start::FUZZER_SETUP;
use super::{In, ModuleId, Startup, Workspace};
use crate::frontend::library;
use crate::ir::{FunctionId, Linkage, Symbol};
use crate::scan::sources::FailedFile;

#[derive(Default)]
pub struct Outside {
    /// The definitions that a call might mean, where the linker could not choose.
    pub unlinked: FxHashSet<In<Symbol>>,
    /// For each name that stays unseen somewhere, the functions that use it there.
    unresolved: FxHashMap<Arc<str>, Vec<In<FunctionId>>>,
    /// The external functions whose address some file takes.
    taken: FxHashSet<Arc<str>>,
    /// The globals that some file writes and does not define.
    pub(super) assigned_imports: FxHashSet<Arc<str>>,
    /// What can be reached from the functions that an unseen call may turn out to be, or to call, in any entry.
    pub(super) behind_callbacks: FxHashSet<In<Symbol>>,
    /// The globals that unseen code may write, or write through, while a program runs.
    pub(super) public: FxHashSet<In<Symbol>>,
    /// Found when a program first asks.
    pub(super) handlers: OnceLock<Vec<Handler>>,
}

impl Outside {
    pub(super) fn of(workspace: &Workspace, failed: &[FailedFile]) -> Self {
        let mut outside = Self::default();
        workspace.modules.ids().for_each(|module| outside.note_loose_ends(workspace, module));
        outside.behind_callbacks = outside.reach_of_callbacks(workspace);
        outside.public = outside.public_globals(workspace, failed);
        outside
    }

    fn note_loose_ends(&mut self, workspace: &Workspace, id: ModuleId) {
        let module = &workspace.modules[id];
        let is_unresolved = |symbol: &In<Symbol>| {
            let stands = module.defines(symbol.id) && !workspace.is_overridden(None, *symbol);
            let meant = workspace.resolve(None, *symbol);
            // A program may replace a model or another file's weak definition.
            let is_default = workspace.modules[meant.module].source.is_none() || workspace.is_overridden(None, meant);
            !stands && (meant == *symbol || is_default && workspace.is_defined_by_a_program(*symbol))
        };
        let loose: FxHashSet<_> = module.imports().map(|it| id.has(it)).filter(is_unresolved).collect();
        for &symbol in &loose {
            self.unlinked.extend(workspace.candidates(symbol).filter(|rival| *rival != symbol));
        }
        for (user, uses) in module.uses.functions.enumerate() {
            for symbol in uses.symbols.iter().filter(|symbol| loose.contains(&id.has(**symbol))) {
                self.unresolved.entry(Arc::clone(module.name(*symbol))).or_default().push(id.has(user));
            }
        }
        let assigned = module.uses.written.iter().filter(|it| !module.defines(**it));
        self.assigned_imports.extend(assigned.map(|it| Arc::clone(module.name(*it))));
        let taken = module.uses.escaping.iter().filter(|it| it.function().is_some());
        let external = taken.filter(|it| module.linkage(**it) != Linkage::Internal);
        self.taken.extend(external.map(|it| Arc::clone(module.name(*it))));
    }

    fn reach_of_callbacks(&self, workspace: &Workspace) -> FxHashSet<In<Symbol>> {
        let mut by_context: FxHashMap<_, Vec<_>> = FxHashMap::default();
        by_context.insert(None, self.unlinked.iter().copied().collect());
        for (id, module) in workspace.modules.enumerate() {
            let context = module.is_program.then_some(id);
            let hooks =
                module.exports.iter().filter(|(name, _)| module.is_program && self.unresolved.contains_key(*name));
            let callbacks = module
                .uses
                .escaping
                .iter()
                .chain(hooks.map(|(_, symbol)| symbol))
                .filter(|symbol| symbol.function().is_some());
            by_context.entry(context).or_default().extend(callbacks.map(|it| workspace.resolve(context, id.has(*it))));
        }
        by_context.into_iter().flat_map(|(context, callbacks)| workspace.reach(context, callbacks)).collect()
    }

    fn public_globals(&self, workspace: &Workspace, failed: &[FailedFile]) -> FxHashSet<In<Symbol>> {
        let libraries = || workspace.modules.enumerate().filter(|(_, module)| !module.is_program);
        let programs = || workspace.modules.enumerate().filter(|(_, module)| module.is_program);
        let mut imported: FxHashSet<&str> =
            libraries().flat_map(|(_, module)| module.imports().map(|it| &**module.name(it))).collect();
        let wanted_by_libraries = imported.clone();
        imported.extend(programs().flat_map(|(_, module)| module.imports().map(|it| &**module.name(it))));

        let starts = libraries().flat_map(|(id, _)| doors(workspace, id, &imported, failed));
        let behind = workspace.reach(None, starts.chain(self.unlinked.iter().copied()));
        let mut public: FxHashSet<_> = touched(workspace, &behind).collect();
        let name = |symbol: &In<Symbol>| &**workspace.modules[symbol.module].name(symbol.id);
        let open = behind.iter().filter(|symbol| workspace.modules[symbol.module].is_open(symbol.id));
        let hooks: FxHashSet<_> = open.map(name).collect();
        for (id, _) in programs() {
            let supplied = workspace.modules[id].exports.iter().filter(|(name, _)| hooks.contains(&***name));
            let starts =
                doors(workspace, id, &wanted_by_libraries, failed).chain(supplied.map(|(_, symbol)| id.has(*symbol)));
            public.extend(touched(workspace, &workspace.reach(Some(id), starts)));
        }
        public
    }
}

impl Workspace {
    /// It is called through its address, or around `main`.
    pub fn is_called_indirectly(&self, function: In<FunctionId>) -> bool {
        let (module, definition) = (&self.modules[function.module], self.function(function));
        module.uses.escaping.contains(&Symbol::Function(function.id))
            || module.is_hook(function.id)
            || (definition.linkage != Linkage::Internal && self.outside.taken.contains(&definition.name))
    }

    /// The functions of other files that name this function of a program, and that other entries cannot link to it.
    pub fn unlinked_callers(&self, function: In<FunctionId>) -> &[In<FunctionId>] {
        let definition = self.function(function);
        let is_hidden = self.modules[function.module].is_program && definition.linkage != Linkage::Internal;
        self.outside.unresolved.get(&definition.name).filter(|_| is_hidden).map_or(&[], Vec::as_slice)
    }
}

/// Where unseen code may enter a file. Other files call the functions that are `called`.
fn doors(
    workspace: &Workspace,
    id: ModuleId,
    called: &FxHashSet<&str>,
    failed: &[FailedFile],
) -> impl Iterator<Item = In<Symbol>> {
    let module = &workspace.modules[id];
    let is_door = move |it: &FunctionId| {
        let function = &module.program.functions[*it];
        let is_started = Startup::of(function).is_some() || module.is_hook(*it) || &*function.name == FUZZER_SETUP;
        let is_called = module.uses.mentioned.contains(&Symbol::Function(*it)) || called.contains(&*function.name);
        function.linkage != Linkage::Internal
            && !is_started
            && (!is_called
                || library::is_port(&function.name)
                || failed.iter().any(|file| file.mentions(&function.name)))
    };
    let functions = module.own_functions.iter().copied().filter(is_door).map(Symbol::Function);
    let globals = module.program.globals.enumerate().filter(|(_, it)| it.is_public || it.linkage != Linkage::Internal);
    let defined = globals.filter(|(_, it)| it.initial.is_some()).map(|(it, _)| Symbol::Global(it));
    functions.chain(defined).map(move |symbol| id.has(symbol))
}

/// Those in `reach` that its functions touch, or that anything may hold a pointer to.
pub(super) fn touched(workspace: &Workspace, reach: &[In<Symbol>]) -> impl Iterator<Item = In<Symbol>> {
    let uses = |module: ModuleId| &workspace.modules[module].uses;
    let functions = reach.iter().filter_map(|symbol| symbol.function());
    let by_name =
        functions.flat_map(move |it| uses(it.module).functions[it.id].touched.iter().map(move |to| it.module.has(*to)));
    by_name.chain(reach.iter().copied().filter(move |symbol| uses(symbol.module).escaping.contains(&symbol.id)))
}
