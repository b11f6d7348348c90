//! Instructions and their meaning.
//!
//! Memory is bytes in objects, and a pointer is an object and an offset. Beside the program's own objects there are
//! three whose offsets are plain addresses: *null*, *wild* (what an uninitialised pointer points to) and *outside*
//! (all memory that the program did not create: always valid, and at first a guess).
//!
//! - An access through null, at any offset, ends the run.
//! - An access is *invalid* if its object is wild, dead or a function, if it leaves the object, or if it writes a
//!   read-only one. An invalid read gives a guess. An invalid write changes nothing, and counts as a guess.
//! - An object's address is a guess: aligned, not zero, not wrapping, and apart from other live objects.
//! - An object *escapes* when its address becomes an integer (also by reading a stored pointer's bytes), or when unseen
//!   code can reach it: from its arguments, from outside or from an escaped object.
//! - An integer becomes a pointer (also by reading plain bytes as one) to null if it is zero, else into the live
//!   escaped object that holds or ends at that address, else to outside. One made of constants and inputs alone is a
//!   fixed address, in outside, but a library function's wide arguments do not count as inputs here.
//! - A guessed pointer is null, or points to outside or into an escaped object.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{BlockId, Location, PropertyId, Shape, Symbol, VariableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// 1 to 128 bits. In memory: 8, 16, 24 and so on.
    Int(u32),
    F32,
    F64,
    Pointer,
}

impl Type {
    /// Conditions and the results of comparisons.
    pub const BOOL: Self = Self::Int(1);

