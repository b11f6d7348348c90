//! Appends instructions to a function. It knows nothing of C.

use std::sync::Arc;

use crate::ir::{
    Binary, Block, BlockId, IdVec, Instruction, Location, Operand, Operation, Origin, Terminator, Type, Unary,
    Variable, VariableId,
};

pub const NULL: Operand = Operand::Constant(Type::Pointer, 0);
pub const TRUE: Operand = Operand::Constant(Type::BOOL, 1);
pub const FALSE: Operand = Operand::Constant(Type::BOOL, 0);

/// Holds only what must be done once for each call.
const ENTRY: BlockId = BlockId(0);

pub struct Builder {
    pub variables: IdVec<VariableId, Variable>,
    pub blocks: IdVec<BlockId, Block>,
    /// Of what is emitted next.
    pub location: Location,
    current: BlockId,
}

pub fn constant(ty: Type, value: u128) -> Operand {
    let mask = if let Type::Int(bits) = ty { u128::MAX >> (128 - bits) } else { u128::MAX };
    Operand::Constant(ty, value & mask)
}

impl Builder {
    pub fn new(location: Location) -> Self {
        let mut builder = Self { variables: IdVec::default(), blocks: IdVec::default(), location, current: ENTRY };
        let (_entry, start) = (builder.block(), builder.block());
        builder.fall_into(start);
        builder
    }

    pub fn block(&mut self) -> BlockId {
        self.blocks.push(Block { instructions: Vec::new(), terminator: Terminator::Stop, location: self.location })
    }

    /// Ends the current block, and goes on in `next`.
    pub fn end(&mut self, terminator: Terminator, next: BlockId) {
        let block = &mut self.blocks[self.current];
        (block.terminator, block.location) = (terminator, self.location);
        self.current = next;
    }

    /// Ends the current block. What follows is dead until a label.
    pub fn leave(&mut self, terminator: Terminator) {
        let dead = self.block();
        self.end(terminator, dead);
    }

    pub fn fall_into(&mut self, block: BlockId) {
        self.end(Terminator::Jump(block), block);
    }

    pub fn branch(&mut self, condition: Operand, then: BlockId, otherwise: BlockId, next: BlockId) {
        let terminator = match condition {
            Operand::Constant(_, holds) => Terminator::Jump(if holds != 0 { then } else { otherwise }),
            _ => Terminator::Branch { condition, then, otherwise },
        };
        self.end(terminator, next);
    }

    pub fn variable(&mut self, name: Option<Arc<str>>, ty: Type, signed: bool) -> VariableId {
        self.variables.push(Variable { name, ty, signed })
    }

    pub fn temporary(&mut self, ty: Type) -> VariableId {
        self.variable(None, ty, false)
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Variable(variable) => self.variables[variable].ty,
            Operand::Constant(ty, _) => ty,
            Operand::Address(_) => Type::Pointer,
        }
    }

    pub fn emit(&mut self, result: Option<VariableId>, operation: Operation) {
        self.blocks[self.current].instructions.push(Instruction { result, operation, location: self.location });
    }

    pub fn hoist(&mut self, result: VariableId, operation: Operation, location: Location) {
        self.blocks[ENTRY].instructions.push(Instruction { result: Some(result), operation, location });
    }

    pub fn set(&mut self, variable: VariableId, value: Operand) {
        self.emit(Some(variable), Operation::Move(value));
    }

    pub fn compute(&mut self, ty: Type, operation: Operation) -> Operand {
        let result = self.temporary(ty);
        self.emit(Some(result), operation);
        Operand::Variable(result)
    }

    /// The value that it has now, whatever is assigned later.
    pub fn snapshot(&mut self, value: Operand) -> Operand {
        if value.variable().is_some() { self.compute(self.type_of(value), Operation::Move(value)) } else { value }
    }

    pub fn guess(&mut self, ty: Type, name: &str) -> Operand {
        self.compute(ty, Operation::Choose { origin: Origin::Guess, name: name.into() })
    }

    pub fn convert(&mut self, how: Unary, value: Operand, to: Type) -> Operand {
        self.compute(to, Operation::Unary(how, value))
    }

    /// An operation whose result has the type of its left operand.
    pub fn apply(&mut self, operation: Binary, left: Operand, right: Operand) -> Operand {
        self.compute(self.type_of(left), Operation::Binary(operation, left, right))
    }

    pub fn apply_with(&mut self, operation: Binary, left: Operand, right: u128) -> Operand {
        self.apply(operation, left, constant(self.type_of(left), right))
    }

    pub fn test(&mut self, operation: Binary, left: Operand, right: Operand) -> Operand {
        self.compute(Type::BOOL, Operation::Binary(operation, left, right))
    }

    pub fn test_with(&mut self, operation: Binary, left: Operand, right: u128) -> Operand {
        self.test(operation, left, constant(self.type_of(left), right))
    }

    pub fn not(&mut self, value: Operand) -> Operand {
        match value {
            Operand::Constant(ty, bits) => constant(ty, !bits),
            _ => self.convert(Unary::Not, value, self.type_of(value)),
        }
    }

    pub fn and(&mut self, left: Operand, right: Operand) -> Operand {
        match (left, right) {
            (TRUE, other) | (other, TRUE) => other,
            _ => self.apply(Binary::And, left, right),
        }
    }

    pub fn or(&mut self, left: Operand, right: Operand) -> Operand {
        match (left, right) {
            (FALSE, other) | (other, FALSE) => other,
            _ => self.apply(Binary::Or, left, right),
        }
    }

    pub fn select(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        self.compute(self.type_of(then), Operation::Select(condition, then, otherwise))
    }

    /// An integer, made wider or narrower.
    pub fn resize(&mut self, value: Operand, signed: bool, bits: u32) -> Operand {
        let (Type::Int(from), to) = (self.type_of(value), Type::Int(bits)) else { return value };
        match value {
            _ if from == bits => value,
            Operand::Constant(_, value) if signed => {
                constant(to, ((value << (128 - from)) as i128 >> (128 - from)) as u128)
            }
            Operand::Constant(_, value) => constant(to, value),
            _ if from > bits => self.convert(Unary::Truncate, value, to),
            _ => self.convert(if signed { Unary::SignExtend } else { Unary::ZeroExtend }, value, to),
        }
    }

    pub fn offset(&mut self, pointer: Operand, bytes: Operand) -> Operand {
        if let Operand::Constant(_, 0) = bytes { pointer } else { self.apply(Binary::PointerAdd, pointer, bytes) }
    }
}
