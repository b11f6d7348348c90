//! The body of a function: its statements, and the locals, labels and assertions that they refer to by id.

use std::sync::Arc;

use lang_c::span::Span;

use super::{AssertionId, Expr, LabelId, LocalId, ScopeId};
use crate::frontend::types::{Slot, Type};
use crate::ir::{IdVec, Location};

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
