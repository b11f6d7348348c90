//! A compiled file or library model, and the names that it offers to others.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::uses::Uses;
use crate::frontend::{Options, Unit};
use crate::ir::{FileId, Function, FunctionId, Id, Linkage, Location, Program, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModuleId(usize);

impl Id for ModuleId {
    fn new(index: usize) -> Self {
        Self(index)
    }

    fn index(self) -> usize {
        self.0
    }
}

/// An id, with the module that gives it meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct In<T> {
    pub module: ModuleId,
    pub id: T,
}

impl ModuleId {
    pub fn has<T>(self, id: T) -> In<T> {
        In { module: self, id }
    }
}

impl In<FunctionId> {
    pub fn symbol(self) -> In<Symbol> {
        self.module.has(Symbol::Function(self.id))
    }
}

impl In<Symbol> {
    pub fn function(self) -> Option<In<FunctionId>> {
        match self.id {
            Symbol::Function(id) => Some(self.module.has(id)),
            Symbol::Global(_) => None,
        }
    }
}

/// The kinds of function that start a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Startup {
    Main,
    Harness,
    FuzzTarget,
}

impl Startup {
    pub fn of(function: &Function) -> Option<Self> {
        match &*function.name {
            _ if function.linkage == Linkage::Internal || function.is_unseen() => None,
            "main" => Some(Self::Main),
            "LLVMFuzzerTestOneInput" => Some(Self::FuzzTarget),
            name => (name == "harness" || name.ends_with("_harness")).then_some(Self::Harness),
        }
    }
}

pub struct Module {
    /// Absolute. `None` for a library model.
    pub source: Option<PathBuf>,
    pub options: Arc<Options>,
    pub program: Arc<Program>,
    pub own_functions: Vec<FunctionId>,
    pub constructors: Vec<FunctionId>,
    pub destructors: Vec<FunctionId>,
    pub function_aliases: Vec<FunctionId>,
    pub named_by_assembly: Vec<FunctionId>,
    pub silent_macros: Vec<(String, Location)>,
    pub presumed_names: Vec<Arc<str>>,
    /// It has `main` or a harness, and so serves that program alone.
    pub is_program: bool,
    pub uses: Uses,
    /// What it defines with external linkage.
    pub exports: FxHashMap<Arc<str>, Symbol>,
}

impl Module {
    pub fn scanned(source: PathBuf, options: Arc<Options>, unit: Unit) -> Self {
        let Unit {
            program,
            own_functions,
            constructors,
            destructors,
            global_aliases,
            function_aliases,
            named_by_assembly,
            silent_macros,
            presumed_names,
        } = unit;
        let is_program = own_functions.iter().any(|id| Startup::of(&program.functions[*id]).is_some());
        let mut bare = Self::model(Arc::new(program), options);
        bare.exports.extend(global_aliases.into_iter().map(|(name, target)| (name, Symbol::Global(target))));
        Self {
            source: Some(source),
            own_functions,
            constructors,
            destructors,
            function_aliases,
            named_by_assembly,
            silent_macros,
            presumed_names,
            is_program,
            ..bare
        }
    }

    pub fn model(program: Arc<Program>, options: Arc<Options>) -> Self {
        let mut module = Self {
            source: None,
            options,
            uses: Uses::of(&program),
            program,
            own_functions: Vec::new(),
            constructors: Vec::new(),
            destructors: Vec::new(),
            function_aliases: Vec::new(),
            named_by_assembly: Vec::new(),
            silent_macros: Vec::new(),
            presumed_names: Vec::new(),
            is_program: false,
            exports: FxHashMap::default(),
        };
        let functions = module.program.functions.ids().map(Symbol::Function);
        module.exports = (functions.chain(module.program.globals.ids().map(Symbol::Global)))
            .filter(|symbol| module.defines(*symbol) && module.linkage(*symbol) != Linkage::Internal)
            .map(|symbol| (Arc::clone(module.name(symbol)), symbol))
            .collect();
        module
    }

    /// A constructor or destructor.
    pub fn is_hook(&self, function: FunctionId) -> bool {
        self.constructors.contains(&function) || self.destructors.contains(&function)
    }

    pub fn path(&self, file: FileId) -> PathBuf {
        self.options.flags.directory.join(&self.program.files[file])
    }

    pub fn name(&self, symbol: Symbol) -> &Arc<str> {
        match symbol {
            Symbol::Function(id) => &self.program.functions[id].name,
            Symbol::Global(id) => &self.program.globals[id].name,
        }
    }

    pub fn linkage(&self, symbol: Symbol) -> Linkage {
        match symbol {
            Symbol::Function(id) => self.program.functions[id].linkage,
            Symbol::Global(id) => self.program.globals[id].linkage,
        }
    }

    pub fn defines(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Function(id) => !self.program.functions[id].is_unseen(),
            Symbol::Global(id) => self.program.globals[id].initial.is_some(),
        }
    }

    /// Whether another module's definition may stand for this symbol.
    pub fn is_open(&self, symbol: Symbol) -> bool {
        match self.linkage(symbol) {
            Linkage::Internal => false,
            Linkage::External => !self.defines(symbol),
            Linkage::Weak => true,
        }
    }

    /// The symbols that it uses and that other modules may supply.
    pub fn imports(&self) -> impl Iterator<Item = Symbol> {
        self.uses.mentioned.iter().copied().filter(|symbol| self.is_open(*symbol))
    }

    /// A definition that is all zero may be a tentative one, which gives way to one with an initialiser.
    pub fn has_initialiser(&self, symbol: Symbol) -> bool {
        let Symbol::Global(id) = symbol else { return false };
        self.program.globals[id].initial.as_ref().is_some_and(|initial| {
            !initial.pointers.is_empty() || initial.bytes.iter().flat_map(|(_, run)| run).any(|byte| *byte != 0)
        })
    }
}
