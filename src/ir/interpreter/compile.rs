//! Compiles one function to bytecode. Only comparisons into temporaries that a branch alone reads lose their own op.

use rustc_hash::FxHashMap;

use super::bytecode::{Code, Kind, Layout, Op, Slot, slot_count};
use super::liveness::may_be_read;
use super::{ObjectId, Pointer, mask};
use crate::ir::{
    Binary, Block, BlockId, Function, FunctionId, IdVec, Instruction, Operand, Operation, Program, Site, Symbol,
    Terminator, Type, Unary, VariableId,
};

const GENERAL: Op = Op { kind: Kind::General, shift: 0, to: 0, a: 0, b: 0, c: 0 };

pub fn compile(code: &mut Code, program: &Program, id: FunctionId) {
    let function = &program.functions[id];
    let first_op = code.ops.len();
    let layout = lay_out(function, first_op);
    let reads = count_reads(function);
    let mut compiler = Compiler { program, function, code, layout, reads, constants: FxHashMap::default() };
    let starts: Vec<u32> = function.blocks.ids().map(|block| compiler.block(id, block)).collect();
    code.functions[id] = Some(compiler.layout);
    for op in &mut code.ops[first_op..] {
        if matches!(op.kind, Kind::Jump | Kind::BranchEqual | Kind::BranchUnsignedLess | Kind::BranchSignedLess) {
            (op.to, op.c) = (starts[op.to as usize], starts[op.c as usize]);
        }
    }
}

/// Whether a call's arguments and result have the callee's types.
pub fn fits(caller: &Function, arguments: &[Operand], result: Option<VariableId>, callee: &Function) -> bool {
    let expected = callee.parameters.iter().map(|parameter| callee.variables[*parameter].ty);
    let given = arguments.iter().take(callee.parameters.len()).map(|argument| caller.type_of(*argument));
    expected.eq(given) && result.is_none_or(|result| Some(caller.variables[result].ty) == callee.returns)
}

fn lay_out(function: &Function, first_op: usize) -> Layout {
    let mut slots: IdVec<VariableId, Slot> = function.variables.iter().map(|_| Slot::MAX).collect();
    let mut next = 0;
    for variable in function.parameters.iter().copied().chain(function.variables.ids()) {
        if slots[variable] == Slot::MAX {
            slots[variable] = next;
            next += slot_count(function.variables[variable].ty);
        }
    }
    Layout { first_op, slots, first_constant: next as usize, constants: Vec::new() }
}

fn count_reads(function: &Function) -> IdVec<VariableId, u32> {
    let mut reads: IdVec<VariableId, u32> = function.variables.iter().map(|_| 0).collect();
    let mut count = |operand| {
        if let Operand::Variable(variable) = operand {
            reads[variable] += 1;
        }
    };
    for block in function.blocks.iter() {
        block.instructions.iter().for_each(|instruction| instruction.operation.for_each_operand(&mut count));
        block.terminator.operand().into_iter().for_each(&mut count);
    }
    reads
}

struct Compiler<'a> {
    program: &'a Program,
    function: &'a Function,
    code: &'a mut Code,
    layout: Layout,
    reads: IdVec<VariableId, u32>,
    constants: FxHashMap<(u128, u32), Slot>,
}

