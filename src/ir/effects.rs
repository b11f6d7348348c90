//! What a call of each function may do, callees included. Everything here errs towards "may".

use std::collections::BTreeSet;

use super::components::components;
use super::{
    Binary, BlockId, Function, FunctionId, GlobalId, Id, IdVec, Instruction, Operand, Operation, Program, PropertyId,
    Site, Storage, Symbol, Type, Unary, VariableId,
};

#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// The globals that it names and the functions whose address it takes.
    pub symbols: BTreeSet<Symbol>,
    /// Globals that it writes by name, with plain numbers.
    pub written: BTreeSet<GlobalId>,
    /// It may write any other memory but its own locals, allocate, free, or let an address escape.
    pub has_other_effects: bool,
    pub calls_unseen_code: bool,
    pub frees: bool,
    pub properties: BTreeSet<PropertyId>,
    pub unsupported: Option<Site>,
    /// Instructions with all calls inlined, but for recursive ones.
    pub size: u64,
}

impl Effects {
    fn include(&mut self, other: &Self) {
        self.symbols.extend(&other.symbols);
        self.written.extend(&other.written);
        self.has_other_effects |= other.has_other_effects;
        self.frees |= other.frees;
        self.calls_unseen_code |= other.calls_unseen_code;
        self.properties.extend(&other.properties);
        self.unsupported = self.unsupported.or(other.unsupported);
    }
}

pub struct CallGraph {
    pub effects: IdVec<FunctionId, Effects>,
    /// Functions whose address is used for more than a call.
    pub address_taken: BTreeSet<FunctionId>,
    /// Callees before their callers, where there is no recursion.
    pub bottom_up: Vec<FunctionId>,
    pub is_recursive: IdVec<FunctionId, bool>,
}

impl CallGraph {
    pub fn new(program: &Program) -> Self {
        let mut effects: IdVec<FunctionId, _> =
            program.functions.enumerate().map(|(id, f)| own_effects(id, f)).collect();
        let initial_pointers = program.globals.iter().flat_map(|global| &global.initial).flat_map(|i| &i.pointers);
        let symbols = effects.iter().flat_map(|effects| &effects.symbols).chain(initial_pointers.map(|p| &p.to));
        let address_taken: BTreeSet<_> = symbols.filter_map(|symbol| symbol.function()).collect();
        let calls_of = |function: &Function| -> Vec<_> {
            function.instructions().flat_map(|instruction| callees(instruction, &address_taken)).collect()
        };
        let calls: IdVec<FunctionId, _> = program.functions.iter().map(calls_of).collect();

        let mut is_recursive: IdVec<FunctionId, _> = calls.iter().map(|_| false).collect();
        let mut bottom_up = Vec::new();
        let all: Vec<_> = program.functions.ids().collect();
        for group in components(&all, |function| calls[function].iter().copied()).into_iter().rev() {
            let mut joint = Effects::default();
            for function in &group {
                is_recursive[*function] = group.len() > 1 || calls[*function].contains(function);
                let involved = || calls[*function].iter().chain([function]);
                involved().collect::<BTreeSet<_>>().into_iter().for_each(|other| joint.include(&effects[*other]));
                joint.size = involved().fold(joint.size, |size, other| size.saturating_add(effects[*other].size));
            }
            group.iter().for_each(|function| effects[*function] = joint.clone());
            bottom_up.extend(group);
        }
        Self { effects, address_taken, bottom_up, is_recursive }
    }

    /// The properties that may be checked by the instruction at `site`, or after it until its function returns.
    pub fn properties_from(&self, program: &Program, site: Site, include_site: bool) -> BTreeSet<PropertyId> {
        let blocks = &program.functions[site.function].blocks;
        let successors = |block: BlockId| blocks[block].terminator.successors();
        let later = components(&successors(site.block).collect::<Vec<_>>(), successors).concat();
        let rest = blocks[site.block].instructions.iter().skip(site.index as usize + usize::from(!include_site));
        let mut properties = BTreeSet::new();
        for instruction in rest.chain(later.iter().flat_map(|block| &blocks[*block].instructions)) {
            properties.extend(own_properties(instruction));
            callees(instruction, &self.address_taken)
                .iter()
                .for_each(|f| properties.extend(&self.effects[*f].properties));
        }
        properties
    }
}

fn callees(instruction: &Instruction, address_taken: &BTreeSet<FunctionId>) -> Vec<FunctionId> {
    match reach(&instruction.operation) {
        Reach::Function(callee) => vec![callee],
        Reach::AnyFunction(_) => address_taken.iter().copied().collect(),
        Reach::Checks(_) => Vec::new(),
    }
}

fn own_properties(instruction: &Instruction) -> &[PropertyId] {
    match reach(&instruction.operation) {
        Reach::Function(_) => &[],
        Reach::AnyFunction(properties) | Reach::Checks(properties) => properties,
    }
}

