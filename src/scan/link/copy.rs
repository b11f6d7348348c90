//! Copies what one entry reaches into a program of its own.
//!
//! An external global is one object however many files define or declare it: otherwise a write in one file would go
//! unseen in another. Where its definitions disagree, its initial content is a guess.

use rustc_hash::FxHashMap;

use super::start::Prelude;
use super::{Goal, In, ModuleId, Workspace, aliases, fatal, interrupts, streams};
use crate::frontend::library;
use crate::ir::{
    self, Entry, FileId, Function, FunctionId, Global, GlobalId, IdVec, Linkage, Location, Operand, Operation, Program,
    PropertyId, Start, Symbol,
};

pub struct Linked {
    pub program: Program,
    /// The user's function, or start-up code around it.
    pub entry: Entry,
    /// The user's function.
    pub function: FunctionId,
    /// Where each function came from. Start-up code, which comes last, has no origin.
    pub function_origins: IdVec<FunctionId, In<FunctionId>>,
    pub property_origins: IdVec<PropertyId, In<PropertyId>>,
    /// The entry's module, then every other that gave something.
    pub modules: Vec<ModuleId>,
    /// Functions that may also run outside this program, and so need entries of their own.
    pub callbacks: Vec<In<FunctionId>>,
}

impl Workspace {
    /// All that may run or be used from `goal`, with its start-up code.
    pub fn reach_of(&self, goal: Goal) -> Vec<In<Symbol>> {
        Prelude::of(self, goal).reach
    }

    pub fn link(&self, goal: Goal) -> Linked {
        let prelude = Prelude::of(self, goal);
        let mut copier = Copier::new(self, goal);
        let (function_origins, global_origins) = copier.number(&prelude.reach);
        let functions = function_origins.enumerate().map(|(id, origin)| copier.function(id, *origin)).collect();
        let globals = global_origins.iter().map(|origins| copier.global(origins)).collect();
        let Copier { mut program, numbers, property_origins, .. } = copier;
        (program.functions, program.globals) = (functions, globals);
        aliases::merge(self, &function_origins, &mut program);
        fatal::doubt_returns(&mut program);
        streams::tie_reads(&mut program);

        let renumber = |function: In<FunctionId>| match numbers[&function.symbol()] {
            Symbol::Function(id) => id,
            Symbol::Global(_) => unreachable!("a function is numbered as a function"),
        };
        let function = renumber(goal.function);
        // A precondition may be assumed only if every call of the function is checked.
        if self.is_called_indirectly(goal.function) || !self.unlinked_callers(goal.function).is_empty() {
            program.properties.iter_mut().for_each(|it| it.is_precondition &= it.function != function);
        }
        let entry = Entry { function: prelude.wrap(&mut program, function, renumber), start: goal.start };
        interrupts::admit(self, goal, &global_origins, &mut program);
        ir::prune_models(&mut program);
        let mut modules: Vec<_> = prelude.reach.iter().map(|symbol| symbol.module).collect();
        modules.sort_by_key(|module| (*module != goal.function.module, *module));
        modules.dedup();
        let callbacks = prelude.destructors_at_exit(&program);
        Linked { program, entry, function, function_origins, property_origins, modules, callbacks }
    }
}

struct Copier<'a> {
    workspace: &'a Workspace,
    goal: Goal,
    program: Program,
    numbers: FxHashMap<In<Symbol>, Symbol>,
    files: FxHashMap<In<FileId>, FileId>,
    properties: FxHashMap<In<PropertyId>, PropertyId>,
    property_origins: IdVec<PropertyId, In<PropertyId>>,
}

pub(super) type GlobalOrigins = IdVec<GlobalId, Vec<In<GlobalId>>>;

impl<'a> Copier<'a> {
    fn new(workspace: &'a Workspace, goal: Goal) -> Self {
        let home = &workspace.modules[goal.function.module];
        let program = Program {
            target: home.program.target,
            files: [home.source.clone().unwrap_or_default()].into_iter().collect(),
            functions: IdVec::default(),
            globals: IdVec::default(),
            properties: IdVec::default(),
        };
        Self {
            workspace,
            goal,
            program,
            numbers: FxHashMap::default(),
            files: FxHashMap::default(),
            properties: FxHashMap::default(),
            property_origins: IdVec::default(),
        }
    }

    /// Gives each symbol its number. External globals of one name share theirs, and so do unseen functions.
    fn number(&mut self, reach: &[In<Symbol>]) -> (IdVec<FunctionId, In<FunctionId>>, GlobalOrigins) {
        let (mut functions, mut globals) = (IdVec::default(), GlobalOrigins::default());
        let (mut shared_functions, mut shared_globals) = (FxHashMap::default(), FxHashMap::default());
        for &symbol in reach {
            let module = &self.workspace.modules[symbol.module];
            let (name, is_external) = (module.name(symbol.id), module.linkage(symbol.id) != Linkage::Internal);
            let number = match symbol.id {
                Symbol::Function(id) => {
                    let mut fresh = || functions.push(symbol.module.has(id));
                    let is_shared = is_external && !module.defines(symbol.id);
                    Symbol::Function(if is_shared {
                        *shared_functions.entry(name).or_insert_with(fresh)
                    } else {
                        fresh()
                    })
                }
                Symbol::Global(id) => {
                    let mut fresh = || globals.push(Vec::new());
                    let number = if is_external { *shared_globals.entry(name).or_insert_with(fresh) } else { fresh() };
                    globals[number].push(symbol.module.has(id));
                    Symbol::Global(number)
                }
            };
            self.numbers.insert(symbol, number);
        }
        (functions, globals)
    }