impl Compiler<'_> {
    /// Returns the block's first op. Jumps name blocks until all are placed.
    fn block(&mut self, function: FunctionId, id: BlockId) -> u32 {
        let block = &self.function.blocks[id];
        let start = self.code.ops.len() as u32;
        let (last, kept) = self.terminator(block);
        for (index, instruction) in block.instructions[..kept].iter().enumerate() {
            let site = Site { function, block: id, index: index as u32 };
            let op = self.fast_op(instruction).unwrap_or_else(|| self.general_op(instruction, site));
            self.emit(op, site);
        }
        let falls_through = last.kind == Kind::Jump && last.to == id.0 + 1;
        if !falls_through {
            self.emit(last, Site { function, block: id, index: block.instructions.len() as u32 });
        }
        start
    }

    fn emit(&mut self, op: Op, site: Site) {
        self.code.ops.push(op);
        self.code.sites.push(site);
    }

    /// Also returns how many of the block's instructions it leaves.
    fn terminator(&mut self, block: &Block) -> (Op, usize) {
        let op = match block.terminator {
            Terminator::Branch { condition, then, otherwise } => return self.branch(block, condition, then, otherwise),
            Terminator::Jump(next) => Op { kind: Kind::Jump, to: next.0, ..GENERAL },
            Terminator::Return(None) => Op { kind: Kind::Return, ..GENERAL },
            Terminator::Return(Some(value)) => Op { kind: Kind::Return, ..self.whole(value) },
            Terminator::Stop => Op { kind: Kind::Stop, ..GENERAL },
        };
        (op, block.instructions.len())
    }

    fn branch(&mut self, block: &Block, mut condition: Operand, then: BlockId, otherwise: BlockId) -> (Op, usize) {
        let (mut to, mut c) = (then.0, otherwise.0);
        let mut kept = block.instructions.len();
        while let Some(last) = block.instructions[..kept].last().filter(|last| self.only_defines(last, condition)) {
            if let Operation::Unary(Unary::Not, inner) = last.operation {
                (condition, to, c, kept) = (inner, c, to, kept - 1);
                continue;
            }
            let Operation::Binary(operator, a, b) = last.operation else { break };
            let kind = match operator {
                Binary::Equal => Kind::BranchEqual,
                Binary::UnsignedLess => Kind::BranchUnsignedLess,
                Binary::SignedLess => Kind::BranchSignedLess,
                _ => break,
            };
            let Some(op) = self.op(kind, self.function.type_of(a), a, b) else { break };
            return (Op { to, c, ..op }, kept - 1);
        }
        let (a, b) = (self.slot(condition), self.slot(Operand::Constant(Type::BOOL, 1)));
        (Op { kind: Kind::BranchEqual, shift: 63, to, a, b, c }, kept)
    }

    fn only_defines(&self, instruction: &Instruction, condition: Operand) -> bool {
        instruction.result.is_some_and(|result| {
            let is_temporary = self.function.variables[result].name.is_none();
            condition == Operand::Variable(result) && is_temporary && self.reads[result] == 1
        })
    }

    fn general_op(&self, instruction: &Instruction, site: Site) -> Op {
        let is_choice = matches!(instruction.operation, Operation::Choose { .. });
        let is_discarded = instruction.result.is_some_and(|result| {
            self.reads[result] == 0
                || is_choice && !may_be_read(self.function, result, site.block, site.index as usize + 1)
        });
        if is_discarded { Op { kind: Kind::Discarded, ..GENERAL } } else { GENERAL }
    }

    fn fast_op(&mut self, instruction: &Instruction) -> Option<Op> {
        let result = instruction.result.map(|result| self.function.variables[result].ty);
        let op = match instruction.operation {
            Operation::Move(a) if slot_count(result?) == 2 => Op { kind: Kind::MovePair, ..self.whole(a) },
            Operation::Move(a) => self.op(Kind::Move, result?, a, a)?,
            Operation::Unary(operator, a) => self.unary(operator, a, result?)?,
            Operation::Binary(operator, a, b) => self.op(binary_kind(operator)?, self.function.type_of(a), a, b)?,
            Operation::Select(_, _, _) if result? == Type::Pointer => return None,
            Operation::Select(condition, a, b) => {
                Op { c: self.slot(condition), ..self.op(Kind::Select, result?, a, b)? }
            }
            Operation::Load { pointer, volatile: false, .. } => {
                self.access([Kind::Load, Kind::LoadPointer], result?, pointer, pointer)?
            }
            Operation::Store { pointer, value, .. } => {
                self.access([Kind::Store, Kind::StorePointer], self.function.type_of(value), pointer, value)?
            }
            Operation::Call { callee: Operand::Address(Symbol::Function(callee)), ref arguments } => {
                self.call(callee, arguments, instruction.result)?
            }
            Operation::Assert { property, condition } => {
                return Some(Op { kind: Kind::Assert, to: property.0, a: self.slot(condition), ..GENERAL });
            }
            Operation::Assume(condition) => Op { kind: Kind::Assume, a: self.slot(condition), ..GENERAL },
            Operation::Choose { .. }
            | Operation::Load { volatile: true, .. }
            | Operation::Copy { .. }
            | Operation::Fill { .. }
            | Operation::Scramble { .. }
            | Operation::Allocate { .. }
            | Operation::Lifetime { .. }
            | Operation::Free(_)
            | Operation::Query(..)
            | Operation::Call { .. }
            | Operation::Unsupported { .. } => return None,
        };
        Some(Op { to: instruction.result.map_or(Slot::MAX, |result| self.layout.slots[result]), ..op })
    }

    fn unary(&mut self, operator: Unary, a: Operand, result: Type) -> Option<Op> {
        let (from @ Type::Int(..=64), Type::Int(bits @ ..=64)) = (self.function.type_of(a), result) else {
            return None;
        };
        let ones = Operand::Constant(result, mask(bits));
        match operator {
            Unary::Not => self.op(Kind::Subtract, result, ones, a),
            Unary::Negate => self.op(Kind::Subtract, result, Operand::Constant(result, 0), a),
            Unary::Truncate => self.op(Kind::Move, result, a, a),
            Unary::ZeroExtend => self.op(Kind::ZeroExtend, from, a, ones),
            Unary::SignExtend => self.op(Kind::SignExtend, from, a, ones),
            _ => None,
        }
    }

    fn access(&mut self, [plain, of_pointer]: [Kind; 2], ty: Type, pointer: Operand, value: Operand) -> Option<Op> {
        let op = self.op(if ty == Type::Pointer { of_pointer } else { plain }, ty, pointer, value)?;
        op.shift.is_multiple_of(8).then_some(op)
    }

    fn call(&mut self, id: FunctionId, arguments: &[Operand], result: Option<VariableId>) -> Option<Op> {
        let callee = &self.program.functions[id];
        if callee.is_unseen() || !fits(self.function, arguments, result, callee) {
            return None;
        }
        let b = self.code.arguments.len() as u32;
        for &argument in &arguments[..callee.parameters.len()] {
            let Op { a, b: count, shift, .. } = self.whole(argument);
            self.code.arguments.extend((a..a + count).zip([shift, 0]));
        }
        Some(Op { kind: Kind::Call, a: id.0, b, c: self.code.arguments.len() as u32, ..GENERAL })
    }

    /// An op on the `b` slots of a value from `a` on, at the width of the first.
    fn whole(&mut self, value: Operand) -> Op {
        let ty = self.function.type_of(value);
        let shift = u64::BITS.saturating_sub(ty.bits(self.program.target.pointer_bits)) as u8;
        Op { shift, a: self.slot(value), b: slot_count(ty), ..GENERAL }
    }

    /// `None` if the type is wider than a slot.
    fn op(&mut self, kind: Kind, ty: Type, a: Operand, b: Operand) -> Option<Op> {
        let shift = u64::BITS.checked_sub(ty.bits(self.program.target.pointer_bits))? as u8;
        Some(Op { kind, shift, a: self.slot(a), b: self.slot(b), ..GENERAL })
    }

    fn slot(&mut self, operand: Operand) -> Slot {
        let value = match operand {
            Operand::Variable(variable) => return self.layout.slots[variable],
            Operand::Constant(_, bits) => bits,
            Operand::Address(symbol) => Pointer::to(ObjectId::of(symbol, self.program)).pack(),
        };
        let count = slot_count(self.function.type_of(operand));
        let Layout { first_constant, constants, .. } = &mut self.layout;
        *self.constants.entry((value, count)).or_insert_with(|| {
            let slot = *first_constant + constants.len();
            constants.extend(&[value as u64, (value >> 64) as u64][..count as usize]);
            slot as Slot
        })
    }
}

