//! Whether a polynomial is zero wherever some others are.
//!
//! Equations that can be solved for an atom are substituted. Multiples of the others are then brought to Howell's
//! echelon form, the one that is complete for spans modulo 2^width, where even numbers have no inverse.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::TICKS_PER_SYMBOL;
use super::polynomial::{Monomial, Polynomial};
use crate::solver::Term;
use crate::solver::bits::inverse;
use crate::solver::budget::Budget;
use crate::solver::word::Premise;

const LARGEST_PRODUCT: usize = 4000;
const MOST_MULTIPLES: usize = 150;

/// A polynomial whose value is known if the premises hold: zero for a hypothesis, and not zero for the goal.
#[derive(Clone)]
pub struct Fact {
    pub polynomial: Polynomial,
    pub premises: BTreeSet<Premise>,
}

impl Fact {
    pub fn new(polynomial: Polynomial, premises: impl IntoIterator<Item = Premise>) -> Self {
        Self { polynomial, premises: premises.into_iter().collect() }
    }

    /// Replaces an atom by `value`'s polynomial. `None` if that grows too large.
    pub fn substitute(&mut self, atom: Term, value: &Self, budget: &mut Budget) -> Option<()> {
        budget.spend(self.polynomial.size());
        if self.polynomial.mentions(atom) {
            self.polynomial = self.polynomial.substituted(atom, &value.polynomial, LARGEST_PRODUCT)?;
            self.premises.extend(&value.premises);
            budget.spend(2 * TICKS_PER_SYMBOL * (self.polynomial.size() + value.polynomial.size()));
        }
        Some(())
    }

    fn scaled(&self, by: &Monomial, factor: u128) -> Self {
        Self { polynomial: self.polynomial.scaled(by, factor), premises: self.premises.clone() }
    }
}

/// The premises under which the hypotheses make the goal zero.
pub fn contradiction(mut goal: Fact, mut hypotheses: Vec<Fact>, budget: &mut Budget) -> Option<BTreeSet<Premise>> {
    while !goal.polynomial.is_zero() {
        hypotheses.retain(|hypothesis| !hypothesis.polynomial.is_zero());
        let Some((place, atom)) = next_to_solve(&goal, &hypotheses) else {
            return reduce_by_multiples(&goal, &hypotheses, budget);
        };
        let solved = hypotheses.swap_remove(place);
        let value = Fact { polynomial: solved.polynomial.solved_for(atom), ..solved };
        hypotheses.retain_mut(|hypothesis| hypothesis.substitute(atom, &value, budget).is_some());
        goal.substitute(atom, &value, budget)?;
    }
    Some(goal.premises)
}

/// The simplest equation first, and for an atom outside the goal if it has one, which keeps the premises few.
fn next_to_solve(goal: &Fact, hypotheses: &[Fact]) -> Option<(usize, Term)> {
    let choices = hypotheses.iter().enumerate().filter_map(|(place, Fact { polynomial, .. })| {
        let atom = polynomial.solvable().max_by_key(|&atom| (!goal.polynomial.mentions(atom), atom))?;
        Some(((polynomial.degree(), polynomial.size()), place, atom))
    });
    choices.min().map(|(_, place, atom)| (place, atom))
}

/// Tries the multiples that share a monomial with the goal, then those that share one with these, and so on.
fn reduce_by_multiples(goal: &Fact, hypotheses: &[Fact], budget: &mut Budget) -> Option<BTreeSet<Premise>> {
    let mut echelon = Echelon::default();
    let mut tried = FxHashSet::default();
    let mut reached: FxHashSet<Monomial> = goal.polynomial.monomials().cloned().collect();
    let mut frontier: Vec<Monomial> = goal.polynomial.monomials().cloned().collect();
    let highest = goal.polynomial.degree() + 1;
    while !frontier.is_empty() && tried.len() < MOST_MULTIPLES {
        for target in std::mem::take(&mut frontier) {
            for (place, hypothesis) in hypotheses.iter().enumerate() {
                budget.spend(TICKS_PER_SYMBOL * hypothesis.polynomial.size() / 4);
                let divisors = hypothesis.polynomial.monomials().filter(|divisor| divisor.degree() > 0);
                for by in divisors.filter_map(|divisor| target.over(divisor)) {
                    let is_low = by.degree() == 0 || by.degree() + hypothesis.polynomial.degree() <= highest;
                    if is_low && tried.len() < MOST_MULTIPLES && tried.insert((place, by.clone())) {
                        let row = hypothesis.scaled(&by, 1);
                        frontier.extend(row.polynomial.monomials().filter(|&new| reached.insert(new.clone())).cloned());
                        echelon.insert(row, budget)?;
                    }
                }
            }
        }
        let rest = echelon.reduce(goal.clone(), budget);
        if rest.polynomial.is_zero() {
            return Some(rest.premises);
        }
    }
    None
}

/// Rows by their leading monomial, whose coefficient is a power of two.
#[derive(Default)]
struct Echelon(FxHashMap<Monomial, Fact>);

impl Echelon {
    /// Cancels leading monomials for as long as a row can.
    fn reduce(&self, mut fact: Fact, budget: &mut Budget) -> Fact {
        while let Some((monomial, coefficient)) = fact.polynomial.leading()
            && let Some(row) = self.0.get(monomial)
            && let Some((_, power)) = row.polynomial.leading().filter(|(_, power)| coefficient % power == 0)
        {
            fact.polynomial = fact.polynomial.plus(&row.polynomial, (coefficient / power).wrapping_neg());
            fact.premises.extend(&row.premises);
            budget.spend(TICKS_PER_SYMBOL * (8 + fact.polynomial.size()));
        }
        fact
    }

    /// `None` if the budget ends.
    fn insert(&mut self, row: Fact, budget: &mut Budget) -> Option<()> {
        let mut pending = vec![row];
        while let Some(row) = pending.pop() {
            budget.check()?;
            let row = self.reduce(row, budget);
            let Some((monomial, coefficient)) = row.polynomial.leading() else { continue };
            let (one, twos) = (Monomial::default(), coefficient.trailing_zeros());
            if twos > 0 {
                // This multiple loses its leading monomial, and may say something new about the others.
                pending.push(row.scaled(&one, 1 << (row.polynomial.width - twos)));
            }
            pending.extend(self.0.insert(monomial.clone(), row.scaled(&one, inverse(coefficient >> twos))));
        }
        Some(())
    }
}
