//! k-induction on one encoding, strengthened by invariants of one stage after another.

use super::conclude::{Argument, Refuted, obligations};
use super::invariants::{Invariants, Stage, Vocabulary};
use super::outcome::Doubt;
use super::session::Session;
use crate::encode::{Encoding, Unwinding};
use crate::ir::{FunctionId, PropertyId};
use crate::solver::{Answer, Model, Term};

/// The effort after which the next induction gets its turn.
pub const TURN: u64 = 1_000;
/// What one query on a small encoding may cost at first. Whatever is given up for this is tried again with more.
const FIRST_PATIENCE: u64 = 3_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Paused,
    Finished,
}

pub struct Induction {
    pub unwinding: Unwinding,
    pub spent: u64,
    /// The function that a lemma is about; `None` for the entry.
    inner: Option<FunctionId>,
    encoding: Encoding,
    invariants: Invariants,
    ladder: Vec<Stage>,
    /// How many stages have been started since the patience was last raised.
    rung: usize,
    refuted: Refuted,
    /// The properties that have yet to be tested under the present invariants.
    untested: Vec<PropertyId>,
    patience: u64,
    has_given_up: bool,
}

impl Induction {
    pub fn new(
        session: &mut Session,
        vocabulary: &mut Vocabulary,
        inner: Option<FunctionId>,
        unwinding: Unwinding,
        ladder: Vec<Stage>,
    ) -> Option<Self> {
        let before = session.work();
        let encoding = session.encode(inner, unwinding)?;
        let invariants = Invariants::new(session, vocabulary, &encoding);
        let patience = FIRST_PATIENCE.max(encoding.work);
        Some(Self {
            unwinding,
            spent: session.work() - before,
            inner,
            ladder: if encoding.loops.is_empty() { Vec::new() } else { ladder },
            encoding,
            invariants,
            rung: 0,
            refuted: Refuted::default(),
            untested: Self::wanted(session, inner),
            patience,
            has_given_up: false,
        })
    }

    pub fn has_loops(&self) -> bool {
        !self.encoding.loops.is_empty()
    }

    /// Whether it has had a fair try, for its size.
    pub fn has_had_its_time(&self) -> bool {
        self.spent > 16 * self.unwinding.size.max(self.encoding.work)
    }

    pub fn is_blurred(&self) -> bool {
        self.encoding.is_blurred
    }

    pub fn has_skipped_calls(&self) -> bool {
        self.encoding.has_skipped_calls
    }

    /// The properties that an induction over the entry, or over a function, has to prove.
    pub fn wanted(session: &Session, inner: Option<FunctionId>) -> Vec<PropertyId> {
        let mut wanted = session.findings.provable();
        if let Some(function) = inner {
            let is_kept = |property: PropertyId| {
                [function, session.task.program.properties[property].function]
                    .iter()
                    .any(|it| session.kept.contains(&(*it, property)))
            };
            wanted.retain(|property| {
                session.calls.effects[function].properties.contains(property) && !is_kept(*property)
            });
        }
        wanted
    }

    pub fn advance(&mut self, session: &mut Session, effort: u64) -> Progress {
        let before = session.work();
        let progress = self.advance_until(session, before + effort);
        self.spent += session.work() - before + 1;
        progress
    }

    fn advance_until(&mut self, session: &mut Session, end: u64) -> Progress {
        while session.work() < end && !session.deadline.has_passed() {
            let wanted = Self::wanted(session, self.inner);
            if wanted.is_empty() {
                return Progress::Finished;
            }
            if self.invariants.is_searching() {
                if let Some(found) = self.invariants.search(session, self.patience, end) {
                    self.has_given_up |= found.has_given_up;
                    self.untested = if found.is_stronger { wanted } else { Vec::new() };
                }
            } else if !self.untested.is_empty() {
                self.untested.retain(|property| wanted.contains(property));
                self.test(session, end);
            } else if self.has_given_up && self.is_time_for_patience() {
                (self.rung, self.has_given_up, self.untested) = (0, false, wanted);
                self.patience *= 4;
            } else if let Some(stage) = self.ladder.get(self.rung) {
                let goals: Vec<_> = wanted.iter().flat_map(|property| self.goals(session, *property)).collect();
                self.invariants.begin(session, *stage, &goals);
                self.rung += 1;
            } else {
                return Progress::Finished;
            }
        }
        Progress::Paused
    }

