//! What the code of one module does with its symbols.
//!
//! Every answer errs towards "it may": an address is followed through copies and arithmetic within a function, and
//! escapes as soon as anything but an access or a comparison is done with it.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{
    Binary, Function, FunctionId, IdVec, Instruction, Operand, Operation, Program, PropertyId, Symbol, Type, Unary,
    VariableId,
};

/// For each variable, what is copied into it.
type Sources = FxHashMap<VariableId, Vec<Operand>>;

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
    /// What it may write, or write through: it stores there, or takes a pointer from there.
    pub touched: Vec<Symbol>,
    /// It stores an address at a fixed address, where hardware may find and call it.
    pub fills_vectors: bool,
    /// It writes through a pointer that it has read from memory.
    pub writes_through_memory: bool,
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
        program.functions.enumerate().for_each(|(id, function)| uses.follow_addresses(id, function));
        uses
    }

    fn follow_addresses(&mut self, id: FunctionId, function: &Function) {
        let mut sources: Sources = FxHashMap::default();
        let (mut written, mut followed) = (Vec::new(), Vec::new());
        let (mut differences, mut loaded) = (Vec::new(), FxHashSet::default());
        let mut escaping: Vec<Operand> =
            function.blocks.iter().filter_map(|block| block.terminator.operand()).collect();
        for instruction in function.instructions() {
            note_flow(instruction, &mut sources);
            match &instruction.operation {
                Operation::Store { pointer, value, .. } => {
                    written.push(*pointer);
                    escaping.push(*value);
                }
                Operation::Copy { to, from, .. } => {
                    written.push(*to);
                    followed.push(*from);
                }
                Operation::Fill { to, .. } | Operation::Scramble { to, .. } => written.push(*to),
                Operation::Load { pointer, .. } => {
                    let is_pointer = instruction.result.is_some_and(|it| function.variables[it].ty == Type::Pointer);
                    followed.extend(is_pointer.then_some(*pointer));
                    loaded.extend(instruction.result.map(Operand::Variable));
                }
                Operation::Unary(_, operand) => escaping.push(*operand),
                Operation::Binary(Binary::PointerDifference, first, second) => differences.push([*first, *second]),
                Operation::Call { arguments, .. } => escaping.extend(arguments),
                Operation::Unsupported { mentions, .. } => self.escaping.extend(mentions),
                Operation::Move(_)
                | Operation::Select(..)
                | Operation::Binary(..)
                | Operation::Choose { .. }
                | Operation::Allocate { .. }
                | Operation::Lifetime { .. }
                | Operation::Free(_)
                | Operation::Query(..)
                | Operation::Assert { .. }
                | Operation::Assume(_) => {}
            }
        }
        escaping.extend(differences.into_iter().filter(|pair| may_be_apart(*pair, &sources)).flatten());
        // What is not modelled may use any local, and so any address that one holds.
        if function.instructions().any(|instruction| matches!(instruction.operation, Operation::Unsupported { .. })) {
            escaping.extend(
                sources.keys().filter(|id| function.variables[**id].name.is_some()).map(|id| Operand::Variable(*id)),
            );
        }
        self.functions[id].touched = origins([&written[..], &followed].concat(), &sources);
        self.functions[id].fills_vectors = fills_vectors(function, &sources);
        self.functions[id].writes_through_memory = !ancestors(written.clone(), &sources).is_disjoint(&loaded);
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
        for instruction in function.instructions() {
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

/// Where the pointers of one function may lead, as far as its own code tells.
pub struct Targets {
    sources: Sources,
    /// Parameters, and pointers that are loaded or returned.
    foreign: FxHashSet<Operand>,
}

impl Targets {
    pub fn of(function: &Function) -> Self {
        let mut sources = Sources::default();
        let mut foreign: FxHashSet<_> = function.parameters.iter().copied().map(Operand::Variable).collect();
        for instruction in function.instructions() {
            note_flow(instruction, &mut sources);
            let is_foreign = matches!(instruction.operation, Operation::Load { .. } | Operation::Call { .. });
            foreign.extend(instruction.result.filter(|_| is_foreign).map(Operand::Variable));
        }
        Self { sources, foreign }
    }

    /// The symbols that it names, and whether it may also be a pointer that came from elsewhere.
    pub fn behind(&self, pointer: Operand) -> (Vec<Symbol>, bool) {
        let found = ancestors(vec![pointer], &self.sources);
        (found.iter().filter_map(|it| it.symbol()).collect(), !found.is_disjoint(&self.foreign))
    }
}

fn note_flow(instruction: &Instruction, sources: &mut Sources) {
    let from = match instruction.operation {
        Operation::Move(from) | Operation::Binary(Binary::PointerAdd, from, _) => &[from][..],
        Operation::Select(_, first, second) => &[first, second],
        _ => return,
    };
    if let Some(result) = instruction.result {
        sources.entry(result).or_default().extend(from);
    }
}

/// Whether two pointers may lead to different symbols, so that their distance tells an address.
fn may_be_apart(pair: [Operand; 2], sources: &Sources) -> bool {
    let [first, second] = pair.map(|operand| BTreeSet::from_iter(origins(vec![operand], sources)));
    first.len() > 1 || first != second
}

fn fills_vectors(function: &Function, sources: &Sources) -> bool {
    let casts = function
        .instructions()
        .filter(|it| matches!(it.operation, Operation::Unary(Unary::IntToPointer | Unary::PointerToInt, _)));
    let casts: FxHashSet<_> = casts.filter_map(|it| it.result.map(Operand::Variable)).collect();
    let is_cast = |operand| !casts.is_empty() && !ancestors(vec![operand], sources).is_disjoint(&casts);
    function.instructions().any(|instruction| {
        matches!(instruction.operation, Operation::Store { pointer, value, .. }
            if is_cast(pointer) && (function.type_of(value) == Type::Pointer || is_cast(value)))
    })
}

/// The symbols whose addresses may flow into `operands`.
fn origins(operands: Vec<Operand>, sources: &Sources) -> Vec<Symbol> {
    ancestors(operands, sources).into_iter().filter_map(Operand::symbol).collect()
}

/// `pending`, and all that may flow into them.
fn ancestors(mut pending: Vec<Operand>, sources: &Sources) -> FxHashSet<Operand> {
    let mut found = FxHashSet::default();
    while let Some(operand) = pending.pop() {
        if found.insert(operand) {
            pending.extend(operand.variable().and_then(|id| sources.get(&id)).into_iter().flatten());
        }
    }
    found
}
