//! Which domains are tried, and in what order.

use super::affine::Affine;
use super::head::Head;
use super::phases::Phase;
use super::predicates::Predicates;
use super::template::{Template, Widening};
use super::{Domain, arrays};
use crate::engine::session::Session;
use crate::engine::settings::{Accelerator, Domain as Shape, Mode};
use crate::solver::Terms;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The paper's: the least template polyhedron, by binary search.
    Exact(Shape),
    /// The assertions themselves. It takes so few queries that it suits the largest loops.
    Assertions,
    /// Conditions of the program, linear equalities, and bounds from its constants.
    Simple,
    /// Also relations between two variables or two conditions.
    Relational(Shape),
    /// Also what holds on each side of a condition in the loop.
    Phases,
    /// Also equalities between products.
    Polynomial,
    /// Claims about the elements of arrays.
    Arrays,
    /// The reference for binary search: one model after another.
    #[cfg(test)]
    Enumerated(Shape),
}

impl Stage {
    pub fn ladder(session: &Session) -> Vec<Self> {
        let shapes = match session.settings.domain {
            Shape::Auto => vec![Shape::Intervals, Shape::Zones, Shape::Octagons],
            chosen => vec![chosen],
        };
        let guessed = [
            (Self::Assertions, Accelerator::Guesses),
            (Self::Simple, Accelerator::Guesses),
            (Self::Relational(shapes[shapes.len() - 1]), Accelerator::Guesses),
            (Self::Arrays, Accelerator::Arrays),
            (Self::Phases, Accelerator::Phases),
            (Self::Polynomial, Accelerator::Polynomials),
        ];
        let guessed = guessed.into_iter().filter(|(_, accelerator)| session.uses(*accelerator)).map(|(stage, _)| stage);
        let exact = shapes.into_iter().map(Self::Exact);
        match session.mode {
            Mode::Auto | Mode::Kiki | Mode::Ai => guessed.chain(exact).collect(),
            Mode::Bmc | Mode::KInduction | Mode::Portfolio => Vec::new(),
        }
    }

    /// The effort that one of its queries gets at first. Earlier stages get as much, if they need it, before it starts.
    pub fn least_patience(self) -> u64 {
        match self {
            Self::Assertions | Self::Simple | Self::Relational(_) | Self::Arrays | Self::Exact(Shape::Intervals) => 0,
            Self::Phases | Self::Polynomial => 10_000,
            Self::Exact(_) => 40_000,
            #[cfg(test)]
            Self::Enumerated(_) => 0,
        }
    }

    pub(super) fn template(self, terms: &Terms, head: &Head) -> Template {
        match self {
            Self::Exact(shape) => Template::new(terms, head, shape, Widening::None),
            Self::Simple | Self::Phases | Self::Polynomial | Self::Arrays => {
                Template::new(terms, head, Shape::Intervals, Widening::ToConstants)
            }
            Self::Assertions => Template::empty(),
            Self::Relational(shape) => Template::new(terms, head, shape, Widening::ToConstants),
            #[cfg(test)]
            Self::Enumerated(shape) => Template::new(terms, head, shape, Widening::None),
        }
    }

    /// The domains beside the template.
    pub(super) fn guesses(self, terms: &Terms, head: &Head) -> Vec<Box<dyn Domain>> {
        let mut domains: Vec<Box<dyn Domain>> = Vec::new();
        match self {
            Self::Assertions => return vec![Box::new(Predicates::asserted(terms, head))],
            Self::Simple | Self::Relational(_) => {}
            Self::Phases => {
                domains.extend(Phase::all(terms, head).into_iter().map(|it| Box::new(it) as Box<dyn Domain>))
            }
            Self::Arrays => {
                domains.extend(arrays::phases(terms, head).into_iter().map(|it| Box::new(it) as Box<dyn Domain>))
            }
            Self::Polynomial => {
                domains.extend(Affine::polynomial(terms, head).map(|it| Box::new(it) as Box<dyn Domain>))
            }
            Self::Exact(_) => return domains,
            #[cfg(test)]
            Self::Enumerated(_) => return domains,
        }
        domains.push(Box::new(Predicates::new(terms, head, matches!(self, Self::Relational(_)))));
        domains.extend(Affine::linear(terms, head).into_iter().map(|it| Box::new(it) as Box<dyn Domain>));
        domains
    }
}
