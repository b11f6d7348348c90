//! All modules of a scan, and which definition each name means.
//!
//! A name means the definition in the same file, else in the entry's own program, else the one in the scanned
//! libraries, else kiki's model. Among several, the nearest by path wins if it is alone in being nearest; otherwise
//! the symbol stays unseen. A weak definition counts only where no strong one is in sight. A model does not count if the
//! real function would call scanned code, as `printf` calls a firmware's `_write`.

use std::mem::discriminant;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::outside::Outside;
use super::start::models_needed;
use super::{In, Module, ModuleId};
use crate::frontend::library;
use crate::ir::{Function, FunctionId, Id, IdVec, Linkage, PropertyId, Symbol};
use crate::scan::project::shared_depth;
use crate::scan::sources::FailedFile;

pub struct Workspace {
    /// The scanned files by path, then the models.
    pub modules: IdVec<ModuleId, Module>,
    /// The exports of files with no `main` or harness.
    libraries: FxHashMap<Arc<str>, Vec<In<Symbol>>>,
    /// What the other files define, and not weakly.
    of_programs: FxHashSet<Arc<str>>,
    /// By the module that asks.
    models: FxHashMap<(ModuleId, Arc<str>), In<Symbol>>,
    /// The library files that have constructors or destructors.
    pub(super) self_starting: Vec<ModuleId>,
    pub outside: Outside,
}

impl Workspace {
    pub fn new(modules: Vec<Module>, failed: &[FailedFile]) -> Self {
        let modules: IdVec<ModuleId, Module> = modules.into_iter().collect();
        let mut libraries: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut self_starting = Vec::new();
        for (id, module) in modules.enumerate().filter(|(_, module)| !module.is_program) {
            for (name, symbol) in &module.exports {
                libraries.entry(Arc::clone(name)).or_default().push(id.has(*symbol));
            }
            if !module.constructors.is_empty() || !module.destructors.is_empty() {
                self_starting.push(id);
            }
        }
        let strong = |module: &Module| {
            let exports = module.exports.iter().filter(|(_, symbol)| module.linkage(**symbol) == Linkage::External);
            exports.map(|(name, _)| Arc::clone(name)).collect::<Vec<_>>()
        };
        let of_programs = modules.iter().filter(|module| module.is_program).flat_map(strong).collect();
        let (models, outside) = Default::default();
        let mut workspace = Self { modules, libraries, of_programs, models, self_starting, outside };
        workspace.load_models();
        workspace.outside = Outside::of(&workspace, failed);
        workspace
    }

    /// Appends the models that modules need, and those that the models need in turn.
    fn load_models(&mut self) {
        let mut loaded = FxHashMap::default();
        let mut next = 0;
        while let Some(module) = self.modules.get(next) {
            let asker = ModuleId::new(next);
            let missing = module.imports().filter(|symbol| self.candidates(asker.has(*symbol)).next().is_none());
            let mut names: Vec<_> = missing.map(|symbol| Arc::clone(module.name(symbol))).collect();
            names.extend(models_needed(module).into_iter().map(Arc::from));
            let options = Arc::clone(&module.options);
            for name in names {
                let Some(program) = library::model(&name, &options) else { continue };
                let model = *loaded
                    .entry(Arc::as_ptr(&program))
                    .or_insert_with(|| self.modules.push(Module::model(program, Arc::clone(&options))));
                if let Some(symbol) = self.modules[model].exports.get(&name) {
                    self.models.insert((asker, name), model.has(*symbol));
                }
            }
            next += 1;
        }
    }

    pub fn function(&self, function: In<FunctionId>) -> &Function {
        &self.modules[function.module].program.functions[function.id]
    }

    /// Those that the scanned code defines outside system headers.
    pub fn own_functions(&self) -> impl Iterator<Item = In<FunctionId>> {
        self.modules.enumerate().flat_map(|(id, module)| module.own_functions.iter().map(move |it| id.has(*it)))
    }

    pub(super) fn model(&self, asker: ModuleId, name: &str) -> Option<In<Symbol>> {
        self.models.get(&(asker, Arc::from(name))).copied()
    }

    /// The definitions in scanned libraries that have this symbol's name. Models never call into scanned code.
    pub fn candidates(&self, symbol: In<Symbol>) -> impl Iterator<Item = In<Symbol>> {
        let asker = &self.modules[symbol.module];
        let named = self.libraries.get(asker.name(symbol.id)).filter(|_| asker.source.is_some());
        named.into_iter().flatten().copied().filter(move |other| discriminant(&other.id) == discriminant(&symbol.id))
    }

