//! Guarded SSA: all runs of a program as terms, with calls inlined and loops unwound.
//!
//! Free variables are named by where they arise and terms are hash-consed, so a deeper unwinding shares its beginning
//! with the shallower ones, and the solver keeps what it has learnt about that.

mod access;
mod address;
mod calls;
mod choices;
mod content;
mod encoding;
mod execute;
mod footprint;
mod guard;
mod instance;
mod instruction;
mod lifetime;
mod names;
mod notes;
mod operators;
mod read;
mod reader;
mod recursion;
mod slots;
mod start;
mod state;
mod unfollowed;
mod unwind;
mod value;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use encoding::Encoding;
pub use instance::{LoopInstance, Point};
pub use names::{Freedom, PathId};
pub use slots::{Number, Role, SlotKey};

use crate::deadline::Deadline;
use crate::ir::{
    self, BlockId, CallGraph, Entry, FunctionId, IdVec, Part, Program, PropertyId, PropertyKind, VariableId,
};
use crate::solver::{Term, Terms};

/// How far to unwind, and what stands for the rest.
#[derive(Clone, Copy, Debug)]
pub struct Unwinding {
    pub style: Style,
    /// Copies of each loop's body, and levels of recursion.
    pub k: u32,
    /// Rounds that are unrolled on top of k, while constants alone decide that the loop goes on.
    pub decided_rounds: u32,
    /// The instructions that the encoding may spend on going deeper than it must.
    pub size: u64,
    /// Whether loops get slots for the elements of arrays.
    pub with_elements: bool,
    /// Whether recursion that goes deeper gets invariants. For the inductive style only.
    pub with_summaries: bool,
    /// Whether a write to outside makes all that is read through other pointers arbitrary. They may overlap anyway, and
    /// the exact ways in which they do are most of a library's formula. For the inductive style only.
    pub is_blurred: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Every selector is off: each model is a real run, and longer runs are cut.
    Bounded,
    /// Selectors are free: each real run has a model.
    Inductive,
}

/// Where runs begin, and what is asked of them.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub entry: Entry,
    pub assume_preconditions: bool,
    /// The entry stands for a call from anywhere in the program, so its pointer arguments need not be valid.
    pub is_inner_call: bool,
    pub wanted: &'a [bool],
    /// Known to hold: no call of the function fails the property.
    pub kept: &'a BTreeSet<(FunctionId, PropertyId)>,
}

/// Why there is no encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overrun {
    Deadline,
    Size,
    Depth,
}

/// Holds what the encodings of one program share.
pub struct Encoder<'a> {
    program: &'a Program,
    calls: &'a CallGraph,
    terms: &'a Terms,
    names: names::Names<'a>,
    outlines: FxHashMap<FunctionId, Rc<Outline>>,
    footprints: FxHashMap<PathId, footprint::Footprint>,
    /// Loops that did not end within this many decided rounds, by call context.
    long_loops: FxHashMap<PathId, u32>,
    /// Whether a term may hold an object's address.
    may_be_address: FxHashMap<Term, bool>,
    /// The index of the element that stands for all of an array.
    any_index: Term,
    checks_accesses: bool,
    /// The read-only globals that lead to writable ones.
    signposts: BTreeSet<names::Object>,
    /// The objects whose addresses some path has used as numbers.
    ever_placed: BTreeSet<names::Object>,
}

struct Outline {
    parts: Vec<Part>,
    live: IdVec<BlockId, Vec<VariableId>>,
}

impl<'a> Encoder<'a> {
    pub fn new(program: &'a Program, calls: &'a CallGraph, terms: &'a Terms) -> Self {
        Self {
            program,
            calls,
            terms,
            names: names::Names::new(program, terms),
            outlines: FxHashMap::default(),
            footprints: FxHashMap::default(),
            long_loops: FxHashMap::default(),
            may_be_address: FxHashMap::default(),
            checks_accesses: program
                .properties
                .iter()
                .any(|it| matches!(it.kind, PropertyKind::Bounds | PropertyKind::Pointer)),
            signposts: address::signposts(program),
            ever_placed: BTreeSet::new(),
            any_index: terms.variable(31.min(program.target.pointer_bits - 3)),
        }
    }

    pub fn encode(
        &mut self,
        question: Question,
        unwinding: Unwinding,
        deadline: &Deadline,
    ) -> Result<Encoding, Overrun> {
        execute::Executor::new(self, question, unwinding, deadline).run()
    }

    pub fn any_index(&self) -> Term {
        self.any_index
    }

    /// What a variable or a read of an array stands for.
    pub fn freedom(&self, term: Term) -> Option<Freedom> {
        self.names.birth(term).map(|birth| birth.freedom)
    }

    /// Whether a term is a variable, or reads an array, that arises in the loop at this path.
    pub fn arises_in(&self, term: Term, path: PathId) -> bool {
        self.names.birth(term).is_some_and(|birth| self.names.is_within(birth.path, path))
    }

    fn outline(&mut self, id: FunctionId) -> Rc<Outline> {
        let function = &self.program.functions[id];
        let make = || Rc::new(Outline { parts: ir::nest(function), live: ir::live_variables(function) });
        Rc::clone(self.outlines.entry(id).or_insert_with(make))
    }
}

/// Whether a subterm of `root` that is no older than `oldest` passes the test. The memo must have been used with no other test.
fn contains(
    terms: &Terms,
    root: Term,
    oldest: Term,
    memo: &mut FxHashMap<Term, bool>,
    test: impl Fn(Term) -> bool,
) -> bool {
    let (mut pending, mut opened) = (vec![root], FxHashSet::default());
    while let Some(&term) = pending.last() {
        if memo.contains_key(&term) {
            pending.pop();
        } else if term < oldest || test(term) {
            memo.insert(term, term >= oldest);
        } else if opened.insert(term) {
            pending.extend(terms.operands(term));
        } else {
            memo.insert(term, terms.operands(term).iter().any(|operand| memo[operand]));
        }
    }
    memo[&root]
}
