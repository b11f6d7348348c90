//! Lets a program see the plain data that an interrupt handler hands over behind a flag.
//!
//! A handler has an entry of its own, and does not run inside others. But code that reads a volatile object which a
//! handler writes, or that passes a barrier, expects the handler's other writes too. There, all that the handler may
//! write becomes a guess. A guess covers the old value, so to mistake a function for a handler can only cost a proof.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::copy::GlobalOrigins;
use super::fatal::words;
use super::outside::touched;
use super::uses::Targets;
use super::{Goal, In, ModuleId, Startup, Workspace};
use crate::frontend::BARRIER;
use crate::ir::{
    Function, FunctionId, GlobalId, Id, IdVec, Instruction, Linkage, Location, Operand, Operation, Origin, Program,
    Shape, Symbol, Type, Variable, VariableId,
};

/// Endings of the words by which people name a handler.
const ENDINGS: [&str; 6] = ["isr", "irq", "interrupt", "handler", "vect", "callback"];

pub struct Handler {
    function: In<FunctionId>,
    /// Only its address suggests that it is one, and a call through a pointer may explain that.
    is_doubtful: bool,
    writes: FxHashSet<Identity>,
    writes_through_memory: bool,
}

/// External globals of one name are one object.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    External(Arc<str>),
    Internal(In<Symbol>),
}

impl Identity {
    fn of(workspace: &Workspace, symbol: In<Symbol>) -> Self {
        let module = &workspace.modules[symbol.module];
        match module.linkage(symbol.id) {
            Linkage::Internal => Self::Internal(symbol),
            Linkage::External | Linkage::Weak => Self::External(Arc::clone(module.name(symbol.id))),
        }
    }
}

impl Handler {
    fn all(workspace: &Workspace) -> Vec<Self> {
        let names = |id: ModuleId| workspace.modules[id].imports().map(move |it| &**workspace.modules[id].name(it));
        let imported: FxHashSet<_> = workspace.modules.ids().flat_map(names).collect();
        workspace.own_functions().filter_map(|function| Self::of(workspace, function, &imported)).collect()
    }

    /// Beside `main`, any function that nothing calls is one. Elsewhere its name or its address has to suggest it.
    fn of(workspace: &Workspace, function: In<FunctionId>, imported: &FxHashSet<&str>) -> Option<Self> {
        let (module, definition) = (&workspace.modules[function.module], workspace.function(function));
        let is_uncalled = definition.linkage != Linkage::Internal
            && !module.uses.mentioned.contains(&Symbol::Function(function.id))
            && !imported.contains(&*definition.name);
        let is_taken = workspace.is_called_indirectly(function);
        let is_evident = (is_uncalled && module.is_program) || sounds_like_a_handler(&definition.name);
        let may_be_one = is_evident || (is_taken && definition.returns.is_none());
        if !may_be_one || Startup::of(definition).is_some() || module.is_hook(function.id) {
            return None;
        }
        // One that scanned code calls by name counts through its callers, which may be handlers themselves.
        let reach = (is_uncalled || is_taken)
            .then(|| workspace.reach(module.is_program.then_some(function.module), [function.symbol()]))?;
        let uses = |it: In<FunctionId>| &workspace.modules[it.module].uses.functions[it.id];
        Some(Self {
            function,
            is_doubtful: !is_evident,
            writes: touched(workspace, &reach).map(|symbol| Identity::of(workspace, symbol)).collect(),
            writes_through_memory: reach.iter().filter_map(|it| it.function()).any(|it| uses(it).writes_through_memory),
        })
    }
}

fn sounds_like_a_handler(name: &str) -> bool {
    words(name).iter().any(|word| ENDINGS.iter().any(|ending| word.ends_with(ending)))
}

/// What one handler may do to a linked program.
struct Effect {
    written: Vec<GlobalId>,
    /// A pointer from elsewhere may lead to one of those.
    is_exposed: bool,
    steps: Vec<Operation>,
}

/// Replaces each barrier, and precedes each volatile read of what a handler writes, with the handlers' effects.
pub fn admit(workspace: &Workspace, goal: Goal, origins: &GlobalOrigins, program: &mut Program) {
    let barriers: FxHashSet<_> =
        program.functions.ids().filter(|id| &*program.functions[*id].name == BARRIER).collect();
    let is_barrier = |it: &Instruction| matches!(it.operation, Operation::Call { callee: Operand::Address(Symbol::Function(id)), .. } if barriers.contains(&id));
    let is_concerned = |function: &Function| function.instructions().any(|it| is_barrier(it) || polled(it).is_some());
    if !program.functions.iter().any(is_concerned) {
        return;
    }
    let effects = effects(workspace, goal, origins, program);
    for function in program.functions.iter_mut().filter(|function| is_concerned(function)) {
        let targets = Targets::of(function);
        let Function { blocks, variables, .. } = function;
        for block in blocks.iter_mut() {
            for instruction in std::mem::take(&mut block.instructions) {
                let is_seen = |effect: &&Effect| match polled(&instruction).map(|pointer| targets.behind(pointer)) {
                    Some((named, is_foreign)) => {
                        (is_foreign && effect.is_exposed)
                            || effect.written.iter().any(|id| named.contains(&Symbol::Global(*id)))
                    }
                    None => is_barrier(&instruction),
                };
                let steps = effects.iter().filter(is_seen).flat_map(|effect| &effect.steps);
                block.instructions.extend(steps.map(|step| place(step, instruction.location, variables)));
                block.instructions.extend((!is_barrier(&instruction)).then_some(instruction));
            }
        }
    }
}

