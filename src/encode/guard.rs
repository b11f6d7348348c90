//! The condition under which a run gets somewhere, kept as the list of what it passed on the way.
//!
//! Guards that meet share a beginning, so the values at a join depend on the branch alone and not on all before it.

use std::rc::Rc;

use crate::solver::{Term, Terms};

#[derive(Clone)]
pub struct Guard(Rc<Link>);

struct Link {
    parent: Option<Guard>,
    condition: Term,
    /// This condition and all before it.
    whole: Term,
    depth: u32,
}

impl Drop for Link {
    /// Unlinks in a loop: a guard can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut link) = next.and_then(|guard| Rc::into_inner(guard.0)) {
            next = link.parent.take();
        }
    }
}

impl Guard {
    pub fn always(terms: &Terms) -> Self {
        Self(Rc::new(Link { parent: None, condition: terms.truth(true), whole: terms.truth(true), depth: 0 }))
    }

    pub fn term(&self) -> Term {
        self.0.whole
    }

    /// `None` if evidently no run passes.
    pub fn and(&self, terms: &Terms, condition: Term) -> Option<Self> {
        let whole = terms.and(self.term(), condition);
        if whole == self.term() {
            return Some(self.clone());
        }
        let link = || Self(Rc::new(Link { parent: Some(self.clone()), condition, whole, depth: self.0.depth + 1 }));
        (terms.as_constant(whole) != Some(0)).then(link)
    }

    pub fn shared_depth(&self, other: &Self) -> u32 {
        self.fork(other, |_, _| {}).0.depth
    }

    /// For guards that exclude each other: the guard of either, and a condition that tells this one from the other.
    pub fn join(&self, terms: &Terms, other: &Self) -> (Self, Term) {
        let mut own_parts = [Vec::new(), Vec::new()];
        let shared = self.fork(other, |side, condition| own_parts[side].push(condition));
        let [ours, theirs] = own_parts;
        let all = |conditions: &[Term]| terms.all(conditions.iter().rev().copied());
        let (selector, either) = match (ours.split_last(), theirs.split_last()) {
            (Some((branch, ours)), Some((opposite, theirs))) if terms.not(*branch) == *opposite => {
                (*branch, terms.ite(*branch, all(ours), all(theirs)))
            }
            _ => (all(&ours), terms.or(all(&ours), all(&theirs))),
        };
        // If the rewriter sees only now that neither side can be reached, either guard will do.
        (shared.and(terms, either).unwrap_or_else(|| self.clone()), selector)
    }

    /// The last guard that both extend. Visits the conditions after it, latest first, with their side.
    fn fork<'g>(&'g self, other: &'g Self, mut visit: impl FnMut(usize, Term)) -> &'g Self {
        let mut ends = [self, other];
        while !Rc::ptr_eq(&ends[0].0, &ends[1].0) {
            let side = usize::from(ends[0].0.depth < ends[1].0.depth);
            visit(side, ends[side].0.condition);
            ends[side] = ends[side].0.parent.as_ref().expect("the guards of one encoding have one root");
        }
        ends[0]
    }
}