    /// Cheap stages with more patience come before costly ones, until the patience is as costly as those.
    fn is_time_for_patience(&self) -> bool {
        self.ladder.get(self.rung).is_none_or(|next| self.patience < next.least_patience())
    }

    fn goals(&self, session: &Session, property: PropertyId) -> Vec<Term> {
        obligations(session, &self.encoding, property)
            .into_iter()
            .filter(|goal| !self.refuted.contains(*goal))
            .collect()
    }

    /// Tests for an error under the invariants: for all properties at once, else for each, else for each copy.
    fn test(&mut self, session: &mut Session, end: u64) {
        let hypotheses = self.invariants.hypotheses().to_vec();
        let mut together = self.untested.len();
        while together > 0 && (session.work() < end || together > 1) && !session.deadline.has_passed() {
            let group = self.untested.split_off(self.untested.len() - together);
            let goals: Vec<_> = group.iter().flat_map(|property| self.goals(session, *property)).collect();
            let mut answer = self.refuted.ask(session, &hypotheses, &goals, self.patience);
            if matches!(answer, Answer::Undecided) && together == 1 && goals.len() > 1 {
                let mut answers =
                    goals.iter().map(|goal| self.refuted.ask(session, &hypotheses, &[*goal], self.patience));
                answer =
                    answers.find(|answer| !matches!(answer, Answer::Unsatisfiable)).unwrap_or(Answer::Unsatisfiable);
            }
            match answer {
                Answer::Unsatisfiable => {}
                Answer::Undecided if together == 1 => self.has_given_up = true,
                Answer::Undecided => {
                    self.untested.extend(group);
                    together = together.div_ceil(4);
                }
                Answer::Satisfiable(model) => {
                    self.untested.extend(group);
                    self.drop_failing(session, &model);
                }
            }
            together = together.min(self.untested.len());
        }
        self.conclude(session, &hypotheses);
    }

    fn drop_failing(&mut self, session: &mut Session, model: &Model) {
        let terms = session.terms;
        for obstacle in self
            .encoding
            .obstacles
            .iter()
            .filter(|obstacle| self.inner.is_none() && model.holds(terms, obstacle.reached))
        {
            let doubt = Doubt::Unsupported { construct: obstacle.construct.to_string(), site: obstacle.site };
            obstacle.blocks.iter().for_each(|property| session.findings.note_doubt(*property, doubt.clone()));
        }
        if self.inner.is_none() && self.unwinding.k == 1 {
            session.hint = Some(self.encoding.script(&session.encoder, model));
        }
        let holds = |property: &PropertyId| {
            !obligations(session, &self.encoding, *property).iter().any(|goal| model.holds(terms, *goal))
        };
        self.untested.retain(holds);
    }

    fn conclude(&self, session: &mut Session, hypotheses: &[Term]) {
        let explain = |hypothesis| self.invariants.explain(hypothesis);
        let argument = Argument {
            encoding: &self.encoding,
            k: self.unwinding.k,
            hypotheses,
            explain: &explain,
            refuted: &self.refuted,
        };
        let Some(function) = self.inner else { return argument.conclude(session, |_| true) };
        let wanted = Self::wanted(session, self.inner);
        let proved = argument.proved(session).into_iter().filter(|(property, _)| wanted.contains(property));
        session.kept.extend(proved.map(|(property, _)| (function, property)));
        // A lemma about a property's own function covers it, unless something unsupported may have run before the call.
        if session.calls.effects.iter().all(|effects| effects.unsupported.is_none()) {
            let properties = &session.task.program.properties;
            argument
                .conclude(session, |property| properties[property].function == function && wanted.contains(&property));
        }
    }
}
