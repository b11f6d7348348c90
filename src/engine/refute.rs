//! Bounded model checking. Every model is replayed before it counts; if no run is cut, no model is a proof.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::conclude::{Argument, Refuted};
use super::confirm::confirm;
use super::outcome::Doubt;
use super::session::{PLAIN, Session};
use crate::encode::{Encoding, Style, Unwinding};

use crate::solver::{Answer, Model, Term};

/// The instructions of the largest unwinding.
const LARGEST: u64 = 2_000_000;

#[derive(Default)]
pub struct Refuter {
    current: Option<(Unwinding, Encoding)>,
    /// Kept from one k to the next, where the first copies are the same terms.
    refuted: Refuted,
    /// Failures that have had a model, so that asking again would show nothing new.
    met: FxHashSet<Term>,
    is_complete: bool,
    /// Rounds in which the current unwinding has been too hard.
    hard_rounds: u32,
}

impl Refuter {
    /// Whether the unwinding holds every run.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Breaks when there is nothing left to try.
    pub fn refute(&mut self, session: &mut Session, effort: u64) -> ControlFlow<()> {
        let end = session.work() + effort;
        if self.current.is_none() {
            self.deepen(session, effort)?;
        }
        while !session.is_over() && session.work() < end {
            let Some((unwinding, encoding)) = self.current.take() else { return ControlFlow::Break(()) };
            self.is_complete = self.is_complete
                || matches!(self.refuted.ask(session, &[], &[encoding.cut], effort / 4), Answer::Unsatisfiable);
            let is_decided = self.decide(session, &encoding, effort, end);
            if self.is_complete {
                Argument {
                    encoding: &encoding,
                    k: unwinding.k,
                    hypotheses: &[],
                    explain: &|_| None,
                    refuted: &self.refuted,
                }
                .conclude(session, |_| true);
            }
            let is_capped = encoding.work > unwinding.size && size_for(effort) < 2 * unwinding.size;
            self.current = Some((unwinding, encoding));
            self.hard_rounds += u32::from(!is_decided);
            if is_decided && (self.is_complete || is_capped && 2 * unwinding.size > LARGEST) {
                return ControlFlow::Break(());
            }
            // A bug may be easy to find a little deeper than a bound that is hard to clear.
            let is_stuck = self.hard_rounds >= 3 && session.allows(unwinding.k + 1);
            if self.is_complete || is_capped || !(is_decided || is_stuck) || session.is_over() {
                break;
            }
            self.deepen(session, effort)?;
        }
        ControlFlow::Continue(())
    }

    fn deepen(&mut self, session: &mut Session, effort: u64) -> ControlFlow<()> {
        let k = match &self.current {
            None => 1,
            Some((last, encoding)) if encoding.work > last.size => last.k,
            Some((last, _)) if !session.allows(last.k + 1) => return ControlFlow::Break(()),
            Some((last, _)) => (2 * last.k).min(session.settings.max_k.unwrap_or(u32::MAX)),
        };
        let decided_rounds = session.decided_rounds(k);
        let unwinding = Unwinding { style: Style::Bounded, k, decided_rounds, size: size_for(effort), ..PLAIN };
        self.current = session.encode(None, unwinding).map(|encoding| (unwinding, encoding));
        self.hard_rounds = 0;
        if self.current.is_some() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn goals(&self, session: &Session, encoding: &Encoding) -> Vec<Term> {
        let failures =
            session.findings.refutable().into_iter().flat_map(|property| &encoding.properties[property].failures);
        let obstacles = encoding
            .obstacles
            .iter()
            .filter(|it| it.blocks.iter().any(|property| session.findings.may_be_proved(*property)));
        let all = failures.copied().chain(obstacles.map(|obstacle| obstacle.reached));
        all.filter(|goal| !self.refuted.contains(*goal) && !self.met.contains(goal)).collect()
    }

    /// Asks for all goals at once, and for smaller groups of them where that is too hard. Says whether none is left.
    fn decide(&mut self, session: &mut Session, encoding: &Encoding, effort: u64, end: u64) -> bool {
        let mut groups = std::collections::VecDeque::from([(self.goals(session, encoding), effort / 2)]);
        while let Some((mut group, effort)) = groups.pop_front().filter(|_| !session.is_over()) {
            if group.is_empty() {
                continue;
            }
            match self.refuted.ask(session, &[], &group, effort) {
                Answer::Unsatisfiable => {}
                Answer::Satisfiable(model) => {
                    self.report(session, encoding, &model, effort);
                    let open: FxHashSet<_> = self.goals(session, encoding).into_iter().collect();
                    group.retain(|goal| open.contains(goal));
                    groups.push_front((group, effort));
                }
                Answer::Undecided if session.work() > end + effort => break,
                Answer::Undecided if group.len() == 1 => {}
                Answer::Undecided => {
                    groups.extend(group.chunks(group.len().div_ceil(4)).map(|part| (part.to_vec(), effort / 2)))
                }
            }
        }
        self.goals(session, encoding).is_empty()
    }

    fn report(&mut self, session: &mut Session, encoding: &Encoding, model: &Model, effort: u64) {
        let terms = session.terms;
        for obstacle in encoding.obstacles.iter().filter(|obstacle| model.holds(terms, obstacle.reached)) {
            self.met.insert(obstacle.reached);
            let doubt = Doubt::Unsupported { construct: obstacle.construct.to_string(), site: obstacle.site };
            obstacle.blocks.iter().for_each(|property| session.findings.rule_out_proof(*property, doubt.clone()));
        }
        for property in session.findings.refutable() {
            let failures = &encoding.properties[property].failures;
            if failures.iter().any(|failure| model.holds(terms, *failure)) {
                self.met.extend(failures);
                confirm(session, encoding, model, property, effort);
            }
        }
    }
}

fn size_for(effort: u64) -> u64 {
    (2 * effort).clamp(4_000, LARGEST)
}
