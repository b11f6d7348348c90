//! Hash-consed bit-vector terms.
//!
//! A term's operands are older than the term, and equal structure means equal id. Every constructor rewrites, and each
//! rule stands under its law. No rule recurses further than a small bound, so chains may be of any depth.

mod arithmetic;
mod compare;
mod facts;
mod floats;
mod kind;
mod linear;
mod logic;
mod slices;
mod walk;

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bits::mask;
use facts::Facts;
pub use kind::{FloatKind, Kind};

/// A bit vector of 1 to 128 bits; truth values have one. Ordered by creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    /// Its place among all terms, below [`Terms::count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An array of free bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Array(u32);

/// An operator applied to operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    pub width: u32,
    arity: u8,
    operands: [Term; 3],
}

impl Node {
    fn new(kind: Kind, width: u32, given: &[Term]) -> Self {
        debug_assert!((1..=128).contains(&width), "a term has 1 to 128 bits, not {width}");
        let mut operands = [Term(0); 3];
        operands[..given.len()].copy_from_slice(given);
        Self { kind, width, arity: given.len() as u8, operands }
    }

    pub fn operands(&self) -> &[Term] {
        &self.operands[..self.arity.into()]
    }
}

/// The store of terms. Every method takes `&self`, so that calls nest.
#[derive(Default)]
pub struct Terms {
    nodes: RefCell<Vec<Node>>,
    facts: RefCell<Vec<Facts>>,
    ids: RefCell<FxHashMap<Node, Term>>,
    /// The word and bit that a piece was last cut from, which rewriting may have made hard to see.
    origins: RefCell<FxHashMap<Term, (Term, u32)>>,
    arrays: Cell<u32>,
}

impl Terms {
    /// Drops the bits of `value` above the width.
    pub fn constant(&self, width: u32, value: u128) -> Term {
        self.intern(Kind::Constant(value & mask(width)), width, &[])
    }

    pub fn truth(&self, value: bool) -> Term {
        self.constant(1, value.into())
    }

    /// A new one each time.
    pub fn variable(&self, width: u32) -> Term {
        let node = Node::new(Kind::Variable, width, &[]);
        self.push(node, Facts::of(self, &node))
    }

    /// A new one each time.
    pub fn array(&self) -> Array {
        Array(self.arrays.replace(self.arrays.get() + 1))
    }

    /// Little-endian. The index wraps, and reads of any sizes overlap consistently.
    pub fn read(&self, array: Array, index: Term, bytes: u32) -> Term {
        self.intern(Kind::Read(array), 8 * bytes, &[index])
    }

    /// The number of terms so far.
    pub fn count(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub fn node(&self, term: Term) -> Node {
        self.nodes.borrow()[term.index()]
    }

    pub fn kind(&self, term: Term) -> Kind {
        self.nodes.borrow()[term.index()].kind
    }

    pub fn width(&self, term: Term) -> u32 {
        self.nodes.borrow()[term.index()].width
    }

    pub fn operands(&self, term: Term) -> SmallVec<[Term; 3]> {
        let node = self.node(term);
        SmallVec::from_buf_and_len(node.operands, node.arity.into())
    }

    pub fn as_constant(&self, term: Term) -> Option<u128> {
        match self.kind(term) {
            Kind::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The kind and the operands, padded so that patterns can take them apart.
    pub fn view(&self, term: Term) -> (Kind, [Term; 3]) {
        let node = self.node(term);
        (node.kind, node.operands)
    }

    /// The term of this shape, with no rewriting but this: a term that can have only one value is that constant.
    fn intern(&self, kind: Kind, width: u32, operands: &[Term]) -> Term {
        let node = Node::new(kind, width, operands);
        if let Some(&term) = self.ids.borrow().get(&node) {
            return term;
        }
        let facts = Facts::of(self, &node);
        if let Some(value) = facts.only_value(width).filter(|_| !operands.is_empty()) {
            return self.constant(width, value);
        }
        let term = self.push(node, facts);
        self.ids.borrow_mut().insert(node, term);
        term
    }

    fn push(&self, node: Node, facts: Facts) -> Term {
        let term = Term(self.count() as u32);
        self.nodes.borrow_mut().push(node);
        self.facts.borrow_mut().push(facts);
        term
    }

    /// The value, if all operands are constants.
    fn fold(&self, kind: Kind, width: u32, operands: &[Term]) -> Option<Term> {
        let mut values = [0; 3];
        for (value, &operand) in values.iter_mut().zip(operands) {
            *value = self.as_constant(operand)?;
        }
        Some(self.constant(width, kind.evaluate(width, self.width(operands[0]), values)))
    }

    /// Folds constants, also under a choice: `f(c ? k : l, m) = c ? f(k, m) : f(l, m)`.
    fn fold_choices(&self, kind: Kind, width: u32, operands: &[Term]) -> Option<Term> {
        let mut open = operands.iter().enumerate().filter(|&(_, &operand)| self.as_constant(operand).is_none());
        match (open.next(), open.next()) {
            (None, _) => self.fold(kind, width, operands),
            (Some((place, &choice)), None) if self.is_choice(choice) => Some(self.map_choice(choice, &|leaf| {
                let mut operands = SmallVec::<[Term; 3]>::from_slice(operands);
                operands[place] = leaf;
                self.apply(kind, width, &operands)
            })),
            _ => None,
        }
    }

    /// Replaces each constant of a choice.
    fn map_choice(&self, choice: Term, map: &dyn Fn(Term) -> Term) -> Term {
        match self.view(choice) {
            (Kind::Ite, [condition, a, b]) => self.ite(condition, self.map_choice(a, map), self.map_choice(b, map)),
            _ => map(choice),
        }
    }

    /// The order of a commutative operator's operands: by age, but a constant last.
    fn ordered(&self, a: Term, b: Term) -> (Term, Term) {
        let key = |term| (self.as_constant(term).is_some(), term);
        if key(a) <= key(b) { (a, b) } else { (b, a) }
    }

    fn common_width(&self, a: Term, b: Term) -> u32 {
        debug_assert_eq!(self.width(a), self.width(b), "the operands must have one width");
        self.width(a)
    }
}