fn polled(instruction: &Instruction) -> Option<Operand> {
    if let Operation::Load { pointer, volatile: true, .. } = instruction.operation { Some(pointer) } else { None }
}

fn place(step: &Operation, location: Location, variables: &mut IdVec<VariableId, Variable>) -> Instruction {
    let is_load = matches!(step, Operation::Load { .. });
    let result = is_load.then(|| variables.push(Variable { name: None, ty: Type::Pointer, signed: false }));
    Instruction { result, operation: step.clone(), location }
}

fn effects(workspace: &Workspace, goal: Goal, origins: &GlobalOrigins, program: &mut Program) -> Vec<Effect> {
    let instructions = || program.functions.iter().flat_map(Function::instructions);
    let calls_pointers =
        instructions().any(|it| matches!(it.operation, Operation::Call { callee: Operand::Variable(_), .. }));
    let flags: FxHashSet<_> = instructions().filter_map(polled).collect();
    let may_interrupt = |handler: &&Handler| {
        let home = handler.function.module;
        let is_linked = !workspace.modules[home].is_program || goal.context == Some(home);
        is_linked && handler.function != goal.function && !(handler.is_doubtful && calls_pointers)
    };
    let identity = |it: &In<GlobalId>| Identity::of(workspace, it.module.has(Symbol::Global(it.id)));
    let identities: IdVec<GlobalId, _> = origins.iter().map(|origins| identity(&origins[0])).collect();

    let mut effects = Vec::new();
    for handler in workspace.outside.handlers.get_or_init(|| Handler::all(workspace)).iter().filter(may_interrupt) {
        let is_written = |id: &GlobalId| program.globals[*id].may_change && handler.writes.contains(&identities[*id]);
        let written: Vec<_> = identities.ids().filter(is_written).collect();
        if written.is_empty() {
            continue;
        }
        let name = &workspace.function(handler.function).name;
        // A volatile scalar is a guess already.
        let is_flag = |id: &GlobalId| {
            flags.contains(&address(*id)) && matches!(*program.globals[*id].shape, Shape::Scalar { .. })
        };
        let is_exposed = written.iter().any(|id| program.globals[*id].address_escapes);
        let steps = if handler.writes_through_memory || written.iter().any(|id| program.globals[*id].size.is_none()) {
            vec![call_unseen(program, name, &written)]
        } else {
            written.iter().filter(|id| !is_flag(id)).flat_map(|id| overwrite(program, name, *id)).collect()
        };
        effects.push(Effect { written, is_exposed, steps });
    }
    effects
}

fn address(global: GlobalId) -> Operand {
    Operand::Address(Symbol::Global(global))
}

/// The volatile read lets escape what the global points to, so that the guess covers what it held.
fn overwrite(program: &Program, handler: &str, id: GlobalId) -> impl Iterator<Item = Operation> + use<> {
    let (global, bits) = (&program.globals[id], program.target.pointer_bits);
    let size = global.size.unwrap_or(0);
    let release = Operation::Load { pointer: address(id), volatile: true, label: None };
    let scramble = Operation::Scramble {
        to: address(id),
        length: Operand::Constant(Type::Int(bits), size.into()),
        origin: Origin::Guess,
        name: format!("what the handler `{handler}` writes to `{}`", global.name).into(),
    };
    (size >= u64::from(bits / 8)).then_some(release).into_iter().chain([scramble])
}

/// Where a handler's writes cannot be named, it is unseen code that is given its globals.
fn call_unseen(program: &mut Program, handler: &Arc<str>, written: &[GlobalId]) -> Operation {
    let variables: IdVec<VariableId, _> =
        written.iter().map(|_| Variable { name: None, ty: Type::Pointer, signed: false }).collect();
    let callee = program.functions.push(Function {
        name: Arc::clone(handler),
        location: Location::default(),
        linkage: Linkage::Internal,
        parameters: (0..written.len()).map(VariableId::new).collect(),
        returns: None,
        is_result_signed: false,
        variables,
        blocks: IdVec::default(),
        is_model: false,
    });
    Operation::Call {
        callee: Operand::Address(Symbol::Function(callee)),
        arguments: written.iter().copied().map(address).collect(),
    }
}