    /// The definition that `symbol` means, or the symbol itself when it stays unseen.
    pub fn resolve(&self, context: Option<ModuleId>, symbol: In<Symbol>) -> In<Symbol> {
        let asker = &self.modules[symbol.module];
        if !asker.is_open(symbol.id) {
            return symbol;
        }
        let name = asker.name(symbol.id);
        let fits = |other: &In<Symbol>| {
            discriminant(&other.id) == discriminant(&symbol.id)
                && self.modules[other.module].program.target == asker.program.target
        };
        let own = asker.defines(symbol.id).then_some(symbol);
        let in_context = (context.filter(|_| asker.source.is_some()))
            .and_then(|context| Some(context.has(*self.modules[context].exports.get(name)?)))
            .filter(fits);
        for is_weak in [false, true] {
            let is_linked_so =
                |other: &In<Symbol>| (self.modules[other.module].linkage(other.id) == Linkage::Weak) == is_weak;
            if let Some(found) = own.into_iter().chain(in_context).find(is_linked_so) {
                return found;
            }
            let rivals: Vec<_> = self.candidates(symbol).filter(fits).filter(is_linked_so).collect();
            if !rivals.is_empty() {
                return self.nearest(symbol.module, &rivals).unwrap_or(symbol);
            }
        }
        let is_defined = |port| {
            self.libraries.contains_key(port) || context.is_some_and(|it| self.modules[it].exports.contains_key(port))
        };
        let model = self.model(symbol.module, name).filter(fits);
        model.filter(|_| !library::ports_of(name).any(is_defined)).unwrap_or(symbol)
    }

    /// Whether `symbol`, already resolved, is a weak definition that one of several strong ones replaces. With no
    /// `context`, the code may be part of any program.
    pub fn is_overridden(&self, context: Option<ModuleId>, symbol: In<Symbol>) -> bool {
        let is_strong = |other: In<Symbol>| self.modules[other.module].linkage(other.id) == Linkage::External;
        self.modules[symbol.module].linkage(symbol.id) == Linkage::Weak
            && (self.candidates(symbol).any(is_strong) || context.is_none() && self.is_defined_by_a_program(symbol))
    }

    pub(super) fn is_defined_by_a_program(&self, symbol: In<Symbol>) -> bool {
        let module = &self.modules[symbol.module];
        module.source.is_some() && !module.is_program && self.of_programs.contains(module.name(symbol.id))
    }

    fn nearest(&self, asker: ModuleId, rivals: &[In<Symbol>]) -> Option<In<Symbol>> {
        let from = self.modules[asker].source.as_deref()?;
        let nearness =
            |rival: &In<Symbol>| self.modules[rival.module].source.as_deref().map(|to| shared_depth(from, to));
        let best = rivals.iter().map(nearness).max()?;
        let mut nearest = rivals.iter().filter(|rival| nearness(rival) == best);
        nearest.next().filter(|_| nearest.next().is_none()).copied()
    }

    /// All that `starts` mention, directly or not, resolved and in the order of discovery.
    pub fn reach(&self, context: Option<ModuleId>, starts: impl IntoIterator<Item = In<Symbol>>) -> Vec<In<Symbol>> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<_> = starts.into_iter().filter(|start| seen.insert(*start)).collect();
        let mut next = 0;
        while let Some(&In { module, id }) = found.get(next) {
            let mut visit = |symbol: Symbol| {
                let definition = self.resolve(context, module.has(symbol));
                found.extend(seen.insert(definition).then_some(definition));
            };
            match id {
                Symbol::Function(id) => self.modules[module].uses.functions[id].symbols.iter().copied().for_each(visit),
                Symbol::Global(id) => {
                    let pointers = self.modules[module].program.globals[id].initial.iter().flat_map(|it| &it.pointers);
                    pointers.for_each(|pointer| visit(pointer.to));
                }
            }
            next += 1;
        }
        found
    }

    pub fn properties(&self, reach: &[In<Symbol>]) -> impl Iterator<Item = In<PropertyId>> {
        reach.iter().filter_map(|symbol| symbol.function()).flat_map(|In { module, id }| {
            self.modules[module].uses.functions[id].properties.iter().map(move |property| module.has(*property))
        })
    }
}