fn binary_kind(operator: Binary) -> Option<Kind> {
    Some(match operator {
        Binary::Add => Kind::Add,
        Binary::Subtract => Kind::Subtract,
        Binary::Multiply => Kind::Multiply,
        Binary::UnsignedDivide => Kind::UnsignedDivide,
        Binary::SignedDivide => Kind::SignedDivide,
        Binary::UnsignedRemainder => Kind::UnsignedRemainder,
        Binary::SignedRemainder => Kind::SignedRemainder,
        Binary::And => Kind::And,
        Binary::Or => Kind::Or,
        Binary::Xor => Kind::Xor,
        Binary::ShiftLeft => Kind::ShiftLeft,
        Binary::LogicalShiftRight => Kind::LogicalShiftRight,
        Binary::ArithmeticShiftRight => Kind::ArithmeticShiftRight,
        Binary::Equal => Kind::Equal,
        Binary::UnsignedLess => Kind::UnsignedLess,
        Binary::SignedLess => Kind::SignedLess,
        Binary::FloatAdd => Kind::FloatAdd,
        Binary::FloatSubtract => Kind::FloatSubtract,
        Binary::FloatMultiply => Kind::FloatMultiply,
        Binary::FloatDivide => Kind::FloatDivide,
        Binary::FloatEqual => Kind::FloatEqual,
        Binary::FloatLess => Kind::FloatLess,
        Binary::FloatLessOrEqual => Kind::FloatLessOrEqual,
        Binary::PointerAdd => Kind::PointerAdd,
        Binary::PointerEqual => Kind::PointerEqual,
        Binary::PointerLess => Kind::PointerLess,
        Binary::PointerDifference | Binary::SameObject => return None,
    })
}
