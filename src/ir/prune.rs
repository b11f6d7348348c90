//! Takes out of the library's models what a linked program never looks at, such as what `printf` returns.
//!
//! Those values are guesses. Left in, they would make a failure behind any output `possible`.

use std::collections::BTreeSet;

use super::simplify::{has_no_effect, simplify};
use super::{
    BlockId, Function, FunctionId, Instruction, Operand, Operation, Part, Program, Symbol, Terminator, Type, nest,
};

pub fn prune_models(program: &mut Program) {
    let size = |program: &Program| -> usize {
        let models = program.functions.iter().filter(|function| function.is_model);
        models
            .map(|it| {
                it.instructions().map(|it| 1 + usize::from(it.result.is_some())).sum::<usize>()
                    + it.blocks.len()
                    + usize::from(it.returns.is_some())
            })
            .sum()
    };
    let mut before = usize::MAX;
    while size(program) < before {
        before = size(program);
        let wanted = wanted_symbols(program);
        let is_inert = |function: &Function| function.is_model && only_computes(function);
        let inert: BTreeSet<_> = program.functions.ids().filter(|id| is_inert(&program.functions[*id])).collect();
        for (id, function) in program.functions.ids().zip(program.functions.iter_mut()).filter(|(_, it)| it.is_model) {
            prune(function, id, &wanted, &inert);
        }
    }
}

/// All but the functions whose results are never used, and the globals that models write and nothing reads.
fn wanted_symbols(program: &Program) -> BTreeSet<Symbol> {
    let initial = program.globals.iter().flat_map(|global| &global.initial).flat_map(|initial| &initial.pointers);
    let mut wanted: BTreeSet<_> = initial.map(|pointer| pointer.to).collect();
    for function in program.functions.iter() {
        wanted.extend(function.blocks.iter().filter_map(|block| block.terminator.operand()?.symbol()));
        for instruction in function.instructions() {
            match &instruction.operation {
                Operation::Call { arguments, .. } if instruction.result.is_none() => {
                    wanted.extend(arguments.iter().filter_map(|argument| argument.symbol()));
                }
                Operation::Store { value: Operand::Variable(value), .. }
                    if function.is_model && function.variables[*value].ty != Type::Pointer => {}
                operation => operation.for_each_operand(|operand| wanted.extend(operand.symbol())),
            }
        }
    }
    wanted
}

/// It has no effect, and returns.
fn only_computes(function: &Function) -> bool {
    !function.is_unseen()
        && function.instructions().all(has_no_effect)
        && !function.blocks.iter().any(|block| matches!(block.terminator, Terminator::Stop))
        && nest(function).iter().all(|part| matches!(part, Part::Block(_)))
}

fn prune(function: &mut Function, id: FunctionId, wanted: &BTreeSet<Symbol>, inert: &BTreeSet<FunctionId>) {
    let is_useless = |instruction: &Instruction| match instruction.operation {
        Operation::Call { callee: Operand::Address(Symbol::Function(callee)), .. } => {
            instruction.result.is_none() && inert.contains(&callee)
        }
        Operation::Store { pointer: Operand::Address(global), .. } => !wanted.contains(&global),
        _ => false,
    };
    function.returns = function.returns.filter(|_| wanted.contains(&Symbol::Function(id)));
    for block in function.blocks.ids() {
        let mut terminator = function.blocks[block].terminator.clone();
        terminator.successors_mut().for_each(|next| *next = past_empty_block(function, *next));
        function.blocks[block].terminator = match terminator {
            Terminator::Return(_) if function.returns.is_none() => Terminator::Return(None),
            Terminator::Branch { then, otherwise, .. } if then == otherwise => Terminator::Jump(then),
            other => other,
        };
        function.blocks[block].instructions.retain(|instruction| !is_useless(instruction));
    }
    simplify(function).expect("a model is far within the limits");
}

fn past_empty_block(function: &Function, id: BlockId) -> BlockId {
    match function.blocks[id].terminator {
        Terminator::Jump(next) if function.blocks[id].instructions.is_empty() => next,
        _ => id,
    }
}
