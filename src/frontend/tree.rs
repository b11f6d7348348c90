//! The typed tree, which `check` builds and `lower` reads.
//!
//! Every name in it is resolved, every conversion and every read of an object is a node of its own, constants are
//! folded, and builtins are spelled in plain operations. Spans belong to the top-level declaration that they lie in.

use std::rc::Rc;
use std::sync::Arc;

use lang_c::span::Span;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::types::{Length, Signature, Slot, Type};
use crate::ir::{self, FunctionId, GlobalId, Id, IdVec, Initial, Linkage, Location, Origin, Query, Storage, Symbol};

ir::ids! {
    /// Local to a function, and ascending in the order of declaration.
    LocalId,
    LabelId,
    ScopeId,
    AssertionId,
}

#[derive(Clone)]
pub struct Expr {
    pub form: Form,
    pub operands: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
    /// It may assign, call, choose, check or jump.
    pub has_effects: bool,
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

pub enum Stmt {
    Expr(Expr),
    Declare(LocalId, Option<Vec<Part>>),
    Block(Option<ScopeId>, Vec<Stmt>),
    If(Expr, Box<Stmt>, Box<Stmt>),
    Loop(Box<Loop>),
    Switch(Box<Switch>),
    Label(LabelId, Span),
    /// Also `break` and `continue`.
    Goto(LabelId, Span),
    Return(Option<Expr>, Span),
}

pub struct Loop {
    pub test_before: Option<Expr>,
    pub body: Stmt,
    /// Where `continue` goes.
    pub next: LabelId,
    pub step: Option<Expr>,
    pub test_after: Option<Expr>,
    pub exit: LabelId,
    pub span: Span,
}

pub struct Switch {
    pub value: Expr,
    pub cases: Vec<Case>,
    pub default: Option<LabelId>,
    pub body: Stmt,
    pub exit: LabelId,
}

/// The bounds are bits, in the type of the switch's value.
pub struct Case {
    pub low: u128,
    pub high: u128,
    pub label: LabelId,
    /// No code stands between it and the case before.
    pub shares_code: bool,
}

/// One step of an initialiser. An aggregate starts as zeros, and a later step overrides an earlier one.
#[derive(Clone)]
pub enum Part {
    Value(Slot, Expr),
    Zeros { offset: u64, length: u64 },
}

pub struct Local {
    /// `None` for a temporary or a compound literal.
    pub name: Option<Arc<str>>,
    pub ty: Type,
    pub span: Span,
    pub align: u64,
    pub address_is_taken: bool,
    /// It can be read with its declaration not yet passed: after a jump, or in its own initialiser.
    pub is_bypassed: bool,
    /// A jump can pass its declaration again within one lifetime.
    pub is_repeated: bool,
    /// The call that its `cleanup` attribute asks for.
    pub cleanup: Option<Expr>,
    /// Its value, if it is `const` and that is known.
    pub constant: Option<Expr>,
}

/// A position in a function, as far as a jump needs it.
#[derive(Clone, Default)]
pub struct Point {
    /// The scopes around it, outermost first.
    pub scopes: Vec<ScopeId>,
    /// All locals declared before it are less than this.
    pub next_local: LocalId,
}

pub struct Assertion {
    /// It is a call such as `__assert_fail`, which quotes the condition that has failed.
    pub reports_condition: bool,
    pub location: Location,
    pub text: String,
}

/// What the statements of one function refer to.
#[derive(Default)]
pub struct Frame {
    pub locals: IdVec<LocalId, Local>,
    pub scopes: IdVec<ScopeId, Vec<LocalId>>,
    pub labels: IdVec<LabelId, Point>,
    pub assertions: IdVec<AssertionId, Assertion>,
}

pub struct Body {
    pub frame: Frame,
    pub parameters: Vec<LocalId>,
    pub statement: Stmt,
    /// The position of its declaration among those that were checked.
    pub declaration: usize,
}

pub enum Definition {
    Unseen,
    Body(Box<Body>),
    /// Another name of the function that is so named.
    Alias(String),
    Unreadable(Gap, Vec<Assertion>),
    /// What a pointer to an error function points to: a call of it fails this assertion.
    Failure(Assertion),
}

pub struct Function {
    pub name: Arc<str>,
    pub location: Location,
    pub linkage: Linkage,
    pub signature: Rc<Signature>,
    pub definition: Definition,
    /// Defined outside system headers.
    pub is_own: bool,
    pub never_returns: bool,
    /// Declared to have no side effects.
    pub is_pure: bool,
    /// The model that `--check` asks about the arguments of each call.
    pub misuse_check: Option<FunctionId>,
    /// With its priority.
    pub constructor: Option<u32>,
    pub destructor: Option<u32>,
}

pub enum Content {
    Elsewhere,
    Initial(Initial),
    /// Another name of the global that is so named.
    Alias(String),
    Unreadable(Rc<Gap>),
}

pub struct Global {
    pub name: Arc<str>,
    pub location: Location,
    pub linkage: Linkage,
    pub ty: Type,
    pub align: u64,
    pub content: Content,
    /// How far its initialiser reaches, which is past its type's size if it fills a flexible member.
    pub extent: u64,
    pub is_literal: bool,
    /// Assembly may name it, even if it is static.
    pub is_used: bool,
    pub section: Option<String>,
    /// Its value, if it is `const` and that is known.
    pub constant: Option<Expr>,
}

/// The functions and objects of one file.
#[derive(Default)]
pub struct File {
    pub functions: IdVec<FunctionId, Function>,
    pub globals: IdVec<GlobalId, Global>,
    /// By the name that they have at file scope or for the linker.
    pub symbols: FxHashMap<String, Symbol>,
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

impl Stmt {
    pub const EMPTY: Self = Self::Block(None, Vec::new());