/// What an operation may call, and the properties that it checks itself.
enum Reach<'o> {
    Checks(&'o [PropertyId]),
    Function(FunctionId),
    AnyFunction(&'o [PropertyId]),
}

fn reach(operation: &Operation) -> Reach<'_> {
    match operation {
        Operation::Call { callee: Operand::Address(Symbol::Function(callee)), .. } => Reach::Function(*callee),
        Operation::Call { .. } => Reach::AnyFunction(&[]),
        Operation::Unsupported { properties, .. } => Reach::AnyFunction(properties),
        Operation::Assert { property, .. } => Reach::Checks(std::slice::from_ref(property)),
        Operation::Move(_)
        | Operation::Unary(..)
        | Operation::Binary(..)
        | Operation::Select(..)
        | Operation::Choose { .. }
        | Operation::Load { .. }
        | Operation::Store { .. }
        | Operation::Copy { .. }
        | Operation::Fill { .. }
        | Operation::Scramble { .. }
        | Operation::Allocate { .. }
        | Operation::Lifetime { .. }
        | Operation::Free(_)
        | Operation::Query(..)
        | Operation::Assume(_) => Reach::Checks(&[]),
    }
}

fn own_effects(id: FunctionId, function: &Function) -> Effects {
    let is_unseen = function.is_unseen();
    let mut effects = Effects { has_other_effects: is_unseen, calls_unseen_code: is_unseen, ..Effects::default() };
    let bases = pointer_bases(function);
    for (block_id, block) in function.blocks.enumerate() {
        effects.size += 1 + block.instructions.len() as u64;
        effects.symbols.extend(block.terminator.operand().and_then(Operand::symbol));
        for (index, instruction) in block.instructions.iter().enumerate() {
            effects.properties.extend(own_properties(instruction));
            match &instruction.operation {
                Operation::Call { callee: Operand::Address(Symbol::Function(_)), arguments } => {
                    effects.symbols.extend(arguments.iter().filter_map(|argument| argument.symbol()));
                }
                operation => operation.for_each_operand(|operand| effects.symbols.extend(operand.symbol())),
            }
            let mut write = |pointer, is_number| match base_of(pointer, &bases) {
                Base::Local => {}
                Base::Global(global) if is_number => _ = effects.written.insert(global),
                Base::Global(_) | Base::Any => effects.has_other_effects = true,
            };
            match &instruction.operation {
                Operation::Store { pointer, value, .. } => write(*pointer, function.type_of(*value) != Type::Pointer),
                Operation::Fill { to, .. } => write(*to, true),
                Operation::Copy { to, .. } | Operation::Scramble { to, .. } => write(*to, false),
                Operation::Unary(Unary::PointerToInt, _) | Operation::Allocate { storage: Storage::Heap, .. } => {
                    effects.has_other_effects = true
                }
                Operation::Free(_) => (effects.has_other_effects, effects.frees) = (true, true),
                Operation::Call { callee: Operand::Address(Symbol::Function(_)), .. } => {}
                Operation::Call { .. } => (effects.has_other_effects, effects.calls_unseen_code) = (true, true),
                Operation::Unsupported { .. } => {
                    effects.unsupported = Some(Site { function: id, block: block_id, index: index as u32 });
                }
                Operation::Move(_)
                | Operation::Unary(..)
                | Operation::Binary(..)
                | Operation::Select(..)
                | Operation::Choose { .. }
                | Operation::Load { .. }
                | Operation::Allocate { storage: Storage::Stack, .. }
                | Operation::Lifetime { .. }
                | Operation::Query(..)
                | Operation::Assert { .. }
                | Operation::Assume(_) => {}
            }
        }
    }
    effects
}

/// The object that a pointer is evidently derived from.
#[derive(Clone, Copy)]
enum Base {
    Local,
    Global(GlobalId),
    Any,
}

fn base_of(pointer: Operand, bases: &IdVec<VariableId, Base>) -> Base {
    match pointer {
        Operand::Variable(variable) => bases[variable],
        Operand::Address(Symbol::Global(global)) => Base::Global(global),
        Operand::Address(Symbol::Function(_)) | Operand::Constant(..) => Base::Any,
    }
}

/// Follows only variables that are written once.
fn pointer_bases(function: &Function) -> IdVec<VariableId, Base> {
    let mut writes = vec![0; function.variables.len()];
    let results = function.instructions().filter_map(|instruction| instruction.result);
    results.chain(function.parameters.iter().copied()).for_each(|variable| writes[variable.index()] += 1);
    let mut bases: IdVec<VariableId, _> = writes.iter().map(|_| Base::Any).collect();
    for instruction in function.instructions() {
        let Some(result) = instruction.result.filter(|result| writes[result.index()] == 1) else { continue };
        bases[result] = match instruction.operation {
            Operation::Allocate { storage: Storage::Stack, .. } => Base::Local,
            Operation::Move(source) | Operation::Binary(Binary::PointerAdd, source, _) => base_of(source, &bases),
            _ => Base::Any,
        };
    }
    bases
}
