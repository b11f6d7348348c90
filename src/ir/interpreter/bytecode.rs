//! The compiled form of functions.
//!
//! A frame is a row of 64-bit slots: the variables, then the constants. A pointer takes two slots, offset and object,
//! and so does an integer of more than 64 bits. Each op stands for the instruction at its site, so any op that meets
//! a rare case can hand over to that instruction.

use crate::ir::{FunctionId, IdVec, Program, Site, Type, VariableId};

/// An index into a frame.
pub type Slot = u32;

/// Unless said otherwise, an op reads slots `a` and `b` and writes slot `to`.
#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub kind: Kind,
    /// 64 less the width that it works at.
    pub shift: u8,
    pub to: u32,
    pub a: u32,
    pub b: u32,
    pub c: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Also truncates.
    Move,
    MovePair,
    /// The width of these two is the operand's. `b` holds the mask of the result.
    ZeroExtend,
    SignExtend,
    Add,
    Subtract,
    Multiply,
    UnsignedDivide,
    SignedDivide,
    UnsignedRemainder,
    SignedRemainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftRight,
    Equal,
    UnsignedLess,
    SignedLess,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    FloatEqual,
    FloatLess,
    FloatLessOrEqual,
    /// `a` if slot `c` is true, else `b`.
    Select,
    PointerAdd,
    PointerEqual,
    PointerLess,
    /// These four access memory through `a`; a store writes `b`.
    Load,
    LoadPointer,
    Store,
    StorePointer,
    /// `to` is the property.
    Assert,
    Assume,
    /// Goes to the op `to`.
    Jump,
    /// These three go to the op `to` if the comparison holds, else to the op `c`.
    BranchEqual,
    BranchUnsignedLess,
    BranchSignedLess,
    /// Of the function `a`, which fits the call. Its argument slots are `Code::arguments[b..c]`.
    Call,
    /// Of `b` slots from `a` on.
    Return,
    Stop,
    /// Has no fast path.
    General,
    /// As `General`, but nothing reads the result, so a free one need not be asked for.
    Discarded,
}

/// The functions compiled so far, in one row of ops.
pub struct Code {
    pub ops: Vec<Op>,
    /// By op.
    pub sites: Vec<Site>,
    /// Each with the shift of its width.
    pub arguments: Vec<(Slot, u8)>,
    pub functions: IdVec<FunctionId, Option<Layout>>,
}

/// The parameters come first in a frame, in order.
pub struct Layout {
    pub first_op: usize,
    pub slots: IdVec<VariableId, Slot>,
    pub first_constant: usize,
    pub constants: Vec<u64>,
}

impl Code {
    pub fn new(program: &Program) -> Self {
        let functions = program.functions.iter().map(|_| None).collect();
        Self { ops: Vec::new(), sites: Vec::new(), arguments: Vec::new(), functions }
    }

    #[inline]
    pub fn layout(&self, function: FunctionId) -> &Layout {
        self.functions[function].as_ref().expect("a function is compiled before it is entered")
    }
}

pub fn slot_count(ty: Type) -> u32 {
    match ty {
        Type::Pointer | Type::Int(65..) => 2,
        Type::Int(_) | Type::F32 | Type::F64 => 1,
    }
}
