//! splr, started afresh on each query's cone.
//!
//! splr cannot count its work or be interrupted, so here alone effort is wall time. A long query is solved on a
//! thread that is left behind when the time is up, and that ends itself at splr's next look at the clock.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{panic, thread};

use rustc_hash::FxHashMap;
use splr::{Certificate, Config, SolveIF, SolverError};

use super::{Query, Sat, Verdict};
use crate::deadline::Deadline;
use crate::solver::budget::Budget;
use crate::solver::circuit::Lit;

/// Below this, splr's preparations are too short to need a thread.
const MOST_CLAUSES_IN_PLACE: usize = 2000;
/// A search in place cannot be cancelled, so it must be short.
const LONGEST_IN_PLACE: Duration = Duration::from_millis(50);
/// Between two looks at whether the run was cancelled.
const LONGEST_WAIT: Duration = Duration::from_millis(20);
const TICKS_PER_CLAUSE: usize = 2000;
const TICKS_PER_CONFLICT: usize = 30_000;

#[derive(Default)]
pub struct Splr {
    /// The DIMACS variable of each gate in the last query.
    variables: FxHashMap<usize, i32>,
    assignment: Vec<i32>,
}

/// splr's answer, and the conflicts that it took.
type Run = (Certificate, usize);

impl Sat for Splr {
    fn solve(&mut self, query: Query, budget: &mut Budget) -> Verdict {
        if query.assumptions.contains(&Lit::FALSE) {
            return Verdict::Unsatisfiable(vec![Lit::FALSE]);
        }
        let clauses = self.encode(query);
        let (size, time) = (clauses.len(), budget.time_left());
        let is_brief = size <= MOST_CLAUSES_IN_PLACE && time <= LONGEST_IN_PLACE;
        let run = if is_brief { run(&clauses, time, budget.deadline()) } else { run_aside(clauses, budget) };
        let Some((certificate, conflicts)) = run else {
            budget.spend(time.as_nanos().try_into().unwrap_or(usize::MAX));
            return Verdict::Undecided;
        };
        budget.spend(size * TICKS_PER_CLAUSE + conflicts * TICKS_PER_CONFLICT);
        match certificate {
            Certificate::SAT(assignment) => {
                self.assignment = assignment;
                Verdict::Satisfiable
            }
            Certificate::UNSAT => Verdict::Unsatisfiable(query.assumptions.to_vec()),
        }
    }

    fn output(&self, gate: usize) -> bool {
        self.variables.get(&gate).is_some_and(|&variable| self.assignment.get(variable as usize - 1) == Some(&variable))
    }
}

impl Splr {
    /// The constant gate is always there, since splr must not be given an empty formula.
    fn encode(&mut self, query: Query) -> Vec<Vec<i32>> {
        self.variables.clear();
        let cone = query.circuit.cone(query.roots().chain([Lit::TRUE]), |gate| {
            let next = self.variables.len() as i32 + 1;
            *self.variables.entry(gate).or_insert(next) == next
        });
        let dimacs = |lit: &Lit| self.variables[&lit.gate()] * if lit.is_negated() { -1 } else { 1 };
        let mut clauses: Vec<Vec<i32>> = Vec::new();
        for gate in cone {
            let add = |clause: &[Lit]| clauses.push(clause.iter().map(dimacs).collect());
            query.circuit.gates()[gate].clauses(Lit::new(gate, false), add);
        }
        clauses.extend(query.roots().map(|root| vec![dimacs(&root)]));
        clauses
    }
}

fn run_aside(clauses: Vec<Vec<i32>>, budget: &Budget) -> Option<Run> {
    let (sender, receiver) = mpsc::channel();
    let (start, time, deadline) = (Instant::now(), budget.time_left(), budget.deadline().clone());
    thread::Builder::new().spawn(move || sender.send(run(&clauses, time, &deadline)).is_ok()).ok()?;
    while !budget.deadline().has_passed() {
        match receiver.recv_timeout(time.checked_sub(start.elapsed())?.min(LONGEST_WAIT)) {
            Err(RecvTimeoutError::Timeout) => {}
            answer => return answer.ok()?,
        }
    }
    None
}

/// `None` if splr runs out of time, fails or panics.
fn run(clauses: &[Vec<i32>], time: Duration, deadline: &Deadline) -> Option<Run> {
    // splr's limit is in whole seconds, so its clock is started early by the difference.
    let limit = Duration::from_secs(time.as_secs() + 1);
    let start = Instant::now().checked_sub(limit - time)?;
    let config = Config { c_timeout: limit.as_secs_f64(), quiet_mode: true, ..Config::default() };
    let solve = || match splr::Solver::try_from((config, clauses)) {
        // Loading a large formula can take all the time, and splr prepares it without a look at the clock.
        Ok(_) if deadline.has_passed() => None,
        Ok(mut solver) => {
            solver.state.start = start;
            Some((solver.solve().ok()?, solver.asg.num_conflict))
        }
        Err(Ok(certificate)) => Some((certificate, 0)),
        Err(Err(SolverError::EmptyClause | SolverError::Inconsistent)) => Some((Certificate::UNSAT, 0)),
        Err(Err(_)) => None,
    };
    panic::catch_unwind(panic::AssertUnwindSafe(solve)).ok()?
}