    pub fn bits(self, pointer_bits: u32) -> u32 {
        match self {
            Self::Int(bits) => bits,
            Self::F32 => 32,
            Self::F64 => 64,
            Self::Pointer => pointer_bits,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Variable(VariableId),
    /// The bits, zero above the type's width. The only pointer constant is 0, null.
    Constant(Type, u128),
    Address(Symbol),
}

impl Operand {
    pub fn variable(self) -> Option<VariableId> {
        if let Self::Variable(variable) = self { Some(variable) } else { None }
    }

    pub fn symbol(self) -> Option<Symbol> {
        if let Self::Address(symbol) = self { Some(symbol) } else { None }
    }
}

#[derive(Clone, Debug, Hash)]
pub struct Instruction {
    /// Present for every operation that has a value, but optional for a call. Its type is the result's.
    pub result: Option<VariableId>,
    pub operation: Operation,
    pub location: Location,
}

/// Sizes, lengths and offsets are integers as wide as a pointer.
#[derive(Clone, Debug, Hash)]
pub enum Operation {
    Move(Operand),
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    /// The second operand if the first is true, else the third.
    Select(Operand, Operand, Operand),
    /// Any value of the result's type. A pointer is null or wild if uninitialised, and otherwise a guessed pointer.
    Choose {
        origin: Origin,
        name: Arc<str>,
    },
    /// A volatile read of a global, of outside or of an object that unseen code can reach is a new guess each time. What
    /// the object points to escapes.
    Load {
        pointer: Operand,
        volatile: bool,
        label: Option<Label>,
    },
    Store {
        pointer: Operand,
        value: Operand,
        label: Option<Label>,
    },
    /// Like `memmove`; stored pointers stay pointers. Length 0 does nothing. An invalid source copies guesses.
    Copy {
        to: Operand,
        from: Operand,
        length: Operand,
    },
    /// Like `memset`. Length 0 does nothing.
    Fill {
        to: Operand,
        byte: Operand,
        length: Operand,
    },
    /// Gives the bytes any content, as [`Operation::Choose`] would. Length 0 does nothing.
    Scramble {
        to: Operand,
        length: Operand,
        origin: Origin,
        name: Arc<str>,
    },
    /// A new live object with uninitialised content. It never fails: the model of `malloc` chooses that beforehand.
    Allocate {
        storage: Storage,
        size: Operand,
        align: u64,
        name: Arc<str>,
        shape: Arc<Shape>,
    },
    /// Ends a local's lifetime, or starts it again with uninitialised content. The operand is its `Allocate`'s result.
    Lifetime {
        pointer: Operand,
        alive: bool,
    },
    /// Kills a heap object. Does nothing for null and outside. Unless [`Query::Freeable`], it is an invalid write.
    Free(Operand),
    Query(Query, Operand),
    /// A call through null ends the run. Arguments or a result that do not fit the callee's types are unsupported,
    /// but surplus arguments are dropped. An unseen function, or a pointer to no function, returns a guess, and
    /// overwrites with guesses outside and every writable object that has escaped or that it can reach. It may call
    /// back every function that it can reach, so the globals that those name escape too.
    Call {
        callee: Operand,
        arguments: Vec<Operand>,
    },
    /// A false condition fails the property and ends the run.
    Assert {
        property: PropertyId,
        condition: Operand,
    },
    /// A false condition ends the run.
    Assume(Operand),
    /// Something that kiki does not model. Whatever may run from here on is unknown, and so are `properties`.
    /// It may call or write any of `mentions`.
    Unsupported {
        construct: Arc<str>,
        mentions: Vec<Symbol>,
        properties: Vec<PropertyId>,
    },
}

/// The accessed place as the user wrote it, such as `r->head`.
#[derive(Clone, Debug, Hash)]
pub struct Label {
    pub text: Arc<str>,
    pub signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    /// Dies when the function that allocated it returns.
    Stack,
    Heap,
}

/// Why a value is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Origin {
    /// An input from a `nondet` function, which a compiled program can be given.
    Nondet,
    /// An input that a modelled library function takes from the world.
    Environment,
    /// An input that memory happened to hold.
    Uninitialised,
    /// A truth value: true, a failed allocation, is a guess, and false is not.
    AllocationFailure,
    /// A guess; the name that goes with it says of what, as a noun phrase.
    Guess,
}

/// Conversions go to the type of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Not,
    Negate,
    Truncate,
    ZeroExtend,
    SignExtend,
    /// Between a float and the integer of its width.
    Reinterpret,
    SignedToFloat,
    UnsignedToFloat,
    /// Towards zero; a guess for NaN or out of range.
    FloatToSigned,
    FloatToUnsigned,
    /// Between the two float types.
    FloatResize,
    FloatSqrt,
    FloatRound(Rounding),
    /// To the integer as wide as a pointer.
    PointerToInt,
    IntToPointer,
}

/// To an integral value of the same float type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    NearestEven,
    NearestAway,
    Down,
    Up,
    TowardZero,
}

/// Both operands have one type, except in `PointerAdd`. Integers wrap.
///
/// Floats round to nearest, ties to even. As with SSE, a NaN result is the first NaN operand made quiet, or else the
/// quiet NaN with the sign bit set and no payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// The four divisions give a guess for a zero divisor. The signed minimum over -1 wraps, with remainder 0.
    UnsignedDivide,
    SignedDivide,
    UnsignedRemainder,
    SignedRemainder,
    And,
    Or,
    Xor,
    /// The three shifts give a guess if the count, read as unsigned, is the width or more.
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
    /// A pointer and a number of bytes.
    PointerAdd,
    /// Offsets within one object. Addresses among null, wild and outside, and between outside and a function or
    /// read-only global, which guessed pointers stand for; also between globals that are defined elsewhere, and
    /// between string literals that end alike. Otherwise false.
    PointerEqual,
    /// Signed offsets within one of the program's objects, and otherwise addresses. Nothing escapes.
    PointerLess,
    /// In bytes: of offsets within one object, and otherwise of addresses, which lets both objects escape.
    PointerDifference,
    /// Whether two pointers have the same object.
    SameObject,
}

