//! Runs the program: for bugs that lie too deep to unwind, and to the last run where there are few.

use rustc_hash::FxHashMap;

use super::findings::Findings;
use super::outcome::{Finding, Proof};
use super::replay::replay_within;
use super::search::Search;
use super::session::{PLAIN, Session};
use crate::encode::Unwinding;
use crate::ir::{Id, Site, Start};
use crate::solver::{Answer, Term, bits};

/// Interpreter steps for a unit of effort.
const STEPS: u64 = 100;
/// From this effort on, a program is worth long runs, and they get a larger share.
const LATE: u64 = 20_000;
/// The effort of the round in which the solver is asked how far the inputs can range.
const CONFINE_AT: u64 = 1_500;
/// A range that reaches past this is too wide to enumerate.
const FARTHEST: i128 = 1 << 24;

pub struct Hunter<'a> {
    search: Search<'a>,
    is_confined: bool,
}

impl<'a> Hunter<'a> {
    pub fn new(session: &Session<'a>) -> Self {
        Self { search: Search::new(session.task), is_confined: false }
    }

    /// Whether it is worth going on when the solver has nothing left to try.
    pub fn has_hope(&self, effort: u64) -> bool {
        self.search.exhausted().is_none() && (self.search.is_enumerating() || effort < 50_000)
    }

    pub fn hunt(&mut self, session: &mut Session, effort: u64) {
        if effort >= CONFINE_AT && !std::mem::replace(&mut self.is_confined, true) {
            let ranges = input_ranges(session).unwrap_or_default();
            if !ranges.is_empty() {
                self.search.confine(&ranges);
            }
        }
        let steps = match session.task.entry.start {
            _ if self.search.is_enumerating() => 8 * effort * STEPS,
            // Steps on guessed memory are slow, and long runs seldom get far there.
            Start::AnyState => effort * STEPS / 8,
            Start::Initial if effort > LATE => 3 * effort * STEPS,
            Start::Initial => effort * STEPS,
        };
        if let Some(failure) =
            session.hint.take().and_then(|hint| replay_within(session.task, &hint, 4 * steps, session.deadline))
        {
            session.findings.record_failure(failure);
        }
        let open = session.findings.mask(Findings::may_be_violated);
        for failure in self.search.advance(steps, &open, session.deadline) {
            session.findings.record_failure(failure);
        }
        // Only the solver tells a precondition that is assumed from one that always holds.
        if let Some(reached) = self.search.exhausted().filter(|_| !session.task.assume_preconditions) {
            for property in session.findings.provable() {
                let proof =
                    Proof { reachable: reached[property.index()], k: 0, rechecked: false, invariants: Vec::new() };
                session.findings.record_proof(property, Finding::Proved(proof));
            }
        }
    }
}

/// Bounds on the inputs of every run that gets as far as a loop, an open property or something unsupported.
fn input_ranges(session: &mut Session) -> Option<Vec<(Site, i128, i128)>> {
    let terms = session.terms;
    let encoding =
        session.encode(None, Unwinding { is_blurred: true, ..PLAIN }).filter(|encoding| !encoding.has_skipped_calls)?;
    let reached = session.findings.refutable().into_iter().map(|property| encoding.properties[property].reached);
    let entered = encoding.loops.iter().map(|it| it.entry.condition);
    let matters = terms.any(reached.chain(entered).chain(encoding.obstacles.iter().map(|obstacle| obstacle.reached)));
    // A run that passes a loop's head has entered a first loop, so what follows a head adds nothing.
    let holes = encoding.loops.iter().flat_map(|it| &it.heads).map(|head| (head.condition, terms.truth(false)));
    let mut before_loops: FxHashMap<_, _> = holes.collect();
    let matters = terms.substitute(matters, &mut before_loops);

    let choices = encoding.single_choices(&session.encoder);
    let mut ranges = Vec::new();
    for (site, guard, input) in
        choices.into_iter().filter(|(_, _, input)| (8..=64).contains(&terms.width(*input))).take(8)
    {
        let result = session.task.program.instruction(site)?.result?;
        let variable = &session.task.program.functions[site.function].variables[result];
        let wide = if variable.signed { terms.sext(input, 66) } else { terms.zext(input, 66) };
        if terms.substitute(guard, &mut before_loops) == guard
            && let Some(most) = maximum(session, &[matters, guard], wide)
            && let Some(least) = maximum(session, &[matters, guard], terms.neg(wide))
        {
            ranges.push((site, -least, most));
        }
    }
    Some(ranges)
}

/// A bound that the signed number never exceeds under the conditions, by bisection.
fn maximum(session: &mut Session, conditions: &[Term], number: Term) -> Option<i128> {
    let (terms, width) = (session.terms, session.terms.width(number));
    let (mut low, mut high) = (-FARTHEST, None);
    while high.is_none_or(|high| low < high) {
        let middle = high.map_or(FARTHEST, |high: i128| (low + high).div_euclid(2));
        match session.ask(&[conditions, &[terms.slt(terms.constant(width, middle as u128), number)]].concat(), 2_000) {
            Answer::Unsatisfiable => high = Some(middle),
            Answer::Satisfiable(model) if high.is_some() => low = bits::signed(model.value(terms, number), width),
            Answer::Satisfiable(_) | Answer::Undecided => break,
        }
    }
    high
}
