//! Weakens the claims of one nest of loops until they are inductive together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::head::Head;
use super::stage::Stage;
use super::template::Template;
use super::vocabulary::distinct;
use super::{Domain, bisect, walk};
use crate::engine::session::Session;
use crate::solver::{Answer, Model, Term, Terms};

/// A head's index in the nest, and a claim about it.
type Claim = (usize, Term);

pub struct Fixpoint {
    stage: Stage,
    values: Vec<AbstractValue>,
    /// Claims that have passed their checks, each with the hypotheses that it needs to stay so.
    passed: FxHashMap<Claim, Vec<Term>>,
    too_hard: FxHashSet<Claim>,
    /// How many claims are checked in one query.
    together: usize,
    random: fastrand::Rng,
}

/// The product of a stage's domains for one head.
pub struct AbstractValue {
    /// Until then the value is bottom.
    is_reached: bool,
    pub template: Template,
    guesses: Vec<Box<dyn Domain>>,
}

impl AbstractValue {
    fn domains(&self) -> impl Iterator<Item = &dyn Domain> {
        self.guesses.iter().map(|guess| &**guess).chain([&self.template as &dyn Domain])
    }

    fn claims(&self, terms: &Terms) -> Vec<Term> {
        if self.is_reached {
            self.domains().flat_map(|domain| domain.claims(terms)).collect()
        } else {
            vec![terms.truth(false)]
        }
    }

    pub fn take_in(&mut self, terms: &Terms, state: &Model) {
        self.is_reached = true;
        self.template.take_in(terms, state);
        self.guesses.iter_mut().for_each(|guess| guess.take_in(terms, state));
    }
}

impl Fixpoint {
    pub fn new(session: &Session, stage: Stage, heads: &[Head]) -> Self {
        let value = |head| AbstractValue {
            is_reached: stage == Stage::Assertions,
            template: stage.template(session.terms, head),
            guesses: stage.guesses(session.terms, head),
        };
        let values = heads.iter().map(value).collect();
        Self {
            stage,
            values,
            passed: FxHashMap::default(),
            too_hard: FxHashSet::default(),
            together: usize::MAX,
            random: fastrand::Rng::with_seed(0),
        }
    }

    pub fn has_given_up(&self) -> bool {
        !self.too_hard.is_empty()
    }

    pub fn template(&self, index: usize) -> &Template {
        &self.values[index].template
    }

    fn is_new(&self, terms: &Terms, head: &Head, claim: Claim) -> bool {
        terms.as_constant(claim.1) != Some(1) && !head.facts.contains(&claim.1) && !self.too_hard.contains(&claim)
    }

    fn claims(&self, terms: &Terms, heads: &[Head]) -> Vec<Claim> {
        let all = self
            .values
            .iter()
            .enumerate()
            .flat_map(|(index, value)| value.claims(terms).into_iter().map(move |claim| (index, claim)));
        distinct(all.filter(|claim| self.is_new(terms, &heads[claim.0], *claim)))
    }

    /// A head's claims with their texts. They are facts once [`Self::advance`] has said so.
    pub fn facts(&self, terms: &Terms, index: usize, head: &Head) -> Vec<(Term, String)> {
        let value = &self.values[index];
        let texts = if value.is_reached {
            value.domains().flat_map(|domain| domain.texts(terms, head)).collect()
        } else {
            vec!["false".to_owned()]
        };
        value
            .claims(terms)
            .into_iter()
            .zip(texts)
            .filter(|(claim, _)| self.is_new(terms, head, (index, *claim)))
            .collect()
    }