/// Questions about a pointer. None is an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Query {
    /// Its object is outside, a function or alive.
    Live,
    /// It is null, points to outside, or points to the start of a live heap object.
    Freeable,
    /// Its object is no read-only global and no function.
    Writable,
    /// Its object is one of the program's and has a size, so that `Size` is exact.
    Sized,
    /// Of its object; all ones unless `Sized`.
    Size,
    Offset,
}

#[derive(Clone, Debug, Hash)]
pub enum Terminator {
    Jump(BlockId),
    Branch {
        condition: Operand,
        then: BlockId,
        otherwise: BlockId,
    },
    /// Has a value exactly if the function returns one.
    Return(Option<Operand>),
    /// The run ends with no failure, as in `exit` and `abort`.
    Stop,
}

impl Operation {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        match self {
            Self::Choose { .. } => {}
            Self::Move(a)
            | Self::Unary(_, a)
            | Self::Load { pointer: a, .. }
            | Self::Allocate { size: a, .. }
            | Self::Lifetime { pointer: a, .. }
            | Self::Free(a)
            | Self::Query(_, a)
            | Self::Assert { condition: a, .. }
            | Self::Assume(a) => visit(*a),
            Self::Binary(_, a, b)
            | Self::Store { pointer: a, value: b, .. }
            | Self::Scramble { to: a, length: b, .. } => {
                [*a, *b].into_iter().for_each(visit);
            }
            Self::Select(a, b, c)
            | Self::Copy { to: a, from: b, length: c }
            | Self::Fill { to: a, byte: b, length: c } => {
                [*a, *b, *c].into_iter().for_each(visit);
            }
            Self::Call { callee, arguments } => [callee].into_iter().chain(arguments).copied().for_each(visit),
            Self::Unsupported { mentions, .. } => mentions.iter().copied().map(Operand::Address).for_each(visit),
        }
    }

    /// Leaves out the `mentions` of [`Operation::Unsupported`], which are symbols.
    pub fn operands_mut(&mut self) -> Vec<&mut Operand> {
        match self {
            Self::Choose { .. } | Self::Unsupported { .. } => Vec::new(),
            Self::Move(a)
            | Self::Unary(_, a)
            | Self::Load { pointer: a, .. }
            | Self::Allocate { size: a, .. }
            | Self::Lifetime { pointer: a, .. }
            | Self::Free(a)
            | Self::Query(_, a)
            | Self::Assert { condition: a, .. }
            | Self::Assume(a) => vec![a],
            Self::Binary(_, a, b)
            | Self::Store { pointer: a, value: b, .. }
            | Self::Scramble { to: a, length: b, .. } => vec![a, b],
            Self::Select(a, b, c)
            | Self::Copy { to: a, from: b, length: c }
            | Self::Fill { to: a, byte: b, length: c } => vec![a, b, c],
            Self::Call { callee, arguments } => [callee].into_iter().chain(arguments).collect(),
        }
    }
}

impl Terminator {
    pub fn operand(&self) -> Option<Operand> {
        match self {
            Self::Branch { condition, .. } => Some(*condition),
            Self::Return(value) => *value,
            Self::Jump(_) | Self::Stop => None,
        }
    }

    pub fn operand_mut(&mut self) -> Option<&mut Operand> {
        match self {
            Self::Branch { condition, .. } => Some(condition),
            Self::Return(value) => value.as_mut(),
            Self::Jump(_) | Self::Stop => None,
        }
    }

    pub fn successors(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        let both = match *self {
            Self::Jump(next) => [Some(next), None],
            Self::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Self::Return(_) | Self::Stop => [None, None],
        };
        both.into_iter().flatten()
    }

    pub fn successors_mut(&mut self) -> impl Iterator<Item = &mut BlockId> {
        let both = match self {
            Self::Jump(next) => [Some(next), None],
            Self::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Self::Return(_) | Self::Stop => [None, None],
        };
        both.into_iter().flatten()
    }
}
