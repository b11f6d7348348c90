//! Runs drawn plans. Each starts in the lane for short runs, and one that outlasts a lane may move on to the next.
//! The lanes share the steps, so that neither many short runs nor one very long run starves the other.

use std::sync::Arc;

use fastrand::Rng;

use super::draw::{Palette, Scale};
use super::mutation::Sample;
use super::plan::{Picker, Plan};
use super::{Ranges, SLICE, Turn, Witness};
use crate::deadline::Deadline;
use crate::engine::replay::Task;
use crate::ir::interpreter::{End, Machine};

/// The most steps that a run may take in each lane, and what a step costs there.
const LANES: [(u64, u64); 4] = [(1 << 13, 1), (1 << 18, 2), (1 << 24, 2), (1 << 30, 3)];
/// What making a plan costs, in steps.
const PLAN_STEPS: u64 = 150;
const MAX_SURCHARGE: u64 = 24;
const MAX_CORPUS: usize = 256;
/// How many tries in a row may fail to get a run further.
const MAX_STALLS: u32 = 40;
/// The first runs draw tiny numbers and the next ones small numbers, which make the clearest counterexamples.
const TINY_RUNS: u64 = 12;
const SMALL_RUNS: u64 = 40;

struct Lane<'a> {
    machine: Machine<'a, Picker>,
    longest_run: u64,
    price: u64,
    paid: u64,
    /// How many runs in a row have outlasted it. Each makes its steps dearer, as they are probably wasted.
    overruns: u64,
    is_running: bool,
    waiting: Option<Plan>,
}

/// A run that is being pushed past one early end after another.
struct Climb {
    best: Sample,
    stalls: u32,
}

pub struct Sampling<'a> {
    rng: Rng,
    palette: Arc<Palette>,
    lanes: [Lane<'a>; LANES.len()],
    runs: u64,
    /// Runs that gave a comparison a new outcome.
    corpus: Vec<Sample>,
    climb: Option<Climb>,
    /// The run in the first lane is a try of the climb.
    is_climbing: bool,
}

impl<'a> Sampling<'a> {
    pub fn new(task: Task<'a>, ranges: &Ranges) -> Self {
        let palette = Arc::new(Palette::of(task.program, ranges.clone()));
        let lanes = LANES.map(|(longest_run, price)| {
            let machine = task.machine(Picker::new(Plan::default(), Arc::clone(&palette)));
            Lane { machine, longest_run, price, paid: 0, overruns: 0, is_running: false, waiting: None }
        });
        Self { rng: Rng::with_seed(1), palette, lanes, runs: 0, corpus: Vec::new(), climb: None, is_climbing: false }
    }

    pub fn confine(&mut self, ranges: &Ranges) {
        Arc::make_mut(&mut self.palette).ranges = ranges.clone();
    }

    pub fn take_turn(&mut self, deadline: &Deadline) -> Turn {
        let has_work =
            |index: &usize| *index == 0 || self.lanes[*index].is_running || self.lanes[*index].waiting.is_some();
        let index = (0..LANES.len()).filter(has_work).min_by_key(|index| self.lanes[*index].paid).unwrap_or(0);
        let mut steps = if self.lanes[index].is_running { 0 } else { self.start_run(index) };
        let lane = &mut self.lanes[index];
        let before = lane.machine.steps();
        let end = lane.machine.run_until(before + SLICE, deadline);
        steps += lane.machine.steps() - before;
        lane.paid += steps * lane.price * (1 + lane.overruns.min(MAX_SURCHARGE));
        let picker = &lane.machine.oracle;
        let witness =
            end.and_then(|end| Witness::of(&lane.machine, end, || (picker.plan.clone(), Arc::clone(&picker.palette))));
        if end.is_some() || lane.machine.steps() >= lane.longest_run {
            self.finish_run(index, end);
        }
        Turn { steps, witness }
    }

    /// Returns what it cost.
    fn start_run(&mut self, index: usize) -> u64 {
        let plan = self.lanes[index].waiting.take().unwrap_or_else(|| self.next_plan());
        let steps = PLAN_STEPS + 2 * plan.tape.len() as u64;
        let lane = &mut self.lanes[index];
        lane.machine.oracle.palette = Arc::clone(&self.palette);
        lane.machine.oracle.restart(plan);
        lane.is_running = true;
        steps
    }

    fn next_plan(&mut self) -> Plan {
        self.runs += 1;
        self.is_climbing = false;
        let rng = &mut self.rng;
        let scale = match rng.u8(..8) {
            _ if self.runs <= TINY_RUNS => Scale::Tiny,
            _ if self.runs <= SMALL_RUNS => Scale::Small,
            0..=4 => {
                if let Some(climb) = self.climb.as_ref().filter(|_| rng.u8(..5) < 3) {
                    self.is_climbing = true;
                    return climb.best.pushed_on(rng, &self.palette);
                }
                match rng.choice(&self.corpus) {
                    Some(sample) => return sample.varied(rng, &self.palette),
                    None => Scale::Any,
                }
            }
            _ => [Scale::Tiny, Scale::Small, Scale::Any, Scale::Any][rng.usize(..4)],
        };
        Plan { tape: Vec::new(), seed: rng.u64(..), scale, is_uniform: rng.u8(..5) == 0 }
    }

    fn finish_run(&mut self, index: usize, end: Option<End>) {
        if index == 0 {
            self.learn(end);
        }
        let (lane, later) = self.lanes[index..].split_first_mut().expect("the lane exists");
        lane.overruns = if end.is_some() { 0 } else { lane.overruns + 1 };
        if let (None, Some(next)) = (end, later.first_mut()) {
            if !next.is_running && next.waiting.is_none() {
                // A lane saves up nothing while it is idle.
                next.paid = next.paid.max(lane.paid);
            }
            // The first lane keeps its machine, which knows the outcomes seen so far.
            if index > 0 && !next.is_running {
                std::mem::swap(&mut lane.machine, &mut next.machine);
                next.is_running = true;
            } else {
                next.waiting = Some(std::mem::take(&mut lane.machine.oracle.plan));
            }
        }
        lane.machine.restart();
        lane.is_running = false;
    }

    fn learn(&mut self, end: Option<End>) {
        let machine = &self.lanes[0].machine;
        if let Some(sample) = machine.feedback.is_novel.then(|| Sample::of(machine)).flatten() {
            if self.corpus.len() == MAX_CORPUS {
                self.corpus.swap_remove(self.rng.usize(..MAX_CORPUS));
            }
            self.corpus.push(sample);
        }
        let fresh_climb = || end.and(Sample::of(machine)).map(|best| Climb { best, stalls: 0 });
        self.climb = match self.climb.take() {
            None => fresh_climb(),
            Some(climb) if !self.is_climbing => Some(climb),
            Some(climb) if Sample::progress_of(machine) > climb.best.progress => fresh_climb(),
            Some(climb) => (climb.stalls < MAX_STALLS).then_some(Climb { stalls: climb.stalls + 1, ..climb }),
        };
    }
}