    /// Says whether all claims have passed. Otherwise the work has reached `end`, or the deadline has passed.
    pub fn advance(&mut self, session: &mut Session, heads: &[Head], facts: &[Term], patience: u64, end: u64) -> bool {
        let terms = session.terms;
        while session.work() < end && !session.deadline.has_passed() {
            let claims = self.claims(terms, heads);
            let hypotheses = self.hypotheses(terms, heads, facts, &claims);
            session.own_work += (hypotheses.len() + 4 * claims.len()) as u64 / 4 + 1;
            let assumed: FxHashSet<_> = hypotheses.iter().collect();
            self.passed.retain(|_, core| core.iter().all(|hypothesis| assumed.contains(hypothesis)));
            let group: Vec<_> =
                claims.into_iter().filter(|claim| !self.passed.contains_key(claim)).take(self.together).collect();
            if group.is_empty() {
                return true;
            }
            let breaks: Vec<_> = group.iter().flat_map(|(index, claim)| heads[*index].broken(terms, *claim)).collect();
            match check(session, &hypotheses, &breaks, group.len() == 1, patience) {
                Check::Passed(core) => {
                    self.together = self.together.saturating_mul(2);
                    self.passed.extend(group.into_iter().map(|claim| (claim, core.clone())));
                }
                Check::Broken(model) => self.weaken(session, heads, facts, &model, patience),
                Check::TooHard if group.len() == 1 => _ = self.too_hard.insert(group[0]),
                Check::TooHard => self.together = group.len().div_ceil(8),
            }
        }
        false
    }

    fn hypotheses(&self, terms: &Terms, heads: &[Head], facts: &[Term], claims: &[Claim]) -> Vec<Term> {
        let assumed = claims.iter().flat_map(|(index, claim)| heads[*index].assumed(terms, *claim));
        facts.iter().copied().chain(assumed).collect()
    }

    /// Takes in every state that the model passes, and then looks beyond it.
    fn weaken(&mut self, session: &mut Session, heads: &[Head], facts: &[Term], model: &Model, patience: u64) {
        let terms = session.terms;
        for (index, head) in heads.iter().enumerate() {
            for instance in &head.instances {
                for check in instance.checks.iter().filter(|check| model.holds(terms, check.condition)) {
                    let state = check.state(terms, model);
                    let rising = self.values[index].template.rising(terms, &state);
                    self.values[index].take_in(terms, &state);
                    if matches!(self.stage, Stage::Exact(_)) && !rising.is_empty() {
                        let mut claims = self.claims(terms, heads);
                        let template = &mut self.values[index].template;
                        let loosened: Vec<_> =
                            rising.iter().filter_map(|row| Some((index, template.rows[*row].claim(terms)?))).collect();
                        claims.retain(|claim| !loosened.contains(claim));
                        let others = self.hypotheses(terms, heads, facts, &claims);
                        bisect::raise(
                            session,
                            (head, check),
                            &others,
                            &mut self.values[index].template,
                            &rising,
                            patience,
                        );
                    }
                }
                let last = instance.checks.iter().rfind(|check| model.holds(terms, check.condition));
                if let Some(last) = last.filter(|_| self.values[index].template.widens()) {
                    walk::onwards(session, (head, instance), last, model, &mut self.values[index], &mut self.random);
                }
            }
        }
    }
}

enum Check {
    /// With the hypotheses that it took.
    Passed(Vec<Term>),
    Broken(Model),
    TooHard,
}

/// With `apart`, each way to break is a query of its own, which suits algebra best.
fn check(session: &mut Session, hypotheses: &[Term], breaks: &[Term], apart: bool, patience: u64) -> Check {
    let mut core = Vec::new();
    for part in breaks.chunks(if apart && breaks.len() <= 8 { 1 } else { usize::MAX }) {
        let goal = session.terms.any(part.iter().copied());
        match session.ask(&[&[goal], hypotheses].concat(), patience) {
            Answer::Unsatisfiable => core.extend(session.solver.core().iter().filter(|conjunct| **conjunct != goal)),
            Answer::Satisfiable(model) => return Check::Broken(model),
            Answer::Undecided => return Check::TooHard,
        }
    }
    Check::Passed(core)
}
