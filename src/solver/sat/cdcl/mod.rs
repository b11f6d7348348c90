//! An incremental conflict-driven solver that knows its circuit.
//!
//! Only the gates in a query's cone are awake. A sleeping gate is never decided, and a clause that mentions one counts
//! as satisfied. That is sound because gates are functions: any values for the cone extend to the rest of the circuit.
//! Level 0 holds facts, level 1 all assumptions, and decisions come above.

mod analyse;
mod clauses;
mod forget;
mod order;
mod propagate;

use super::{Query, Sat, Verdict};
use crate::solver::budget::Budget;
use crate::solver::circuit::{Gate, Lit};
use analyse::Mark;
use clauses::{ClauseId, Clauses, Quality};
use forget::Forgetting;
use order::Order;
use propagate::Watch;

const ASSUMPTION_LEVEL: u32 = 1;
const MOST_LISTS_TO_FREE: usize = 200_000;
const TICKS_TO_WAKE: usize = 20;
const TICKS_TO_LOAD: usize = 400;
const TICKS_PER_DECISION: usize = 60;

/// From `Asleep` on, a literal satisfies its clauses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    False,
    Open,
    Asleep,
    True,
}

#[derive(Clone, Copy)]
struct Variable {
    level: u32,
    reason: ClauseId,
    /// Its last value, which a decision tries first.
    phase: bool,
    mark: Mark,
    /// The last query whose cone it was in.
    last_query: u32,
    has_clauses: bool,
}

#[derive(Default)]
pub struct Cdcl {
    variables: Vec<Variable>,
    values: Vec<Value>,
    watches: Vec<Vec<Watch>>,
    clauses: Clauses,
    trail: Vec<Lit>,
    level_starts: Vec<usize>,
    propagated: usize,
    marked: Vec<usize>,
    order: Order,
    cone: Vec<usize>,
    /// The cone's inputs, decided in turn when no active gate is open. They settle all else.
    inputs: Vec<usize>,
    next_input: usize,
    /// Work not yet charged to a budget.
    ticks: usize,
    restarts: Restarts,
    forgetting: Forgetting,
    queries: u32,
}

impl Drop for Cdcl {
    /// Freeing millions of lists takes up to a second, which would hold up an answer that is due.
    fn drop(&mut self) {
        if self.watches.len() > MOST_LISTS_TO_FREE {
            let watches = std::mem::take(&mut self.watches);
            // If there is no thread to be had, the closure frees them here.
            _ = std::thread::Builder::new().spawn(move || drop(watches));
        }
    }
}

impl Sat for Cdcl {
    fn solve(&mut self, query: Query, budget: &mut Budget) -> Verdict {
        self.wake(query);
        self.shelve_if_clogged();
        let verdict =
            if self.load(query, budget) { self.search(query.assumptions, budget) } else { Verdict::Undecided };
        self.sleep();
        budget.spend(std::mem::take(&mut self.ticks));
        verdict
    }

    fn output(&self, gate: usize) -> bool {
        self.variables.get(gate).is_some_and(|variable| variable.last_query == self.queries && variable.phase)
    }
}

impl Cdcl {
    fn wake(&mut self, query: Query) {
        let gates = query.circuit.gates();
        let reason = ClauseId::NONE;
        let new = Variable { level: 0, reason, phase: false, mark: Mark::None, last_query: 0, has_clauses: false };
        self.variables.resize(gates.len(), new);
        self.values.resize(2 * gates.len(), Value::Asleep);
        self.watches.resize_with(2 * gates.len(), Vec::new);
        self.order.grow(gates.len());
        self.queries += 1;
        let cone = query.circuit.cone(query.roots(), |gate| {
            std::mem::replace(&mut self.variables[gate].last_query, self.queries) != self.queries
        });
        self.inputs.clear();
        self.next_input = 0;
        for &gate in &cone {
            if self.value_of(Lit::new(gate, false)) == Value::Asleep {
                self.set(Lit::new(gate, false), Value::Open, Value::Open);
                self.order.offer(gate);
                self.inputs.extend(matches!(gates[gate], Gate::Input).then_some(gate));
            }
        }
        self.inputs.sort_unstable();
        self.ticks += TICKS_TO_WAKE * cone.len();
        self.cone = cone;
    }

    /// Puts every gate but the facts to sleep. Phases keep the assignment.
    fn sleep(&mut self) {
        let facts = self.level_starts.first().copied().unwrap_or(self.trail.len());
        for place in facts..self.trail.len() {
            self.set(self.trail[place], Value::Asleep, Value::Asleep);
        }
        self.trail.truncate(facts);
        self.level_starts.clear();
        self.propagated = self.propagated.min(facts);
        self.order.clear();
        for place in 0..self.cone.len() {
            let lit = Lit::new(self.cone[place], false);
            if self.value_of(lit) == Value::Open {
                self.set(lit, Value::Asleep, Value::Asleep);
            }
        }
    }

