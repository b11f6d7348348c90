//! Which variables may still be read.

use super::{BlockId, Function, IdVec, Operand, VariableId};

/// For each block, the variables that some path from its start reads before it writes them, in ascending order.
pub fn live_variables(function: &Function) -> IdVec<BlockId, Vec<VariableId>> {
    live_variables_within(function, usize::MAX).expect("no list is that long")
}

/// `None` if the lists together are longer than `room`.
pub(super) fn live_variables_within(function: &Function, mut room: usize) -> Option<IdVec<BlockId, Vec<VariableId>>> {
    let mut readers: IdVec<VariableId, Vec<BlockId>> = function.variables.iter().map(|_| Vec::new()).collect();
    let mut writers = readers.clone();
    for (id, block) in function.blocks.enumerate() {
        let mut read = |operand, writers: &IdVec<VariableId, Vec<BlockId>>| {
            if let Operand::Variable(variable) = operand
                && writers[variable].last() != Some(&id)
            {
                readers[variable].push(id);
            }
        };
        for instruction in &block.instructions {
            instruction.operation.for_each_operand(|operand| read(operand, &writers));
            instruction.result.into_iter().for_each(|result| writers[result].push(id));
        }
        block.terminator.operand().into_iter().for_each(|operand| read(operand, &writers));
    }

    let predecessors = function.predecessors();
    let mut live: IdVec<BlockId, Vec<VariableId>> = function.blocks.iter().map(|_| Vec::new()).collect();
    for (variable, mut pending) in function.variables.ids().zip(readers) {
        while let Some(block) = pending.pop() {
            if live[block].last() != Some(&variable) {
                room = room.checked_sub(1)?;
                live[block].push(variable);
                pending
                    .extend(predecessors[block].iter().filter(|from| writers[variable].binary_search(from).is_err()));
            }
        }
    }
    Some(live)
}
