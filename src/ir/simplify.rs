//! Tidies a freshly lowered function, keeping every run's inputs, accesses and assertions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::components::components;
use super::liveness::live_variables_within;
use super::loops::give_loops_one_head;
use super::{Block, BlockId, Function, Id, IdVec, Instruction, Operand, Operation, Origin, Terminator, VariableId};

/// These grow with the square of a function's size, and every later stage would pay for them too.
const MOST_LIVE_VARIABLES: usize = 20_000_000;
const MOST_VISITS: usize = 10_000_000;

/// The limit that a function is past, as a noun phrase.
#[derive(Debug)]
pub struct TooIntricate(pub String);

/// Afterwards every block is reachable, nothing jumps to block 0, and every loop has one head.
pub fn simplify(function: &mut Function) -> Result<(), TooIntricate> {
    if function.is_unseen() {
        return Ok(());
    }
    function
        .blocks
        .iter_mut()
        .for_each(forward_copies_within(&function.variables.iter().map(|v| v.name.is_none()).collect()));
    keep_reachable_blocks(function);
    join_straight_lines(function);
    keep_reachable_blocks(function);
    let live = live_variables_within(function, MOST_LIVE_VARIABLES)
        .ok_or_else(|| TooIntricate(format!("{MOST_LIVE_VARIABLES} variables times the blocks where they live")))?;
    remove_dead_code(function, &live);
    give_loops_one_head(function, MOST_VISITS)
        .ok_or_else(|| TooIntricate(format!("{MOST_VISITS} blocks times the loops and jumps into loops around them")))
}

/// Reads the source of a temporary copy in place of the copy, and takes a branch on a constant.
fn forward_copies_within(is_temporary: &IdVec<VariableId, bool>) -> impl Fn(&mut Block) {
    move |block| {
        // A copy is good while its source has not been written since.
        let mut copies: FxHashMap<VariableId, (Operand, usize)> = FxHashMap::default();
        let mut last_write: FxHashMap<VariableId, usize> = FxHashMap::default();
        let forward = |operand: &mut Operand,
                       copies: &FxHashMap<_, (Operand, usize)>,
                       last_write: &FxHashMap<_, usize>| {
            if let Operand::Variable(copy) = *operand
                && let Some(&(source, made)) = copies.get(&copy)
                && !matches!(source, Operand::Variable(source) if last_write.get(&source).is_some_and(|at| *at >= made))
            {
                *operand = source;
            }
        };
        for (index, instruction) in block.instructions.iter_mut().enumerate() {
            instruction.operation.operands_mut().into_iter().for_each(|operand| forward(operand, &copies, &last_write));
            let Some(result) = instruction.result else { continue };
            last_write.insert(result, index);
            match instruction.operation {
                Operation::Move(source) if is_temporary[result] => copies.insert(result, (source, index)),
                _ => copies.remove(&result),
            };
        }
        block.terminator.operand_mut().into_iter().for_each(|operand| forward(operand, &copies, &last_write));
        if let Terminator::Branch { condition: Operand::Constant(_, truth), then, otherwise } = block.terminator {
            block.terminator = Terminator::Jump(if truth == 0 { otherwise } else { then });
        }
    }
}

/// Keeps the blocks in their order, behind a new first block if something jumps to the old one.
fn keep_reachable_blocks(function: &mut Function) {
    let mut kept = components(&[BlockId(0)], |block| function.blocks[block].terminator.successors()).concat();
    kept.sort_unstable();
    if kept.iter().any(|block| function.blocks[*block].terminator.successors().any(|next| next == BlockId(0))) {
        let start =
            Block { instructions: Vec::new(), terminator: Terminator::Jump(BlockId(0)), location: function.location };
        kept.insert(0, function.blocks.push(start));
    }
    let renamed: FxHashMap<_, _> = kept.iter().enumerate().map(|(index, old)| (*old, BlockId::new(index))).collect();
    let mut blocks: IdVec<BlockId, _> = std::mem::take(&mut function.blocks).into_iter().map(Some).collect();
    function.blocks = kept.iter().filter_map(|old| blocks[*old].take()).collect();
    function
        .blocks
        .iter_mut()
        .flat_map(|block| block.terminator.successors_mut())
        .for_each(|next| *next = renamed[next]);
}

/// A loop's head stays as it is, because its location is the loop's.
fn join_straight_lines(function: &mut Function) {
    let predecessors = function.predecessors();
    for id in function.blocks.ids().filter(|id| predecessors[*id].len() <= 1) {
        while let Terminator::Jump(next) = function.blocks[id].terminator
            && predecessors[next].len() == 1
        {
            let location = function.blocks[next].location;
            let emptied = Block { instructions: Vec::new(), terminator: Terminator::Stop, location };
            let tail = std::mem::replace(&mut function.blocks[next], emptied);
            let block = &mut function.blocks[id];
            block.instructions.extend(tail.instructions);
            (block.terminator, block.location) = (tail.terminator, tail.location);
        }
    }
}

/// Also computes straight into a variable what was computed into a temporary only to be moved there.
fn remove_dead_code(function: &mut Function, live_at_start: &IdVec<BlockId, Vec<VariableId>>) {
    for block in function.blocks.iter_mut() {
        let mut live: FxHashSet<_> =
            block.terminator.successors().flat_map(|next| &live_at_start[next]).copied().collect();
        live.extend(block.terminator.operand().and_then(Operand::variable));
        let mut kept = Vec::with_capacity(block.instructions.len());
        while let Some(mut instruction) = block.instructions.pop() {
            if instruction.result.is_some_and(|result| !live.remove(&result)) {
                if has_no_effect(&instruction) {
                    continue;
                }
                instruction.result.take_if(|_| matches!(instruction.operation, Operation::Call { .. }));
            }
            if let Operation::Move(Operand::Variable(temporary)) = instruction.operation
                && function.variables[temporary].name.is_none()
                && !live.contains(&temporary)
                && let Some(source) = block.instructions.pop_if(|source| source.result == Some(temporary))
            {
                instruction = Instruction { result: instruction.result, ..source };
            }
            instruction.operation.for_each_operand(|operand| live.extend(operand.variable()));
            kept.push(instruction);
        }
        kept.reverse();
        block.instructions = kept;
    }
}

pub fn has_no_effect(instruction: &Instruction) -> bool {
    use Operation::{Binary, Choose, Move, Query, Select, Unary};
    matches!(
        instruction.operation,
        Move(_)
            | Unary(..)
            | Binary(..)
            | Select(..)
            | Query(..)
            | Choose { origin: Origin::Uninitialised | Origin::Guess, .. }
    )
}
