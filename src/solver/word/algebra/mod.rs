//! Refuting a path by polynomial identities modulo 2^width.
//!
//! The goal is an equation that the path says is false, and the hypotheses are those that it says are true. Whatever is
//! no sum or product is an atom. Atoms are unfolded newest first and only until the goal follows, so a step of a loop is
//! refuted by the step before it, with no word of the branches that earlier steps took.

mod convert;
mod goals;
mod ideal;
mod polynomial;
#[cfg(test)]
mod tests;
mod unfold;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Path, Premise};
use crate::solver::bits::mask;
use crate::solver::budget::Budget;
use crate::solver::{Kind, Term};
use convert::Converter;
use goals::{Goal, goals};
use ideal::Fact;
use polynomial::Polynomial;
use unfold::{Unfolding, unfold, word_of};

const TICKS_PER_SYMBOL: usize = 25;
/// How many hypotheses are taken for sharing atoms with the goal, and then for sharing atoms with those.
const NEIGHBOURS: [usize; 2] = [14, 8];
/// Atoms that only hypotheses mention seldom matter.
const MOST_SIDE_UNFOLDINGS: usize = 8;

#[derive(Default)]
pub struct Algebra {
    converter: Converter,
}

impl Algebra {
    pub fn refute(&mut self, path: &Path, budget: &mut Budget) -> Option<Vec<Premise>> {
        goals(path).into_iter().find_map(|goal| {
            let mut attempt = Attempt::new(&mut self.converter, path, goal, budget);
            Some(attempt.run()?.into_iter().collect())
        })
    }
}

/// An atom, and either the polynomial that replaces it or a new hypothesis about it.
struct Move {
    atom: Term,
    replaces: bool,
    fact: Fact,
}

/// The search for a contradiction with one goal.
struct Attempt<'a, 'b> {
    converter: &'a mut Converter,
    path: &'a Path<'a>,
    budget: &'a mut Budget<'b>,
    width: u32,
    goal: Fact,
    hypotheses: Vec<Fact>,
    /// Inequalities that happen to be tight, as equations. They are tried last, being guesses.
    guesses: Vec<Fact>,
    /// Atoms that stay as they are.
    settled: FxHashSet<Term>,
}

impl<'a, 'b> Attempt<'a, 'b> {
    fn new(converter: &'a mut Converter, path: &'a Path, goal: Goal, budget: &'a mut Budget<'b>) -> Self {
        let (terms, [a, b]) = (path.terms, goal.sides);
        let width = terms.width(a);
        let difference =
            converter.polynomial(terms, a, width, budget).minus(&converter.polynomial(terms, b, width, budget));
        let goal = Fact::new(difference, goal.premises);
        let (hypotheses, guesses, settled) = Default::default();
        Self { converter, path, budget, width, goal, hypotheses, guesses, settled }
    }

    fn run(&mut self) -> Option<BTreeSet<Premise>> {
        if self.goal.polynomial.is_zero() {
            return Some(self.goal.premises.clone());
        }
        self.gather()?;
        let (mut cases, mut next_test, mut aside) = (0, 0, 0);
        loop {
            self.budget.check()?;
            let in_goal = self.next_move(false);
            let is_new_case = in_goal.as_ref().is_some_and(|next| self.is_new_case(next));
            cases += usize::from(is_new_case);
            // Tests grow rarer, so that a long chain that proves nothing stays cheap.
            if in_goal.is_none() || is_new_case && cases > next_test {
                next_test = cases + cases / 4;
                if let Some(premises) = self.test() {
                    return Some(premises);
                }
            }
            aside += usize::from(in_goal.is_none());
            let next = in_goal.or_else(|| self.next_move(true).filter(|_| aside <= MOST_SIDE_UNFOLDINGS))?;
            self.apply(next)?;
        }
    }

    /// Whether a move needs a new premise, for an atom that some hypothesis speaks of. Only then is a test worth its
    /// cost first.
    fn is_new_case(&self, next: &Move) -> bool {
        !next.fact.premises.is_subset(&self.goal.premises)
            && self.hypotheses.iter().chain(&self.guesses).any(|fact| fact.polynomial.mentions(next.atom))
    }

