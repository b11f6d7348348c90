//! Debug builds check each lowered function: its types fit, and no variable is read before it is written.

use crate::ir::{
    Binary, BlockId, Function, Instruction, Operand, Operation, Query, Terminator, Type, Unary, live_variables,
};

/// What is wrong with it, if anything.
pub fn fault(function: &Function, pointer_bits: u32) -> Option<String> {
    let typing = Typing { function, word: Type::Int(pointer_bits) };
    if let Some(instruction) = function.instructions().find(|instruction| !typing.instruction(instruction)) {
        return Some(format!("ill-typed {instruction:?}"));
    }
    if let Some(block) = function.blocks.iter().find(|block| !typing.terminator(&block.terminator)) {
        return Some(format!("ill-typed {:?}", block.terminator));
    }
    let unwritten = *live_variables(function)[BlockId(0)].iter().find(|it| !function.parameters.contains(it))?;
    Some(format!("{:?} may be read before it is written", function.variables[unwritten]))
}

struct Typing<'a> {
    function: &'a Function,
    word: Type,
}

fn is_float(ty: Type) -> bool {
    matches!(ty, Type::F32 | Type::F64)
}

fn is_integer(ty: Type) -> bool {
    matches!(ty, Type::Int(1..=128))
}

fn fills_bytes(ty: Type) -> bool {
    !matches!(ty, Type::Int(bits) if bits % 8 != 0)
}

impl Typing<'_> {
    fn terminator(&self, terminator: &Terminator) -> bool {
        let ty = terminator.operand().map(|operand| self.function.type_of(operand));
        match terminator {
            Terminator::Branch { .. } => ty == Some(Type::BOOL),
            Terminator::Return(_) => ty == self.function.returns,
            Terminator::Jump(_) | Terminator::Stop => true,
        }
    }

    fn instruction(&self, instruction: &Instruction) -> bool {
        use Type::Pointer;
        let (mut types, mut constants_fit) = (Vec::new(), true);
        instruction.operation.for_each_operand(|operand| {
            types.push(self.function.type_of(operand));
            if let Operand::Constant(ty, bits) = operand {
                constants_fit &= bits.checked_shr(ty.bits(0)).unwrap_or(0) == 0;
            }
        });
        let result = instruction.result.map(|result| self.function.variables[result].ty);
        let is = |operands: &[Type], gives: Option<Type>| types == operands && result == gives;
        let types_fit = match &instruction.operation {
            Operation::Move(_) => result == Some(types[0]),
            Operation::Unary(operator, _) => result.is_some_and(|to| self.unary(*operator, types[0], to)),
            Operation::Binary(operator, ..) => result.is_some() && result == self.binary(*operator, types[0], types[1]),
            Operation::Select(..) => is(&[Type::BOOL, types[1], types[1]], Some(types[1])),
            Operation::Choose { .. } => result.is_some(),
            Operation::Load { .. } => types == [Pointer] && result.is_some_and(fills_bytes),
            Operation::Store { .. } => is(&[Pointer, types[1]], None) && fills_bytes(types[1]),
            Operation::Copy { .. } => is(&[Pointer, Pointer, self.word], None),
            Operation::Fill { .. } => is(&[Pointer, Type::Int(8), self.word], None),
            Operation::Scramble { .. } => is(&[Pointer, self.word], None),
            Operation::Allocate { .. } => is(&[self.word], Some(Pointer)),
            Operation::Lifetime { .. } | Operation::Free(_) => is(&[Pointer], None),
            Operation::Query(Query::Size | Query::Offset, _) => is(&[Pointer], Some(self.word)),
            Operation::Query(Query::Live | Query::Freeable | Query::Writable | Query::Sized, _) => {
                is(&[Pointer], Some(Type::BOOL))
            }
            Operation::Call { .. } => types[0] == Pointer,
            Operation::Assert { .. } | Operation::Assume(_) => is(&[Type::BOOL], None),
            Operation::Unsupported { .. } => result.is_none(),
        };
        types_fit && constants_fit
    }

    fn unary(&self, operator: Unary, from: Type, to: Type) -> bool {
        let (integers, growth) = (is_integer(from) && is_integer(to), to.bits(0).cmp(&from.bits(0)));
        match operator {
            Unary::Not | Unary::Negate => integers && growth.is_eq(),
            Unary::Truncate => integers && growth.is_lt(),
            Unary::ZeroExtend | Unary::SignExtend => integers && growth.is_gt(),
            Unary::Reinterpret => is_float(from) != is_float(to) && growth.is_eq(),
            Unary::SignedToFloat | Unary::UnsignedToFloat => is_integer(from) && is_float(to),
            Unary::FloatToSigned | Unary::FloatToUnsigned => is_float(from) && is_integer(to),
            Unary::FloatResize => is_float(from) && is_float(to) && from != to,
            Unary::FloatSqrt | Unary::FloatRound(_) => is_float(from) && from == to,
            Unary::PointerToInt => (from, to) == (Type::Pointer, self.word),
            Unary::IntToPointer => (from, to) == (self.word, Type::Pointer),
        }
    }

    fn binary(&self, operator: Binary, left: Type, right: Type) -> Option<Type> {
        use Binary::*;
        let (fits, result) = match operator {
            PointerAdd => return ((left, right) == (Type::Pointer, self.word)).then_some(left),
            Add | Subtract | Multiply | UnsignedDivide | SignedDivide | UnsignedRemainder | SignedRemainder | And
            | Or | Xor | ShiftLeft | LogicalShiftRight | ArithmeticShiftRight => (is_integer(left), left),
            Equal | UnsignedLess | SignedLess => (is_integer(left), Type::BOOL),
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide => (is_float(left), left),
            FloatEqual | FloatLess | FloatLessOrEqual => (is_float(left), Type::BOOL),
            PointerEqual | PointerLess | SameObject => (left == Type::Pointer, Type::BOOL),
            PointerDifference => (left == Type::Pointer, self.word),
        };
        (fits && left == right).then_some(result)
    }
}
