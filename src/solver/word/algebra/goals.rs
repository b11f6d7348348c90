//! The pairs of terms that a path says are different.

use std::cmp::Reverse;

use crate::solver::word::{Path, Premise};
use crate::solver::{Kind, Term};

const MOST_FALSE_EQUATIONS: usize = 3;
/// Only the newest comparisons are paired up.
const MOST_COMPARISONS: usize = 6;

/// Under the premises, the sides differ.
pub struct Goal {
    pub sides: [Term; 2],
    pub premises: Vec<Premise>,
}

/// The most promising first; none if the path has no work for algebra.
pub fn goals(path: &Path) -> Vec<Goal> {
    let terms = path.terms;
    if !path.relevant.iter().any(|&term| terms.is_algebraic(term)) {
        return Vec::new();
    }
    let newest_first = || path.relevant.iter().rev().copied();
    let mut equations: Vec<Term> =
        newest_first().filter(|&atom| terms.kind(atom) == Kind::Eq && !path.holds(atom)).collect();
    equations.sort_by_key(|&equation| Reverse(terms.is_algebraic(equation)));
    let false_equations = equations.into_iter().take(MOST_FALSE_EQUATIONS).map(|equation| {
        let (_, [a, b, _]) = terms.view(equation);
        Goal { sides: [a, b], premises: vec![path.premise(equation)] }
    });
    let comparisons = newest_first().filter(|&atom| matches!(terms.kind(atom), Kind::Ult | Kind::Slt));
    let (holding, failing): (Vec<Term>, Vec<Term>) =
        comparisons.take(MOST_COMPARISONS).partition(|&atom| path.holds(atom));
    let separated =
        holding.iter().flat_map(|&holds| failing.iter().filter_map(move |&fails| separation(path, holds, fails)));
    false_equations.chain(separated).collect()
}

/// If `x < a` but not `x < b`, then `a` is not `b`.
fn separation(path: &Path, holds: Term, fails: Term) -> Option<Goal> {
    let terms = path.terms;
    let ((kind, [a, b, _]), (other_kind, [c, d, _])) = (terms.view(holds), terms.view(fails));
    let sides = if a == c { [b, d] } else { [a, c] };
    (kind == other_kind && (a == c || b == d) && terms.is_algebraic(terms.eq(sides[0], sides[1])))
        .then(|| Goal { sides, premises: vec![path.premise(holds), path.premise(fails)] })
}
