//! What the code of one module does with its symbols.
//!
//! Every answer errs towards "it may": an address is followed through copies and arithmetic within a function, and
//! escapes as soon as anything but an access or a comparison is done with it.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{
    Binary, Function, FunctionId, IdVec, Instruction, Operand, Operation, Program, PropertyId, Symbol, VariableId,
};

#[derive(Default)]
pub struct Uses {
    pub functions: IdVec<FunctionId, FunctionUses>,
    /// By any function or initialiser.
    pub mentioned: BTreeSet<Symbol>,
    /// Written through its name.
    pub written: FxHashSet<Symbol>,
    /// Its address is kept or passed on. For a function: anything but a direct call.
    pub escaping: FxHashSet<Symbol>,
}

#[derive(Default)]
pub struct FunctionUses {
    /// In the order of first mention.
    pub symbols: Vec<Symbol>,
    pub direct_callees: Vec<FunctionId>,
    /// For each call through a pointer, how many arguments it passes.
    pub pointer_calls: Vec<usize>,
    pub properties: Vec<PropertyId>,
}

impl Uses {
    pub fn of(program: &Program) -> Self {
        let mut uses = Self { functions: program.functions.iter().map(FunctionUses::of).collect(), ..Self::default() };
        for (id, property) in program.properties.enumerate() {
            uses.functions[property.function].properties.push(id);
        }
        for function in uses.functions.iter_mut() {
            function.properties.sort_unstable();
            function.properties.dedup();
        }
        let initials = program.globals.iter().filter_map(|global| global.initial.as_ref());
        uses.escaping.extend(initials.flat_map(|initial| &initial.pointers).map(|pointer| pointer.to));
        uses.mentioned.extend(uses.functions.iter().flat_map(|function| &function.symbols).chain(&uses.escaping));
        program.functions.iter().for_each(|function| uses.follow_addresses(function));
        uses
    }

    fn follow_addresses(&mut self, function: &Function) {
        let mut sources: FxHashMap<VariableId, Vec<Operand>> = FxHashMap::default();
        let mut written = Vec::new();
        let mut escaping: Vec<Operand> =
            function.blocks.iter().filter_map(|block| block.terminator.operand()).collect();
        for instruction in instructions(function) {
            let mut flows = |from: &[Operand]| {
                if let Some(result) = instruction.result {
                    sources.entry(result).or_default().extend(from);
                }
            };
            match &instruction.operation {
                Operation::Move(from) | Operation::Binary(Binary::PointerAdd, from, _) => flows(&[*from]),
                Operation::Select(_, first, second) => flows(&[*first, *second]),
                Operation::Store { pointer, value, .. } => {
                    written.push(*pointer);
                    escaping.push(*value);
                }
                Operation::Copy { to, .. } | Operation::Fill { to, .. } | Operation::Scramble { to, .. } => {
                    written.push(*to);
                }
                Operation::Unary(_, operand) => escaping.push(*operand),
                Operation::Call { arguments, .. } => escaping.extend(arguments),
                Operation::Unsupported { mentions, .. } => self.escaping.extend(mentions),
                Operation::Binary(..)
                | Operation::Choose { .. }
                | Operation::Load { .. }
                | Operation::Allocate { .. }
                | Operation::Lifetime { .. }
                | Operation::Free(_)
                | Operation::Query(..)
                | Operation::Assert { .. }
                | Operation::Assume(_) => {}
            }
        }
        // What is not modelled may use any local, and so any address that one holds.
        if instructions(function).any(|instruction| matches!(instruction.operation, Operation::Unsupported { .. })) {
            escaping.extend(
                sources.keys().filter(|id| function.variables[**id].name.is_some()).map(|id| Operand::Variable(*id)),
            );
        }
        self.written.extend(origins(written, &sources));
        self.escaping.extend(origins(escaping, &sources));
    }
}

impl FunctionUses {
    fn of(function: &Function) -> Self {
        let mut uses = Self::default();
        let mut seen = FxHashSet::default();
        let mut note = |operand| match operand {
            Operand::Address(symbol) if seen.insert(symbol) => uses.symbols.push(symbol),
            Operand::Address(_) | Operand::Variable(_) | Operand::Constant(..) => {}
        };
        function.blocks.iter().filter_map(|block| block.terminator.operand()).for_each(&mut note);
        for instruction in instructions(function) {
            instruction.operation.for_each_operand(&mut note);
            match &instruction.operation {
                Operation::Call { callee: Operand::Address(Symbol::Function(id)), .. } => uses.direct_callees.push(*id),
                Operation::Call { arguments, .. } => uses.pointer_calls.push(arguments.len()),
                Operation::Assert { property, .. } => uses.properties.push(*property),
                Operation::Unsupported { properties, .. } => uses.properties.extend(properties),
                _ => {}
            }
        }
        uses
    }
}

pub fn instructions(function: &Function) -> impl Iterator<Item = &Instruction> {
    function.blocks.iter().flat_map(|block| &block.instructions)
}

/// The symbols whose addresses may flow into `pending`.
fn origins(mut pending: Vec<Operand>, sources: &FxHashMap<VariableId, Vec<Operand>>) -> Vec<Symbol> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some(operand) = pending.pop() {
        match operand {
            Operand::Address(symbol) => found.push(symbol),
            Operand::Variable(id) if seen.insert(id) => pending.extend(sources.get(&id).into_iter().flatten()),
            Operand::Variable(_) | Operand::Constant(..) => {}
        }
    }
    found
}
