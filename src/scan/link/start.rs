//! What runs around `main` or a harness: constructors, the making of arguments, and destructors.
//!
//! The constructors of a file that gives the program something surely run. Whether another library file is linked in
//! is not known, so if its constructors touch the program's globals, it is a guess whether they run.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Goal, In, Module, ModuleId, Startup, Workspace};
use crate::frontend::library;
use crate::ir::{
    Block, BlockId, Function, FunctionId, Id, IdVec, Instruction, Linkage, Location, Operand, Operation, Origin,
    Program, Shape, Start, Storage, Symbol, Terminator, Type, Variable, VariableId,
};

const MAIN_ARGUMENTS: &str = "__kiki_main_arguments";
const FUZZER_DATA: &str = "__kiki_fuzzer_data";
pub(super) const FUZZER_SETUP: &str = "LLVMFuzzerInitialize";
const INT: Type = Type::Int(32);

/// The models that the start-up code of this module's entries may call.
pub fn models_needed(module: &Module) -> Vec<&'static str> {
    let functions = module.own_functions.iter().map(|id| &module.program.functions[*id]);
    let mut names: Vec<_> = functions.filter_map(|function| argument_model(module, function)).collect();
    names.extend(module.exports.contains_key(FUZZER_SETUP).then_some(MAIN_ARGUMENTS));
    names
}

/// The model that makes this function's arguments, if it reads any and they have the usual types.
fn argument_model(module: &Module, function: &Function) -> Option<&'static str> {
    let (model, types) = match Startup::of(function)? {
        Startup::Main => (MAIN_ARGUMENTS, main_parameters()),
        Startup::FuzzTarget => (FUZZER_DATA, fuzzer_parameters(&module.program)),
        Startup::Harness => return None,
    };
    let mut reads = false;
    let mut note = |operand| reads |= matches!(operand, Operand::Variable(id) if function.parameters.contains(&id));
    function.instructions().for_each(|instruction| instruction.operation.for_each_operand(&mut note));
    function.blocks.iter().filter_map(|block| block.terminator.operand()).for_each(note);
    let declared: Vec<_> = function.parameters.iter().map(|id| function.variables[*id].ty).collect();
    (reads && types.starts_with(&declared)).then_some(model)
}

fn main_parameters() -> Vec<Type> {
    vec![INT, Type::Pointer, Type::Pointer]
}

fn fuzzer_parameters(program: &Program) -> Vec<Type> {
    vec![Type::Pointer, Type::Int(program.target.pointer_bits)]
}

/// A constructor or destructor.
struct Hook {
    function: In<FunctionId>,
    surely_runs: bool,
}

#[derive(Default)]
pub struct Prelude {
    /// The entry comes first.
    pub reach: Vec<In<Symbol>>,
    /// The entry, and the functions that the start-up code calls.
    pub started: Vec<In<FunctionId>>,
    constructors: Vec<Hook>,
    destructors: Vec<Hook>,
    /// `LLVMFuzzerInitialize`, and the model that makes its arguments.
    fuzzer_setup: Option<(In<FunctionId>, In<FunctionId>)>,
    arguments: Option<In<FunctionId>>,
}

impl Prelude {
    pub fn of(workspace: &Workspace, goal: Goal) -> Self {
        let mut prelude = Self::default();
        prelude.include(workspace, goal, [goal.function]);
        if goal.start == Start::AnyState {
            return prelude;
        }
        let home = goal.function.module;
        let (module, function) = (&workspace.modules[home], workspace.function(goal.function));
        let model = |name| workspace.model(home, name)?.function();
        prelude.arguments = argument_model(module, function).and_then(model);
        if Startup::of(function) == Some(Startup::FuzzTarget) {
            let setup = module.exports.get(FUZZER_SETUP).and_then(|symbol| home.has(*symbol).function());
            prelude.fuzzer_setup = setup.zip(model(MAIN_ARGUMENTS));
        }
        let setup = prelude.fuzzer_setup.into_iter().flat_map(<[_; 2]>::from);
        prelude.include(workspace, goal, setup.chain(prelude.arguments));
        prelude.add_all_hooks(workspace, goal);
        prelude
    }

