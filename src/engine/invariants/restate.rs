//! Restates the terms of a loop's instance over the placeholders of its head, so that they can be claims.

use rustc_hash::{FxHashMap, FxHashSet};

use super::head::{Head, Instance};
use crate::solver::{Kind, Term, Terms};

pub struct Restater<'t> {
    terms: &'t Terms,
    pub known: FxHashMap<Term, Term>,
    impossible: FxHashSet<Term>,
}

impl<'t> Restater<'t> {
    pub fn new(terms: &'t Terms, head: &Head, instance: &Instance) -> Self {
        let unwound = &instance.unwound;
        let now =
            head.now.iter().zip(&instance.slots).map(|(column, slot)| (unwound.heads[0].values[*slot], column.term));
        let old = head.old.iter().zip(&instance.slots).map(|(column, slot)| (unwound.entry.values[*slot], column.term));
        let mut known = FxHashMap::default();
        let mut pending: std::collections::VecDeque<_> = now.chain(old).collect();
        // The rewriter looks through constants and extensions, so the terms under those need names too.
        while let Some((value, name)) = pending.pop_front() {
            let (Some(base), constant) = terms.split_constant(value) else { continue };
            known.entry(value).or_insert(name);
            if base != value {
                pending.push_back((base, terms.sub(name, terms.constant(terms.width(name), constant))));
            } else if matches!(terms.kind(value), Kind::Zext | Kind::Sext) {
                let narrow = terms.operands(value)[0];
                pending.push_back((narrow, terms.extract(name, 0, terms.width(narrow))));
            } else if let (Kind::Concat, [high, low]) = (terms.kind(value), terms.operands(value).as_slice()) {
                pending.push_back((*high, terms.extract(name, terms.width(*low), terms.width(*high))));
            }
        }
        Self { terms, known, impossible: FxHashSet::default() }
    }

    pub fn restate(&mut self, term: Term, depth: u32) -> Option<Term> {
        if let Some(known) = self.known.get(&term) {
            return Some(*known);
        }
        let is_free = matches!(self.terms.kind(term), Kind::Variable | Kind::Read(_));
        if is_free || depth > 40 || self.impossible.contains(&term) {
            return None;
        }
        // What an undefined operation gives is no part of what the user meant.
        let operands = self.terms.operands(term);
        if self.terms.kind(term) == Kind::Ite {
            let is_unnamed = |term: &Term| self.terms.kind(*term) == Kind::Variable && !self.known.contains_key(term);
            if let Some(guess) = operands[1..].iter().position(is_unnamed) {
                let defined = self.restate(operands[2 - guess], depth + 1)?;
                return Some(*self.known.entry(term).or_insert(defined));
            }
        }
        if operands.iter().any(|operand| self.restate(*operand, depth + 1).is_none()) {
            self.impossible.insert(term);
            return None;
        }
        Some(self.terms.substitute(term, &mut self.known))
    }
}
