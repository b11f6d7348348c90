//! Turns refuted failures into proofs: asks splr for a second opinion, and whether each property is reached at all.

use rustc_hash::FxHashMap;

use super::outcome::{Doubt, Finding, Invariant, Proof};
use super::session::Session;
use crate::encode::Encoding;
use crate::ir::PropertyId;
use crate::solver::{Answer, Backend, Solver, Term};

/// Up to this many proofs at once are each asked which invariants they need.
const FEW: usize = 32;

/// Terms that cannot hold, each with the hypotheses that it took to show so.
#[derive(Default)]
pub struct Refuted {
    cores: FxHashMap<Term, Vec<Term>>,
    /// What the successful queries cost.
    effort: u64,
}

impl Refuted {
    pub fn contains(&self, goal: Term) -> bool {
        self.cores.contains_key(&goal)
    }

    /// Asks whether any of the goals can hold, and remembers if none can.
    pub fn ask(&mut self, session: &mut Session, hypotheses: &[Term], goals: &[Term], effort: u64) -> Answer {
        let (goal, before) = (session.terms.any(goals.iter().copied()), session.work());
        let answer = session.ask(&[&[goal], hypotheses].concat(), effort);
        if let Answer::Unsatisfiable = answer {
            let core: Vec<_> = session.solver.core().iter().copied().filter(|conjunct| *conjunct != goal).collect();
            self.cores.extend(goals.iter().map(|goal| (*goal, core.clone())));
            self.effort += session.work() - before;
        }
        answer
    }

    fn core(&self, goals: &[Term]) -> Vec<Term> {
        let mut core: Vec<_> = goals.iter().flat_map(|goal| &self.cores[goal]).copied().collect();
        core.sort_unstable();
        core.dedup();
        core
    }
}

/// What must be impossible for a property to be proved.
pub fn obligations(session: &Session, encoding: &Encoding, property: PropertyId) -> Vec<Term> {
    let obstacles = encoding.obstacles.iter().filter(|obstacle| obstacle.blocks.contains(&property));
    let cut = Some(encoding.cut)
        .filter(|_| session.calls.effects[session.task.entry.function].properties.contains(&property));
    let all = encoding.properties[property].failures.iter().copied().chain(obstacles.map(|it| it.reached)).chain(cut);
    all.filter(|goal| session.terms.as_constant(*goal) != Some(0)).collect()
}

/// An encoding that covers every run, and what is known to hold on it.
pub struct Argument<'e> {
    pub encoding: &'e Encoding,
    pub k: u32,
    pub hypotheses: &'e [Term],
    pub explain: &'e dyn Fn(Term) -> Option<Invariant>,
    pub refuted: &'e Refuted,
}

impl Argument<'_> {
    /// The open properties whose obligations have all been refuted, with those obligations.
    pub fn proved(&self, session: &Session) -> Vec<(PropertyId, Vec<Term>)> {
        let with_goals = session
            .findings
            .provable()
            .into_iter()
            .map(|property| (property, obligations(session, self.encoding, property)));
        with_goals.filter(|(_, goals)| goals.iter().all(|goal| self.refuted.contains(*goal))).collect()
    }

    /// Records the proofs of those that are `covered`: all of whose checks the encoding has.
    pub fn conclude(&self, session: &mut Session, covered: impl Fn(PropertyId) -> bool) {
        let mut proved = self.proved(session);
        proved.retain(|(property, _)| covered(*property));
        if proved.is_empty() {
            return;
        }
        let goals: Vec<_> = proved.iter().flat_map(|(_, goals)| goals).copied().collect();
        let second_opinion = self.recheck(session, &goals);
        let reached = self.reached(session, &proved.iter().map(|(property, _)| *property).collect::<Vec<_>>());
        let is_one_of_few = (2..=FEW).contains(&proved.len());
        for (property, goals) in proved {
            if let Answer::Satisfiable(_) = second_opinion {
                session
                    .findings
                    .rule_out_proof(property, Doubt::Bug { detail: "splr does not accept the proof".to_owned() });
                continue;
            }
            let mut invariants: Vec<Invariant> = Vec::new();
            for invariant in self.needed(session, &goals, is_one_of_few).into_iter().filter_map(self.explain) {
                if !invariants.contains(&invariant) {
                    invariants.push(invariant);
                }
            }
            let rechecked = matches!(second_opinion, Answer::Unsatisfiable);
            let proof = Proof { reachable: reached.contains(&property), k: self.k, rechecked, invariants };
            let unkept = self.encoding.properties[property].unkept;
            let is_assumed = !session.refutes(&[&[unkept], self.hypotheses].concat(), 50_000);
            session.findings.record_proof(property, if is_assumed { Finding::Assumed } else { Finding::Proved(proof) });
        }
    }

    /// The hypotheses behind these goals. Those that were refuted with others share a core, which `narrow` undoes.
    fn needed(&self, session: &mut Session, goals: &[Term], narrow: bool) -> Vec<Term> {
        let mut core = self.refuted.core(goals);
        if narrow
            && core.len() > 1
            && session.refutes(&[&[session.terms.any(goals.iter().copied())], &core[..]].concat(), 1_000)
        {
            core.retain(|hypothesis| session.solver.core().contains(hypothesis));
        }
        core
    }

    /// The final query again, from fresh clauses and with no word-level method.
    fn recheck(&self, session: &mut Session, goals: &[Term]) -> Answer {
        let query = [vec![session.terms.any(goals.iter().copied())], self.refuted.core(goals)].concat();
        let effort = (10_000 + 3 * self.refuted.effort).min(1_000_000);
        Solver::new(Backend::Splr).check(session.terms, &query, effort, session.deadline)
    }

    /// Those that a run may reach. Little effort goes into this, as it changes no verdict.
    fn reached(&self, session: &mut Session, properties: &[PropertyId]) -> Vec<PropertyId> {
        let term = |property: &PropertyId| self.encoding.properties[*property].reached;
        // To reach a call of an error function is to fail it, and that has been refuted.
        let is_failure =
            |it: &PropertyId| term(it) == session.terms.any(self.encoding.properties[*it].failures.iter().copied());
        let mut unsure: Vec<_> = properties.iter().copied().filter(|it| !is_failure(it)).collect();
        let mut reached = Vec::new();
        while !unsure.is_empty() {
            let any = session.terms.any(unsure.iter().map(term));
            match session.ask(&[&[any], self.hypotheses].concat(), 2_000) {
                Answer::Satisfiable(model) => {
                    reached.extend(unsure.extract_if(.., |it| model.holds(session.terms, term(it))))
                }
                Answer::Unsatisfiable => break,
                Answer::Undecided => reached.append(&mut unsure),
            }
        }
        reached
    }
}
