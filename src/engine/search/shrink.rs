//! Moves the first inputs of a failing run towards zero, for as long as it fails the same property with no new guess.

use std::sync::Arc;

use super::plan::{Picker, Plan};
use super::{Evidence, Witness};
use crate::deadline::Deadline;
use crate::engine::replay::Task;
use crate::ir::interpreter::{End, Machine};

const MAX_INPUTS: usize = 16;
/// For all tries together.
const MAX_STEPS: u64 = 200_000;

pub fn shrink(task: Task, witness: &mut Witness, deadline: &Deadline) {
    if witness.steps > MAX_STEPS / 4 {
        return;
    }
    let machine = task.machine(Picker::new(Plan::default(), Arc::clone(&witness.palette)));
    let mut shrinker = Shrinker { machine, deadline, steps: 0, numbers: Vec::new() };
    shrinker.adopt(witness.plan.clone(), witness);
    for position in 0..MAX_INPUTS {
        let Some(&Some(mut failing)) = shrinker.numbers.get(position) else { continue };
        // A binary search that starts at zero and grows in powers, since most inputs can be very small.
        let mut passing = None;
        while shrinker.steps < MAX_STEPS && position < witness.plan.tape.len() {
            let Some(tried) = next_try(passing, failing) else { break };
            let mut plan = witness.plan.clone();
            plan.tape[position] = tried as u128;
            if shrinker.adopt(plan, witness) { failing = tried } else { passing = Some(tried) }
        }
    }
}

fn next_try(passing: Option<i128>, failing: i128) -> Option<i128> {
    let Some(passing) = passing else { return (failing != 0).then_some(0) };
    let step = (failing.abs_diff(passing) / 2).min(passing.unsigned_abs().saturating_mul(3).max(1));
    (step > 0).then(|| passing + step as i128 * failing.signum())
}

struct Shrinker<'a> {
    machine: Machine<'a, Picker>,
    deadline: &'a Deadline,
    steps: u64,
    /// The first choices of the witness, where they are integers.
    numbers: Vec<Option<i128>>,
}

impl Shrinker<'_> {
    /// Makes the plan the witness's, if its run is as good.
    fn adopt(&mut self, plan: Plan, witness: &mut Witness) -> bool {
        self.machine.restart();
        self.machine.oracle.restart(plan);
        let end = self.machine.run_until(2 * witness.steps + 1000, self.deadline);
        self.steps += self.machine.steps();
        let has_new_guess = self.machine.guess().is_some() && witness.evidence == Evidence::InputsOnly;
        let is_as_good = end == Some(End::Failed(witness.property)) && !has_new_guess;
        if is_as_good {
            (witness.plan, witness.steps) = (self.machine.oracle.spelled_out(), self.machine.steps());
            self.numbers = self.machine.oracle.picks.iter().take(MAX_INPUTS).map(|pick| pick.number()).collect();
        }
        is_as_good
    }
}
