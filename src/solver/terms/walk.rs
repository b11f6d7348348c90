//! Walks over terms, with stacks of their own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Kind, Term, Terms};

impl Terms {
    /// The roots and all that they are made of, operands first.
    pub fn cone(&self, roots: &[Term]) -> Vec<Term> {
        self.cone_until(roots, |_| false)
    }

    /// The cone without the terms that are `done` and what only they lead to.
    pub fn cone_until(&self, roots: &[Term], done: impl Fn(Term) -> bool) -> Vec<Term> {
        let nodes = self.nodes.borrow();
        let mut seen = FxHashSet::default();
        let mut cone: Vec<Term> = roots.iter().copied().filter(|&root| !done(root) && seen.insert(root)).collect();
        let mut next = 0;
        while let Some(&term) = cone.get(next) {
            cone.extend(
                nodes[term.index()].operands().iter().filter(|&&operand| !done(operand) && seen.insert(operand)),
            );
            next += 1;
        }
        cone.sort_unstable();
        cone
    }

    /// `map` holds the replacements, of any subterms, and remembers every term that is rebuilt. Replacements are not
    /// themselves searched.
    pub fn substitute(&self, root: Term, map: &mut FxHashMap<Term, Term>) -> Term {
        for term in self.cone_until(&[root], |term| map.contains_key(&term)) {
            let rebuilt = self.rebuild(term, |operand| map[&operand]);
            map.insert(term, rebuilt);
        }
        map[&root]
    }

    /// The same operator on other operands.
    pub fn rebuild(&self, term: Term, replace: impl FnMut(Term) -> Term) -> Term {
        let node = self.node(term);
        let operands: smallvec::SmallVec<[Term; 3]> = node.operands().iter().copied().map(replace).collect();
        if operands[..] == *node.operands() { term } else { self.apply(node.kind, node.width, &operands) }
    }

    /// The constructor for a kind.
    pub fn apply(&self, kind: Kind, width: u32, operands: &[Term]) -> Term {
        let at = |place: usize| operands[place];
        match kind {
            Kind::Constant(value) => self.constant(width, value),
            Kind::Variable => self.variable(width),
            Kind::Read(array) => self.read(array, at(0), width / 8),
            Kind::Not => self.not(at(0)),
            Kind::And => self.and(at(0), at(1)),
            Kind::Or => self.or(at(0), at(1)),
            Kind::Xor => self.xor(at(0), at(1)),
            Kind::Ite => self.ite(at(0), at(1), at(2)),
            Kind::Eq => self.eq(at(0), at(1)),
            Kind::Ult => self.ult(at(0), at(1)),
            Kind::Slt => self.slt(at(0), at(1)),
            Kind::Add => self.add(at(0), at(1)),
            Kind::Mul => self.mul(at(0), at(1)),
            Kind::Udiv => self.udiv(at(0), at(1)),
            Kind::Urem => self.urem(at(0), at(1)),
            Kind::Sdiv => self.sdiv(at(0), at(1)),
            Kind::Srem => self.srem(at(0), at(1)),
            Kind::Shl => self.shl(at(0), at(1)),
            Kind::Lshr => self.lshr(at(0), at(1)),
            Kind::Ashr => self.ashr(at(0), at(1)),
            Kind::Extract(low) => self.extract(at(0), low, width),
            Kind::Concat => self.concat(at(0), at(1)),
            Kind::Zext => self.zext(at(0), width),
            Kind::Sext => self.sext(at(0), width),
            Kind::Float(kind) => self.float(kind, width, operands),
        }
    }
}
