//! Gives a function's alias the address of its target, as in the test whether a vector is still the default handler.
//!
//! The front end makes an alias a function that calls its target, since another file may replace a weak one.

use rustc_hash::FxHashMap;

use super::{In, Workspace};
use crate::ir::{Function, FunctionId, IdVec, Operand, Operation, Program, Symbol};

pub fn merge(workspace: &Workspace, origins: &IdVec<FunctionId, In<FunctionId>>, program: &mut Program) {
    let is_alias = |origin: &In<FunctionId>| workspace.modules[origin.module].function_aliases.contains(&origin.id);
    let aliases = origins.enumerate().filter(|(_, origin)| is_alias(origin));
    let targets: FxHashMap<_, _> =
        aliases.filter_map(|(id, _)| Some((Symbol::Function(id), callee(&program.functions[id])?))).collect();
    if targets.is_empty() {
        return;
    }
    let redirect = |symbol: &mut Symbol| {
        // Aliases that form a cycle must not hang.
        let chain = std::iter::successors(Some(*symbol), |it| targets.get(it).copied()).take(targets.len() + 1);
        *symbol = chain.last().unwrap_or(*symbol);
    };
    for block in program.functions.iter_mut().flat_map(|function| function.blocks.iter_mut()) {
        let operands = block.instructions.iter_mut().flat_map(|it| it.operation.operands_mut());
        for operand in operands.chain(block.terminator.operand_mut()) {
            if let Operand::Address(symbol) = operand {
                redirect(symbol);
            }
        }
    }
    let initials = program.globals.iter_mut().flat_map(|global| &mut global.initial);
    initials.flat_map(|initial| &mut initial.pointers).for_each(|pointer| redirect(&mut pointer.to));
}

/// `None` if the alias was replaced, and so has no body.
fn callee(alias: &Function) -> Option<Symbol> {
    alias.instructions().find_map(|instruction| match instruction.operation {
        Operation::Call { callee, .. } => callee.symbol(),
        _ => None,
    })
}
