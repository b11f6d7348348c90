//! Bounds and equalities that hold while a condition of the loop does: for loops that change their ways half way.

use super::Domain;
use super::affine::Affine;
use super::head::Head;
use super::predicates::Predicates;
use super::spell::spell;
use super::template::{Template, Widening};
use super::vocabulary::is_comparison;
use crate::engine::settings::Domain as Shape;
use crate::solver::{Model, Term, Terms};

const MOST_CONDITIONS: usize = 4;

pub struct Phase {
    condition: Term,
    is_reached: bool,
    domains: Vec<Box<dyn Domain>>,
}

impl Phase {
    pub fn all(terms: &Terms, head: &Head) -> Vec<Self> {
        let is_open = |atom: &&Term| ![**atom, terms.not(**atom)].iter().any(|it| head.facts.contains(it));
        let conditions = head
            .own_atoms
            .iter()
            .filter(|atom| is_comparison(terms.kind(**atom)))
            .filter(is_open)
            .take(MOST_CONDITIONS);
        conditions
            .flat_map(|atom| [*atom, terms.not(*atom)])
            .map(|condition| Self::new(terms, head, condition, Shape::Intervals))
            .collect()
    }

    /// Also with differences, and with the program's conditions.
    pub fn relational(terms: &Terms, head: &Head, condition: Term) -> Self {
        let mut phase = Self::new(terms, head, condition, Shape::Zones);
        phase.domains.push(Box::new(Predicates::new(terms, head, false)));
        phase
    }

    fn new(terms: &Terms, head: &Head, condition: Term, shape: Shape) -> Self {
        let mut domains: Vec<Box<dyn Domain>> =
            vec![Box::new(Template::new(terms, head, shape, Widening::ToConstants))];
        domains.extend(Affine::linear(terms, head).into_iter().map(|it| Box::new(it) as Box<dyn Domain>));
        Self { condition, is_reached: false, domains }
    }
}

impl Domain for Phase {
    fn claims(&self, terms: &Terms) -> Vec<Term> {
        if !self.is_reached {
            return vec![terms.not(self.condition)];
        }
        self.domains
            .iter()
            .flat_map(|domain| domain.claims(terms))
            .map(|claim| terms.implies(self.condition, claim))
            .collect()
    }

    fn texts(&self, terms: &Terms, head: &Head) -> Vec<String> {
        let otherwise = spell(terms, head, terms.not(self.condition));
        if !self.is_reached {
            return vec![otherwise];
        }
        self.domains
            .iter()
            .flat_map(|domain| domain.texts(terms, head))
            .map(|text| format!("{otherwise} || {text}"))
            .collect()
    }

    fn take_in(&mut self, terms: &Terms, state: &Model) {
        if state.holds(terms, self.condition) {
            self.is_reached = true;
            self.domains.iter_mut().for_each(|domain| domain.take_in(terms, state));
        }
    }
}