    /// Collects the path's equations.
    fn gather(&mut self) -> Option<()> {
        let (path, terms) = (self.path, self.path.terms);
        for &atom in &path.relevant {
            self.budget.check()?;
            match terms.view(atom) {
                (Kind::Eq, [a, b, _]) if path.holds(atom) => {
                    let facts = self.equations(a, b, path.premise(atom));
                    self.hypotheses.extend(facts);
                }
                (Kind::Ult | Kind::Slt, [a, b, _]) => {
                    let (width, gap) = (terms.width(a), path.value(atom));
                    if path.value(a).wrapping_add(gap) & mask(width) == path.value(b) {
                        let a = terms.add(a, terms.constant(width, gap));
                        let facts = self.equations(a, b, Premise::Equal(a, b));
                        self.guesses.extend(facts);
                    }
                }
                _ => {}
            }
        }
        Some(())
    }

    /// `a = b` at the goal's width. Narrower words are equal under both extensions.
    fn equations(&mut self, a: Term, b: Term, premise: Premise) -> Vec<Fact> {
        let (terms, width) = (self.path.terms, self.width);
        let sides = if terms.width(a) >= width {
            vec![[a, b]]
        } else {
            [Kind::Zext, Kind::Sext].map(|kind| [a, b].map(|side| terms.apply(kind, width, &[side]))).to_vec()
        };
        sides.into_iter().map(|[a, b]| Fact::new(self.polynomial(a).minus(&self.polynomial(b)), [premise])).collect()
    }

    fn polynomial(&mut self, term: Term) -> Polynomial {
        let polynomial = self.converter.polynomial(self.path.terms, term, self.width, self.budget);
        self.budget.spend(TICKS_PER_SYMBOL * (4 + polynomial.size()));
        polynomial
    }

    /// The newest atom that can be unfolded.
    fn next_move(&mut self, in_hypotheses: bool) -> Option<Move> {
        let mut atoms: Vec<Term> = self.goal.polynomial.atoms().collect();
        if in_hypotheses {
            atoms.extend(self.neighbours(true).iter().flat_map(|fact| fact.polynomial.atoms()));
        }
        atoms.retain(|atom| !self.settled.contains(atom));
        atoms.sort_unstable_by_key(|&atom| Reverse((word_of(self.path.terms, atom), atom)));
        atoms.dedup();
        for atom in atoms {
            if let Some(polynomial) = self.converter.hidden(atom, self.width) {
                return Some(Move { atom, replaces: true, fact: Fact::new(polynomial, []) });
            }
            let Some(Unfolding { left, right, premises }) = unfold(self.path, atom) else {
                self.settled.insert(atom);
                continue;
            };
            let right = self.polynomial(right);
            let polynomial = if left == atom { right } else { right.minus(&self.polynomial(left)) };
            return Some(Move { atom, replaces: left == atom, fact: Fact::new(polynomial, premises) });
        }
        None
    }

    fn apply(&mut self, Move { atom, replaces, fact }: Move) -> Option<()> {
        if !replaces || fact.polynomial.mentions(atom) {
            self.settled.insert(atom);
        }
        if !replaces {
            self.hypotheses.push(fact);
            return Some(());
        }
        for facts in [&mut self.hypotheses, &mut self.guesses] {
            facts.retain_mut(|other| other.substitute(atom, &fact, self.budget).is_some());
        }
        self.goal.substitute(atom, &fact, self.budget)
    }

    fn test(&mut self) -> Option<BTreeSet<Premise>> {
        let known = self.neighbours(false);
        let count = known.len();
        ideal::contradiction(self.goal.clone(), known, self.budget).or_else(|| {
            let guessed = Some(self.neighbours(true)).filter(|guessed| guessed.len() > count)?;
            ideal::contradiction(self.goal.clone(), guessed, self.budget)
        })
    }

    /// The hypotheses nearest to the goal: they share atoms with it, and bring the fewest new ones.
    fn neighbours(&mut self, with_guesses: bool) -> Vec<Fact> {
        let mut atoms: FxHashSet<Term> = self.goal.polynomial.atoms().collect();
        let mut others: Vec<&Fact> =
            self.hypotheses.iter().chain(self.guesses.iter().filter(|_| with_guesses)).collect();
        let mut chosen = Vec::new();
        for most in NEIGHBOURS {
            self.budget.spend(others.iter().map(|fact| 10 * fact.polynomial.size()).sum());
            let (mut near, far): (Vec<&Fact>, _) =
                others.into_iter().partition(|fact| fact.polynomial.atoms().any(|atom| atoms.contains(&atom)));
            near.reverse();
            near.sort_by_cached_key(|fact| fact.polynomial.atoms().filter(|atom| !atoms.contains(atom)).count());
            others = [near.split_off(most.min(near.len())), far].concat();
            atoms.extend(near.iter().flat_map(|fact| fact.polynomial.atoms()));
            chosen.extend(near.into_iter().cloned());
        }
        chosen
    }
}
