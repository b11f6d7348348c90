//! Settles a drawn program by finding all its states. It knows nothing of kiki.
//!
//! Where the states have no end it finds some, and says so. Every failure that it finds is real either way.

mod actions;
mod memory;
mod values;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::program::{Action, Condition, Jump, Label, Loop, NULL, Program, Statement};
use crate::types::Type;

/// How many times a statement may be run on a state.
const BUDGET: usize = 20_000;
/// A loop without a counter is followed this far, which lets a byte wrap.
const MOST_ROUNDS: usize = 270;

type State = Vec<i128>;
/// A value and its type.
type Typed = (i128, Type);

#[derive(Clone, Default)]
pub struct Truth {
    pub failing: BTreeSet<Label>,
    /// The assertions that open a function, and that a call from code which kiki does not see fails.
    pub refusing: BTreeSet<Label>,
    /// The values that each assertion or probe has met.
    pub values: BTreeMap<Label, BTreeSet<i128>>,
    /// There are inputs that were not tried, or runs that were not followed to their end.
    pub is_partial: bool,
}

/// Why a run does not get past a statement.
#[derive(Clone, Copy)]
enum Stop {
    Fails,
    Ends,
    /// What follows would be a guess, so the program is of no use.
    Undefined,
}

/// `None` if it has too many states, or does something undefined that is no failure.
pub fn explore(program: &Program) -> Option<Truth> {
    let cells = program.variables.iter().flat_map(|variable| variable.initial.iter().copied());
    let start: State = std::iter::once(NULL).chain(cells).collect();
    let truth = Truth { is_partial: program.question.is_library, ..Truth::default() };
    let mut explorer = Explorer { program, truth, spent: 0, heap_start: start.len(), depth: 0, contract: &[] };
    explorer.run_all(&program.functions[program.harness()].body, vec![start], &mut Vec::new());
    (explorer.spent <= BUDGET).then_some(explorer.truth)
}

/// States on their way to the target of a jump.
type Jumps = Vec<(Jump, State)>;

fn land(jumps: &mut Jumps, target: Jump) -> impl Iterator<Item = State> {
    jumps.extract_if(.., move |(jump, _)| *jump == target).map(|(_, state)| state)
}

struct Explorer<'a> {
    program: &'a Program,
    truth: Truth,
    spent: usize,
    heap_start: usize,
    /// Of calls.
    depth: usize,
    /// The assertions that open the running function, if its caller is one that kiki does not see.
    contract: &'a [Statement],
}

impl Explorer<'_> {
    fn run_all(&mut self, statements: &[Statement], mut states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        for statement in statements {
            states.sort_unstable();
            states.dedup();
            self.spent += states.len();
            if self.spent > BUDGET || states.is_empty() {
                return Vec::new();
            }
            states = self.run(statement, states, jumps);
        }
        states
    }

    fn run(&mut self, statement: &Statement, states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        let mut after = Vec::new();
        match &statement.action {
            Action::If(condition, then, otherwise) => {
                let (yes, no) = self.split(statement.label, condition, states);
                after = self.run_all(then, yes, jumps);
                after.extend(self.run_all(otherwise, no, jumps));
            }
            Action::Loop(it) => after = self.run_loop(statement.label, it, states, jumps),
            Action::Block(body) => after = self.run_block(statement.label, body, states, jumps),
            Action::Jump(jump) => jumps.extend(states.into_iter().map(|state| (*jump, state))),
            _ => {
                for state in states {
                    self.act(statement, state, &mut after).unwrap_or_else(|stop| self.stop(statement.label, stop));
                }
            }
        }
        after
    }

    fn stop(&mut self, label: Label, stop: Stop) {
        match stop {
            Stop::Fails if self.contract.iter().any(|it| it.label == label) => _ = self.truth.refusing.insert(label),
            Stop::Fails => _ = self.truth.failing.insert(label),
            Stop::Ends => {}
            Stop::Undefined => self.spent += BUDGET,
        }
    }

    /// Gives up on a run that could go on.
    fn cut(&mut self) -> Stop {
        self.truth.is_partial = true;
        Stop::Ends
    }

    fn split(&mut self, label: Label, condition: &Condition, states: Vec<State>) -> (Vec<State>, Vec<State>) {
        let Condition::Test(test) = condition else { return (states.clone(), states) };
        let (mut yes, mut no) = (Vec::new(), Vec::new());
        for state in states {
            match self.value(test, &state) {
                Ok(0) => no.push(state),
                Ok(_) => yes.push(state),
                Err(stop) => self.stop(label, stop),
            }
        }
        (yes, no)
    }

    /// Runs `round` on the states that it has not met yet, and then on those that it gives.
    fn repeat(
        &mut self,
        most: usize,
        mut states: Vec<State>,
        mut round: impl FnMut(&mut Self, Vec<State>) -> Vec<State>,
    ) {
        let mut seen = FxHashSet::default();
        for _ in 0..most {
            states.retain(|state| seen.insert(state.clone()));
            if states.is_empty() {
                return;
            }
            self.spent += states.len() * (states[0].len() / 32);
            states = round(self, states);
        }
        self.cut();
    }

    fn run_loop(&mut self, label: Label, it: &Loop, states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        let mut done = Vec::new();
        let mut round = |explorer: &mut Self, from: usize, states, done: &mut Vec<State>| {
            let mut inner = Vec::new();
            let mut after = explorer.run_all(&it.body[from.min(it.body.len())..], states, &mut inner);
            after.extend(land(&mut inner, Jump::Continue));
            done.extend(land(&mut inner, Jump::Break));
            jumps.append(&mut inner);
            explorer.run_all(&it.step, after, jumps)
        };
        let mut at_test = it.side_entry.map_or_else(Vec::new, |from| round(self, from, states.clone(), &mut done));
        at_test.extend(if it.tests_first { states } else { round(self, 0, states, &mut done) });
        self.repeat(if it.step.is_empty() { MOST_ROUNDS } else { BUDGET }, at_test, |explorer, states| {
            let (yes, no) = explorer.split(label, &it.condition, states);
            done.extend(no);
            round(explorer, 0, yes, &mut done)
        });
        done
    }

    fn run_block(&mut self, label: Label, body: &[Statement], states: Vec<State>, jumps: &mut Jumps) -> Vec<State> {
        let mut done = Vec::new();
        self.repeat(MOST_ROUNDS, states, |explorer, states| {
            let mut inner = Vec::new();
            done.extend(explorer.run_all(body, states, &mut inner));
            done.extend(land(&mut inner, Jump::ToEnd(label)));
            let again = land(&mut inner, Jump::ToStart(label)).collect();
            jumps.append(&mut inner);
            again
        });
        done
    }
}
