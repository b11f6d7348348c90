//! Values for variables and array bytes, and through them for every term.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::bits::mask;
use super::terms::{Array, Kind, Node, Term, Terms};

/// Variables and bytes that it does not know are 0.
#[derive(Clone, Debug, Default)]
pub struct Model {
    variables: FxHashMap<Term, u128>,
    bytes: FxHashMap<(Array, u128), u8>,
    memo: RefCell<FxHashMap<Term, u128>>,
}

impl Model {
    pub fn value(&self, terms: &Terms, root: Term) -> u128 {
        let mut memo = self.memo.borrow_mut();
        if let Some(&value) = memo.get(&root) {
            return value;
        }
        let mut pending = smallvec::SmallVec::<[Term; 16]>::from_slice(&[root]);
        while let Some(&term) = pending.last() {
            let node = terms.node(term);
            let waiting = pending.len();
            let mut values = [0; 3];
            for (value, operand) in values.iter_mut().zip(node.operands()) {
                match memo.get(operand) {
                    Some(&known) => *value = known,
                    None => pending.push(*operand),
                }
            }
            if pending.len() == waiting {
                memo.insert(term, self.evaluate(terms, term, &node, values));
                pending.pop();
            }
        }
        memo[&root]
    }

    pub fn holds(&self, terms: &Terms, condition: Term) -> bool {
        self.value(terms, condition) == 1
    }

    pub fn set(&mut self, variable: Term, value: u128) {
        self.variables.insert(variable, value);
        self.memo.get_mut().clear();
    }

    pub(super) fn satisfies(&self, terms: &Terms, conjuncts: &[Term]) -> bool {
        conjuncts.iter().all(|&conjunct| self.holds(terms, conjunct))
    }

    /// Gives the bytes of a read at this index a value. Terms already evaluated keep theirs.
    pub(super) fn store(&mut self, terms: &Terms, read: Term, index: u128, value: u128) {
        if let (Kind::Read(array), [index_term, ..]) = terms.view(read) {
            for (place, byte) in (0..terms.width(read) / 8).zip(value.to_le_bytes()) {
                self.bytes.insert((array, index.wrapping_add(place.into()) & mask(terms.width(index_term))), byte);
            }
        }
    }

    /// The same variables and bytes, with nothing evaluated.
    pub(super) fn without_values(&self) -> Self {
        self.pretending([])
    }

    /// A copy in which these terms have these values, whatever their operands say.
    pub(super) fn pretending(&self, values: impl IntoIterator<Item = (Term, u128)>) -> Self {
        let memo = RefCell::new(values.into_iter().collect());
        Self { variables: self.variables.clone(), bytes: self.bytes.clone(), memo }
    }

    fn evaluate(&self, terms: &Terms, term: Term, node: &Node, values: [u128; 3]) -> u128 {
        let from = node.operands().first().map_or(0, |&operand| terms.width(operand));
        match node.kind {
            Kind::Variable => self.variables.get(&term).map_or(0, |value| value & mask(node.width)),
            Kind::Read(array) => (0..node.width / 8).rev().fold(0, |word, place| {
                let index = values[0].wrapping_add(place.into()) & mask(from);
                word << 8 | self.bytes.get(&(array, index)).map_or(0, |&byte| u128::from(byte))
            }),
            kind => kind.evaluate(node.width, from, values),
        }
    }
}
