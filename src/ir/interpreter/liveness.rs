//! Finds free values that nothing reads, so that they count neither as choices nor as guesses.

use rustc_hash::FxHashSet;

use crate::ir::{BlockId, Function, Operand, VariableId};

/// How many instructions one question may look at.
const EFFORT: usize = 2000;

/// False only if no path from before instruction `index` of `block` reads the variable before writing it.
pub fn may_be_read(function: &Function, variable: VariableId, block: BlockId, index: usize) -> bool {
    let wanted = Operand::Variable(variable);
    let mut pending = vec![(block, index)];
    let mut seen = FxHashSet::default();
    let mut effort = 0;
    'paths: while let Some((block, index)) = pending.pop() {
        let block = &function.blocks[block];
        for instruction in &block.instructions[index..] {
            let mut is_read = false;
            instruction.operation.for_each_operand(|operand| is_read |= operand == wanted);
            effort += 1;
            if is_read || effort > EFFORT {
                return true;
            }
            if instruction.result == Some(variable) {
                continue 'paths;
            }
        }
        if block.terminator.operand() == Some(wanted) {
            return true;
        }
        pending.extend(block.terminator.successors().filter(|next| seen.insert(*next)).map(|next| (next, 0)));
    }
    false
}