    fn function(&mut self, id: FunctionId, origin: In<FunctionId>) -> Function {
        let module = origin.module;
        let mut function = self.workspace.function(origin).clone();
        self.relocate(module, &mut function.location);
        if function_is_replaced(self.workspace, self.goal, id, origin) {
            function.blocks = IdVec::default();
            return function;
        }
        for property in &self.workspace.modules[module].uses.functions[origin.id].properties {
            self.add_property(id, module.has(*property));
        }
        for block in function.blocks.iter_mut() {
            self.relocate(module, &mut block.location);
            block.terminator.operand_mut().into_iter().for_each(|operand| self.operand(module, operand));
            for instruction in &mut block.instructions {
                self.relocate(module, &mut instruction.location);
                self.operation(module, &mut instruction.operation);
            }
        }
        function
    }

    fn operation(&self, module: ModuleId, operation: &mut Operation) {
        operation.operands_mut().into_iter().for_each(|operand| self.operand(module, operand));
        let renumber = |property: &mut PropertyId| *property = self.properties[&module.has(*property)];
        match operation {
            Operation::Assert { property, .. } => renumber(property),
            Operation::Unsupported { mentions, properties, .. } => {
                mentions.iter_mut().for_each(|symbol| *symbol = self.symbol(module, *symbol));
                properties.iter_mut().for_each(renumber);
            }
            _ => {}
        }
    }

    fn operand(&self, module: ModuleId, operand: &mut Operand) {
        if let Operand::Address(symbol) = operand {
            *symbol = self.symbol(module, *symbol);
        }
    }

    fn symbol(&self, module: ModuleId, symbol: Symbol) -> Symbol {
        self.numbers[&self.workspace.resolve(self.goal.context, module.has(symbol))]
    }

    fn add_property(&mut self, function: FunctionId, origin: In<PropertyId>) {
        if !self.properties.contains_key(&origin) {
            let mut property = self.workspace.modules[origin.module].program.properties[origin.id].clone();
            property.function = function;
            self.relocate(origin.module, &mut property.location);
            self.properties.insert(origin, self.program.properties.push(property));
            self.property_origins.push(origin);
        }
    }

    fn global(&mut self, origins: &[In<GlobalId>]) -> Global {
        let workspace = self.workspace;
        let symbol = |origin: &In<GlobalId>| origin.module.has(Symbol::Global(origin.id));
        let original = |origin: &In<GlobalId>| &workspace.modules[origin.module].program.globals[origin.id];
        let is_initialised = |symbol: In<Symbol>| workspace.modules[symbol.module].has_initialiser(symbol.id);
        let is_strong = |origin: &In<GlobalId>| original(origin).linkage != Linkage::Weak;
        let rank = |origin: &&In<GlobalId>| {
            let global = original(origin);
            (global.initial.is_some(), is_strong(origin), is_initialised(symbol(origin)), global.size)
        };
        let chosen = origins.iter().max_by_key(rank).expect("a global is numbered when it is first met");
        let mut global = original(chosen).clone();

        let is_external = global.linkage != Linkage::Internal;
        let has_rival = if is_initialised(symbol(chosen)) {
            origins.iter().any(|other| other != chosen && is_strong(other) && is_initialised(symbol(other)))
        } else {
            let outranks = |other: In<Symbol>| workspace.modules[other.module].linkage(other.id) == Linkage::External;
            is_external && workspace.candidates(symbol(chosen)).any(|other| outranks(other) && is_initialised(other))
        };
        if has_rival || workspace.is_overridden(self.goal.context, symbol(chosen)) {
            global.initial = None;
        }
        for pointer in global.initial.iter_mut().flat_map(|initial| &mut initial.pointers) {
            pointer.to = self.symbol(chosen.module, pointer.to);
        }
        self.relocate(chosen.module, &mut global.location);

        streams::allow_assignment(workspace, symbol(chosen), &mut global);
        set_exposure(workspace, self.goal.start, symbol(chosen), &mut global);
        global
    }

    fn relocate(&mut self, module: ModuleId, location: &mut Location) {
        if location.line == 0 {
            return *location = Location::default();
        }
        let path = || self.workspace.modules[module].path(location.file);
        location.file = *self.files.entry(module.has(location.file)).or_insert_with(|| self.program.files.push(path()));
    }
}

/// A weak function that some strong one replaces is unseen, unless it is the entry itself, which is numbered first.
fn function_is_replaced(workspace: &Workspace, goal: Goal, id: FunctionId, origin: In<FunctionId>) -> bool {
    id != FunctionId::default() && workspace.is_overridden(goal.context, origin.symbol())
}

/// Any code can name an external global, so only a static one is judged by what scanned code does with it.
fn set_exposure(workspace: &Workspace, start: Start, origin: In<Symbol>, global: &mut Global) {
    if library::BOOKKEEPING.contains(&&*global.name) {
        return;
    }
    let (uses, outside) = (&workspace.modules[origin.module].uses, &workspace.outside);
    global.is_public |= global.linkage != Linkage::Internal;
    let is_exposed = global.is_public || uses.escaping.contains(&origin.id);
    global.may_change = !global.read_only && (is_exposed || uses.written.contains(&origin.id));
    global.address_escapes = is_exposed || outside.behind_callbacks.contains(&origin);
    global.is_public |= start == Start::Initial && global.may_change && outside.public.contains(&origin);
}