    /// Adds the clauses that the cone still lacks, and the lemmas. False if the budget ends first.
    fn load(&mut self, query: Query, budget: &mut Budget) -> bool {
        for place in (0..self.cone.len()).rev() {
            let gate = self.cone[place];
            if !self.variables[gate].has_clauses {
                if budget.is_spent() {
                    return false;
                }
                budget.spend(TICKS_TO_LOAD);
                self.variables[gate].has_clauses = true;
                let add = |clause: &[Lit]| self.add_at_root(clause, Quality::PERMANENT);
                query.circuit.gates()[gate].clauses(Lit::new(gate, false), add);
            }
        }
        query.lemmas.iter().for_each(|&lemma| self.add_at_root(&[lemma], Quality::PERMANENT));
        true
    }

    /// Gates and lemmas can always hold, so no clause is ever false at the root.
    fn add_at_root(&mut self, clause: &[Lit], quality: Quality) {
        if clause.iter().all(|&lit| matches!(self.value_of(lit), Value::Open | Value::Asleep)) && clause.len() > 1 {
            self.attach(clause, quality);
        } else if clause.iter().all(|&lit| self.value_of(lit) != Value::True) {
            let open = clause.iter().copied().filter(|&lit| self.value_of(lit) != Value::False);
            match open.collect::<smallvec::SmallVec<[Lit; 16]>>()[..] {
                [] => unreachable!("the lemmas contradict the circuit"),
                [fact] => self.assign(fact, ClauseId::NONE),
                ref literals => drop(self.attach(literals, quality)),
            }
        }
    }

    fn search(&mut self, assumptions: &[Lit], budget: &mut Budget) -> Verdict {
        loop {
            if let Some(conflict) = self.propagate() {
                assert!(self.level() > 0, "the lemmas contradict the circuit");
                if self.level() == ASSUMPTION_LEVEL {
                    let literals = self.clauses.literals(conflict).to_vec();
                    return Verdict::Unsatisfiable(self.assumptions_against(&literals));
                }
                let glue = self.learn(conflict);
                self.restarts.record(glue);
                self.forgetting.conflicts += 1;
                budget.spend(std::mem::take(&mut self.ticks));
                if budget.is_spent() {
                    return Verdict::Undecided;
                }
            } else if self.forgetting.is_reduction_due() {
                self.reduce();
            } else if self.level() == 0 {
                if let Some(core) = self.assume(assumptions) {
                    return Verdict::Unsatisfiable(core);
                }
            } else if self.restarts.is_due() {
                self.backtrack(ASSUMPTION_LEVEL);
            } else if !self.decide() {
                return Verdict::Satisfiable;
            }
        }
    }

    /// Returns a core if an assumption is already false.
    fn assume(&mut self, assumptions: &[Lit]) -> Option<Vec<Lit>> {
        self.level_starts.push(self.trail.len());
        for &assumption in assumptions {
            match self.value_of(assumption) {
                Value::True => {}
                Value::False => return Some([self.assumptions_against(&[assumption]), vec![assumption]].concat()),
                Value::Open | Value::Asleep => self.assign(assumption, ClauseId::NONE),
            }
        }
        None
    }

    /// False if nothing is left to decide.
    fn decide(&mut self) -> bool {
        loop {
            self.ticks += TICKS_PER_DECISION;
            let next = self.order.pop().or_else(|| {
                let is_open = |&gate: &usize| self.value_of(Lit::new(gate, false)) == Value::Open;
                self.next_input += self.inputs[self.next_input..].iter().position(is_open)?;
                Some(self.inputs[self.next_input])
            });
            let Some(gate) = next else { return false };
            let lit = Lit::new(gate, !self.variables[gate].phase);
            if self.value_of(lit) == Value::Open {
                self.level_starts.push(self.trail.len());
                self.assign(lit, ClauseId::NONE);
                return true;
            }
        }
    }
}

/// Restarts when recent clauses are worse than usual, as in Glucose.
#[derive(Default)]
struct Restarts {
    recent_glue: f32,
    usual_glue: f32,
    conflicts: u32,
    since_last: u32,
}

impl Restarts {
    fn record(&mut self, glue: u16) {
        self.conflicts = self.conflicts.saturating_add(1);
        self.since_last += 1;
        self.recent_glue += (f32::from(glue) - self.recent_glue) / self.conflicts.min(32) as f32;
        self.usual_glue += (f32::from(glue) - self.usual_glue) / self.conflicts.min(4096) as f32;
    }

    fn is_due(&mut self) -> bool {
        let due = self.since_last >= 30 && self.recent_glue > 1.1 * self.usual_glue || self.since_last >= 2000;
        if due {
            self.since_last = 0;
        }
        due
    }
}
