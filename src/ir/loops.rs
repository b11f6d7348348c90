//! A function's blocks as nested loops, in an order in which only edges to a loop's head go backwards.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::components::components;
use super::{
    Binary, Block, BlockId, Function, IdVec, Instruction, Operand, Operation, Terminator, Type, Variable, VariableId,
};

#[derive(Debug)]
pub enum Part {
    Block(BlockId),
    Loop(Loop),
}

#[derive(Debug)]
pub struct Loop {
    /// The only block that is entered from outside. It is the first part of `body`.
    pub head: BlockId,
    pub body: Vec<Part>,
    pub blocks: FxHashSet<BlockId>,
    pub assigned: FxHashSet<VariableId>,
}

/// The function must have been through [`give_loops_one_head`].
pub fn nest(function: &Function) -> Vec<Part> {
    parts(function, BlockId(0), &function.blocks.ids().collect())
}

fn parts(function: &Function, head: BlockId, region: &FxHashSet<BlockId>) -> Vec<Part> {
    let part = |component: Vec<BlockId>| {
        if component[0] == head || !is_cycle(function, &component) {
            return Part::Block(component[0]);
        }
        let blocks = component.iter().copied().collect();
        let instructions = component.iter().flat_map(|block| &function.blocks[*block].instructions);
        let assigned = instructions.filter_map(|instruction| instruction.result).collect();
        Part::Loop(Loop { head: component[0], body: parts(function, component[0], &blocks), blocks, assigned })
    };
    inner_components(function, head, region).into_iter().map(part).collect()
}

/// The components of a region once the edges to its head are cut. Each starts with a block that is entered from outside.
fn inner_components(function: &Function, head: BlockId, region: &FxHashSet<BlockId>) -> Vec<Vec<BlockId>> {
    components(&[head], |block| {
        function.blocks[block].terminator.successors().rev().filter(|next| *next != head && region.contains(next))
    })
}

fn is_cycle(function: &Function, component: &[BlockId]) -> bool {
    component.len() > 1 || function.blocks[component[0]].terminator.successors().any(|next| next == component[0])
}

/// Routes every way into a cycle with several entries through one new head, which dispatches on a new variable.
/// Every block must be reachable, and nothing may jump to block 0.
/// `None` if that takes more than so many `visits` of blocks.
pub fn give_loops_one_head(function: &mut Function, mut visits: usize) -> Option<()> {
    loop {
        let predecessors = function.predecessors();
        let tangles = tangles(function, &predecessors, &mut visits)?;
        if tangles.is_empty() {
            return Some(());
        }
        // They share no entry, so dispatching one leaves the edges into the others as they were.
        tangles.iter().for_each(|entries| dispatch(function, entries, &predecessors));
    }
}

type Predecessors = IdVec<BlockId, Vec<BlockId>>;

/// The entries of each outermost cycle that has several.
fn tangles(function: &Function, predecessors: &Predecessors, visits: &mut usize) -> Option<Vec<Vec<BlockId>>> {
    let mut tangles = Vec::new();
    let mut regions = vec![(BlockId(0), function.blocks.ids().collect::<FxHashSet<_>>())];
    while let Some((head, region)) = regions.pop() {
        *visits = visits.checked_sub(region.len())?;
        for component in inner_components(function, head, &region).into_iter().filter(|component| component.len() > 1) {
            let inside: FxHashSet<_> = component.iter().copied().collect();
            let is_entry = |block: &BlockId| predecessors[*block].iter().any(|from| !inside.contains(from));
            let entries: Vec<_> = component.into_iter().filter(is_entry).collect();
            match entries[..] {
                [head] => regions.push((head, inside)),
                _ => tangles.push(entries),
            }
        }
    }
    Some(tangles)
}

fn dispatch(function: &mut Function, entries: &[BlockId], predecessors: &Predecessors) {
    let location = function.blocks[entries[0]].location;
    let mut temporary = |ty| function.variables.push(Variable { name: None, ty, signed: false });
    let (wanted, is_wanted) = (temporary(Type::Int(32)), temporary(Type::BOOL));
    let number = |index: usize| Operand::Constant(Type::Int(32), index as u128);
    let block = |result, operation, terminator| Block {
        instructions: vec![Instruction { result: Some(result), operation, location }],
        terminator,
        location,
    };

    let mut head = entries[0];
    for (index, entry) in entries.iter().enumerate().skip(1) {
        let test = Operation::Binary(Binary::Equal, Operand::Variable(wanted), number(index));
        let branch = Terminator::Branch { condition: Operand::Variable(is_wanted), then: *entry, otherwise: head };
        head = function.blocks.push(block(is_wanted, test, branch));
    }
    // Each edge gets a block of its own: one that edges from inside and outside shared would be a new entry.
    for from in entries.iter().flat_map(|entry| &predecessors[*entry]).copied().collect::<BTreeSet<_>>() {
        let mut terminator = function.blocks[from].terminator.clone();
        for next in terminator.successors_mut() {
            if let Some(index) = entries.iter().position(|entry| entry == next) {
                *next = function.blocks.push(block(wanted, Operation::Move(number(index)), Terminator::Jump(head)));
            }
        }
        function.blocks[from].terminator = terminator;
    }
}
