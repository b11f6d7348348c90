//! A fence or an atomic access is a call of a function that does nothing. The linker, which knows the interrupt
//! handlers, puts their effects in its place.

use super::Context;
use crate::ir::{Block, Function, FunctionId, Id, IdVec, Linkage, Location, Operand, Operation, Symbol, Terminator};

pub const BARRIER: &str = "a barrier";

impl Context<'_> {
    /// The function comes after the file's own.
    pub(super) fn call_barrier(&mut self) -> Operation {
        self.needs_barrier = true;
        let callee = Operand::Address(Symbol::Function(FunctionId::new(self.file.functions.len())));
        Operation::Call { callee, arguments: Vec::new() }
    }
}

pub fn function() -> Function {
    let location = Location::default();
    Function {
        name: BARRIER.into(),
        location,
        linkage: Linkage::Internal,
        parameters: Vec::new(),
        returns: None,
        is_result_signed: false,
        variables: IdVec::default(),
        blocks: [Block { instructions: Vec::new(), terminator: Terminator::Return(None), location }]
            .into_iter()
            .collect(),
        is_model: true,
    }
}
