//! Expressions. Each has a type, and knows whether it has effects.

use std::rc::Rc;
use std::sync::Arc;

use lang_c::span::Span;

use super::{AssertionId, LocalId, Stmt};
use crate::frontend::types::{Length, Slot, Type};
use crate::ir::{self, Architecture, Origin, Query, Storage, Symbol, Target};

#[derive(Clone)]
pub struct Expr {
    pub form: Form,
    pub operands: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
    /// It may assign, call, choose, check or jump.
    pub has_effects: bool,
    pub folding: Folding,
}

/// The greatest liberty that folding took. C counts a constant as a constant expression only if it took none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Folding {
    Strict,
    /// An operand that is not evaluated was no constant expression.
    DroppedOperand,
    /// An object is read. In a constant, that was a `const` one, replaced by its value.
    ReadObject,
}

/// What an expression does. Its operands are listed in brackets; conditions have the type `_Bool`.
#[derive(Clone)]
pub enum Form {
    /// The bits of an integer, or the address in a pointer.
    Integer(u128),
    Float(f64),
    /// A place.
    Local(LocalId),
    /// A place.
    Static(Symbol),
    /// A place: (pointer).
    Deref,
    /// A place: (struct or union).
    Member(Slot),
    /// (place).
    Read,
    /// (place). Also the decay of an array or function.
    Address,
    /// (value).
    Convert,
    /// (value). `Negate` also takes floats.
    Unary(ir::Unary),
    /// (left, right), of one type except in shifts.
    Binary(Operator),
    /// (pointer, index, bytes per element).
    Advance {
        backwards: bool,
    },
    /// (pointer, pointer), in bytes.
    Distance,
    /// (condition, condition).
    And,
    /// (condition, condition).
    Or,
    /// (condition, then, otherwise).
    Conditional,
    /// (effects..., value or place).
    Sequence,
    /// (place, value).
    Assign,
    /// (place, value), where the value has no effects and may use `Current`.
    Update {
        yields_old: bool,
    },
    /// What the place of the enclosing `Update` holds.
    Current,
    /// (pointer to function, arguments...).
    Call,
    Primitive(Primitive),
    Statement(Rc<Stmt>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Compare(Comparison),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// The IR's operations that C has no operator for. They take the operands that they have there.
#[derive(Clone)]
pub enum Primitive {
    Assert(AssertionId),
    Assume,
    Stop,
    Choose(Origin, Arc<str>),
    Scramble(Origin, Arc<str>),
    Allocate(Storage, Arc<str>),
    Free,
    Copy,
    Fill,
    Query(Query),
    SameObject,
    /// What an interrupt handler has written may be seen from here on.
    Barrier,
    /// The address of the function's variadic arguments.
    VariadicArguments,
    Unsupported(Rc<Gap>),
}

/// Code that kiki cannot model, and all that must not vanish with it.
#[derive(Clone, Default)]
pub struct Gap {
    /// A noun phrase.
    pub construct: String,
    pub mentions: Vec<Symbol>,
    /// Names that were not yet declared, but may be further on.
    pub unbound: Vec<String>,
    pub assertions: Vec<AssertionId>,
}

impl Expr {
    pub fn integer(&self) -> Option<u128> {
        if let Form::Integer(bits) = self.form { Some(bits) } else { None }
    }

    /// The number, if it is an integer constant.
    pub fn number(&self) -> Option<i128> {
        Some(self.ty.integer()?.value(self.integer()?))
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.form, Form::Integer(_) | Form::Float(_))
    }

    pub fn is_place(&self) -> bool {
        match self.form {
            Form::Local(_) | Form::Static(_) | Form::Deref | Form::Member(_) => true,
            Form::Sequence => self.operands.last().is_some_and(Self::is_place),
            _ => false,
        }
    }

    /// The place that this one is a member or an element of, or else itself.
    pub fn whole_object(&self) -> &Self {
        match (&self.form, self.operands.last()) {
            (Form::Member(_) | Form::Sequence, Some(inner)) => inner.whole_object(),
            _ => self.indexed_array().map_or(self, |(array, _)| array.whole_object()),
        }
    }

    /// The array and the index, if it is `array[index]` with no pointer between them.
    pub fn indexed_array(&self) -> Option<(&Self, &Self)> {
        let (Form::Deref, [advance]) = (&self.form, &self.operands[..]) else { return None };
        let (Form::Advance { backwards: false }, [start, index, _]) = (&advance.form, &advance.operands[..]) else {
            return None;
        };
        let (Form::Address, [array]) = (&start.form, &start.operands[..]) else { return None };
        (array.ty.is_array() && array.ty.is_compatible(&self.ty.clone().array(Length::Unknown)))
            .then_some((array, index))
    }
}

/// The positions of a call's arguments, as they are evaluated. GCC goes from right to left on x86.
pub fn argument_order(count: usize, target: Target) -> Vec<usize> {
    if target.architecture == Architecture::X86 { (0..count).rev().collect() } else { (0..count).collect() }
}