    /// Whether `test` holds of all the expressions that it evaluates directly.
    pub fn all_expressions(&self, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
        match self {
            Self::Expr(expr) => test(expr),
            Self::Declare(_, parts) => parts.iter().flatten().all(|part| match part {
                Part::Value(_, value) => test(value),
                Part::Zeros { .. } => true,
            }),
            Self::Block(_, items) => items.iter().all(|item| item.all_expressions(test)),
            Self::If(condition, then, otherwise) => {
                test(condition) && then.all_expressions(test) && otherwise.all_expressions(test)
            }
            Self::Loop(it) => {
                [&it.test_before, &it.step, &it.test_after].into_iter().flatten().all(&mut *test)
                    && it.body.all_expressions(test)
            }
            Self::Switch(switch) => test(&switch.value) && switch.body.all_expressions(test),
            Self::Label(..) | Self::Goto(..) => true,
            Self::Return(value, _) => value.iter().all(test),
        }
    }
}

impl Local {
    pub fn is_in_memory(&self) -> bool {
        self.address_is_taken || self.ty.is_aggregate()
    }
}

impl Point {
    /// Whether a local of that scope is declared here.
    pub fn sees(&self, scope: ScopeId, local: LocalId) -> bool {
        local < self.next_local && self.scopes.contains(&scope)
    }
}

impl Global {
    /// With no initialiser, in a section such as `.noinit` that start-up code need not clear.
    pub fn may_be_left_uncleared(&self) -> bool {
        let is_cleared =
            |section: &String| [".bss", ".sbss", ".data", ".sdata"].iter().any(|it| section.starts_with(it));
        self.extent == 0 && self.section.as_ref().is_some_and(|section| !is_cleared(section))
    }

    /// Something outside the program may change an object that is `const volatile`.
    pub fn is_read_only(&self) -> bool {
        let qualifiers = self.ty.innermost().qualifiers;
        self.is_literal || qualifiers.is_const && !qualifiers.is_volatile
    }
}

impl Function {
    pub fn is_defined(&self) -> bool {
        !matches!(self.definition, Definition::Unseen)
    }
}

impl File {
    /// What an alias stands for, unless another file may replace it.
    pub fn resolve(&self, mut symbol: Symbol) -> Symbol {
        // Aliases that form a cycle must not hang.
        for _ in 0..self.symbols.len() {
            let target = match symbol {
                Symbol::Function(id) => match &self.functions[id] {
                    Function { linkage: Linkage::Weak, .. } => None,
                    Function { definition: Definition::Alias(target), .. } => Some(target),
                    _ => None,
                },
                Symbol::Global(id) => {
                    if let Content::Alias(target) = &self.globals[id].content {
                        Some(target)
                    } else {
                        None
                    }
                }
            };
            let Some(next) = target.and_then(|target| self.symbols.get(target)) else { break };
            symbol = *next;
        }
        symbol
    }

    pub fn mentions(&self, gap: &Gap) -> Vec<Symbol> {
        let later = gap.unbound.iter().filter_map(|name| self.symbols.get(name));
        let mut mentions: Vec<_> = gap.mentions.iter().chain(later).map(|symbol| self.resolve(*symbol)).collect();
        mentions.sort_unstable();
        mentions.dedup();
        mentions
    }
}