    fn include(&mut self, workspace: &Workspace, goal: Goal, more: impl IntoIterator<Item = In<FunctionId>>) {
        let known = self.started.len();
        self.started.extend(more);
        if self.started.len() > known {
            self.reach = workspace.reach(goal.context, self.started.iter().copied().map(In::symbol));
        }
    }

    fn add_all_hooks(&mut self, workspace: &Workspace, goal: Goal) {
        let target = workspace.modules[goal.function.module].program.target;
        let mut waiting = workspace.self_starting.clone();
        waiting.retain(|module| workspace.modules[*module].program.target == target);
        self.add_hooks(workspace, goal, goal.function.module, true);
        while let Some(at) = waiting.iter().position(|module| self.reach.iter().any(|it| it.module == *module)) {
            self.add_hooks(workspace, goal, waiting.remove(at), true);
        }
        for module in waiting {
            let (constructors, destructors) = hooks(workspace, goal, module);
            let theirs = workspace.reach(goal.context, constructors.chain(destructors).map(In::symbol));
            let ours: FxHashSet<_> = self.reach.iter().collect();
            let is_shared_state = |symbol: &In<Symbol>| {
                let owner = &workspace.modules[symbol.module];
                let is_writable = matches!(symbol.id, Symbol::Global(id) if !owner.program.globals[id].read_only);
                is_writable && owner.source.is_some() && ours.contains(symbol)
            };
            if theirs.iter().any(is_shared_state) {
                self.add_hooks(workspace, goal, module, false);
            }
        }
    }

    fn add_hooks(&mut self, workspace: &Workspace, goal: Goal, module: ModuleId, surely_runs: bool) {
        let (constructors, destructors) = hooks(workspace, goal, module);
        self.constructors.extend(constructors.clone().map(|function| Hook { function, surely_runs }));
        self.destructors.extend(destructors.clone().map(|function| Hook { function, surely_runs }));
        self.include(workspace, goal, constructors.chain(destructors));
    }

    /// Destructors also run at `exit`, which unseen code may call too, in a state that no start-up code sees.
    pub fn destructors_at_exit(&self, program: &Program) -> Vec<In<FunctionId>> {
        let has_foreign_pointers = program.globals.iter().any(|global| global.initial.is_none());
        let is_indirect =
            |it: &Instruction| matches!(it.operation, Operation::Call { callee: Operand::Variable(_), .. });
        let exits = |function: &Function| {
            (function.is_unseen() && &*function.name != library::UNUSUAL_FORMAT)
                || function.blocks.iter().any(|block| matches!(block.terminator, Terminator::Stop))
                || (has_foreign_pointers && function.instructions().any(is_indirect))
        };
        let may_exit = !self.destructors.is_empty() && program.functions.iter().any(exits);
        self.destructors.iter().filter(|_| may_exit).map(|hook| hook.function).collect()
    }

    /// Adds the start-up code to `program` if any is needed, and gives the function at which runs begin.
    pub fn wrap(
        &self,
        program: &mut Program,
        entry: FunctionId,
        number: impl Fn(In<FunctionId>) -> FunctionId,
    ) -> FunctionId {
        let has_hooks = !self.constructors.is_empty() || !self.destructors.is_empty();
        if !has_hooks && self.fuzzer_setup.is_none() && self.arguments.is_none() {
            return entry;
        }
        let mut code = Code::new(program);
        self.constructors.iter().for_each(|hook| code.call_hook(number(hook.function), hook.surely_runs));
        if let Some((setup, model)) = self.fuzzer_setup {
            let slots = code.fill_slots(number(model), &main_parameters());
            code.call(number(setup), slots);
        }
        let arguments = code.arguments_for(&program.functions[entry], self.arguments.map(&number));
        code.call(entry, arguments);
        self.destructors.iter().for_each(|hook| code.call_hook(number(hook.function), hook.surely_runs));
        let start = code.function;
        program.functions.push(start)
    }
}

fn hooks(
    workspace: &Workspace,
    goal: Goal,
    module: ModuleId,
) -> (impl Iterator<Item = In<FunctionId>> + Clone, impl Iterator<Item = In<FunctionId>> + Clone) {
    let Module { constructors, destructors, .. } = &workspace.modules[module];
    let place = move |id: &FunctionId| workspace.resolve(goal.context, module.has(*id).symbol()).function();
    (constructors.iter().filter_map(place), destructors.iter().filter_map(place))
}

/// A function being written. Its last block is the current one, and returns.
struct Code<'a> {
    program: &'a Program,
    function: Function,
}

impl<'a> Code<'a> {
    fn new(program: &'a Program) -> Self {
        let function = Function {
            name: "__kiki_start".into(),
            location: Location::default(),
            linkage: Linkage::Internal,
            parameters: Vec::new(),
            returns: None,
            variables: IdVec::default(),
            blocks: IdVec::default(),
            is_model: true,
            is_result_signed: false,
        };
        let mut code = Self { program, function };
        code.continue_after(|_| Terminator::Return(None));
        code
    }

    /// Ends the current block with what `terminator` makes of the next, which becomes the current one.
    fn continue_after(&mut self, terminator: impl FnOnce(BlockId) -> Terminator) {
        let next = BlockId::new(self.function.blocks.len());
        if let Some(current) = self.function.blocks.last_mut() {
            current.terminator = terminator(next);
        }
        let block =
            Block { instructions: Vec::new(), terminator: Terminator::Return(None), location: Location::default() };
        self.function.blocks.push(block);
    }

    fn emit(&mut self, result: Option<VariableId>, operation: Operation) {
        let current = self.function.blocks.last_mut().expect("there is a block from the start");
        current.instructions.push(Instruction { result, operation, location: Location::default() });
    }

    fn compute(&mut self, ty: Type, operation: Operation) -> Operand {
        let result = self.function.variables.push(Variable { name: None, ty, signed: false });
        self.emit(Some(result), operation);
        Operand::Variable(result)
    }

    fn call(&mut self, callee: FunctionId, arguments: Vec<Operand>) {
        self.emit(None, Operation::Call { callee: Operand::Address(Symbol::Function(callee)), arguments });
    }

    fn call_hook(&mut self, hook: FunctionId, surely_runs: bool) {
        if surely_runs {
            return self.call(hook, Vec::new());
        }
        let name = format!("whether the file with `{}` is linked in", self.program.functions[hook].name).into();
        let condition = self.compute(Type::BOOL, Operation::Choose { origin: Origin::Guess, name });
        self.continue_after(|then| Terminator::Branch { condition, then, otherwise: BlockId::new(then.index() + 1) });
        self.call(hook, Vec::new());
        self.continue_after(Terminator::Jump);
    }

    /// Has `model` write one value of each type, and gives pointers to them.
    fn fill_slots(&mut self, model: FunctionId, types: &[Type]) -> Vec<Operand> {
        let slots: Vec<_> = types.iter().map(|ty| self.allocate(*ty)).collect();
        self.call(model, slots.clone());
        slots
    }

    fn allocate(&mut self, ty: Type) -> Operand {
        let pointer_bits = self.program.target.pointer_bits;
        let bytes = ty.bits(pointer_bits) / 8;
        let allocate = Operation::Allocate {
            storage: Storage::Stack,
            size: Operand::Constant(Type::Int(pointer_bits), bytes.into()),
            align: bytes.into(),
            name: "an argument".into(),
            shape: Arc::new(Shape::Scalar { signed: ty == INT }),
        };
        self.compute(Type::Pointer, allocate)
    }

    /// What `model` makes, or else parameters of this function, which are inputs like the entry's own.
    fn arguments_for(&mut self, entry: &Function, model: Option<FunctionId>) -> Vec<Operand> {
        let Some(model) = model else {
            let parameters =
                entry.parameters.iter().map(|id| self.function.variables.push(entry.variables[*id].clone()));
            self.function.parameters = parameters.collect();
            return self.function.parameters.iter().copied().map(Operand::Variable).collect();
        };
        let is_main = Startup::of(entry) == Some(Startup::Main);
        let types = if is_main { main_parameters() } else { fuzzer_parameters(self.program) };
        let slots = self.fill_slots(model, &types);
        let load = |(pointer, ty)| self.compute(ty, Operation::Load { pointer, volatile: false, label: None });
        slots.into_iter().zip(types).take(entry.parameters.len()).map(load).collect()
    }
}
