//! Makes a new plan from a finished run, by changing the choices that its comparisons point to.

use fastrand::Rng;

use super::draw::{Palette, Scale};
use super::plan::{Pick, Picker, Plan};
use crate::ir::Type;
use crate::ir::interpreter::{Comparison, Machine, sign_extend};

/// How many of the last choices may be what stopped a run.
const LATE_PICKS: usize = 4;

/// A finished run.
#[derive(Clone)]
pub struct Sample {
    plan: Plan,
    picks: Vec<Pick>,
    recent: Vec<Comparison>,
    one_sided: Vec<Comparison>,
    /// How far it got: in choices, then in comparisons.
    pub progress: (usize, usize),
}

impl Sample {
    /// `None` if it made no choice.
    pub fn of(machine: &Machine<Picker>) -> Option<Self> {
        (!machine.oracle.picks.is_empty()).then(|| Self {
            plan: machine.oracle.spelled_out(),
            picks: machine.oracle.picks.clone(),
            recent: machine.feedback.recent().collect(),
            one_sided: machine.feedback.one_sided().collect(),
            progress: Self::progress_of(machine),
        })
    }

    pub fn progress_of(machine: &Machine<Picker>) -> (usize, usize) {
        (machine.oracle.count, machine.feedback.comparisons())
    }

    /// Keeps the start, and tries to get past what ended the run.
    pub fn pushed_on(&self, rng: &mut Rng, palette: &Palette) -> Plan {
        let mut plan = self.plan.clone();
        let late = self.picks.len().saturating_sub(if rng.bool() { 1 } else { LATE_PICKS });
        let first = if rng.u8(..4) == 0 { 0 } else { late };
        let depth = rng.usize(..=self.recent.len());
        match rng.choice(&self.recent[..depth]).filter(|_| rng.u8(..4) != 0) {
            Some(comparison) => self.turn_round(&mut plan, *comparison, first, rng),
            None => self.redraw(&mut plan, rng.usize(first..self.picks.len()), rng, palette),
        }
        plan
    }

    /// Changes a little, anywhere.
    pub fn varied(&self, rng: &mut Rng, palette: &Palette) -> Plan {
        let mut plan = self.plan.clone();
        let reach = rng.usize(1..=self.picks.len());
        let position = if rng.bool() { rng.usize(..reach) } else { reach - 1 };
        match (rng.u8(..8), rng.choice(&self.one_sided)) {
            (0..=2, Some(comparison)) => self.turn_round(&mut plan, *comparison, 0, rng),
            (3, _) => plan.tape[position] = plan.tape[position].wrapping_add_signed(rng.i128(-3..=3)),
            (4, _) => plan.tape[position] = plan.tape[rng.usize(..self.picks.len())],
            (5, _) => {
                plan.tape.truncate(position + 1);
                plan.seed = rng.u64(..);
            }
            _ => self.redraw(&mut plan, position, rng, palette),
        }
        plan
    }

    fn redraw(&self, plan: &mut Plan, position: usize, rng: &mut Rng, palette: &Palette) {
        let scale = [Scale::Tiny, Scale::Small, Scale::Any, Scale::Any][rng.usize(..4)];
        plan.tape[position] = palette.value(rng, scale, &self.picks[position].request);
    }

    /// Moves a choice from `first` on by the gap between the operands, which closes the gap if an operand is that
    /// choice plus something else. A choice that equals an operand is the likeliest.
    fn turn_round(&self, plan: &mut Plan, Comparison(a, b): Comparison, first: usize, rng: &mut Rng) {
        let (from, to) = if rng.bool() { (a, b) } else { (b, a) };
        let equal_to = |operand: i64| {
            let positions = first..self.picks.len();
            positions.filter(|position| is_value_of(self.picks[*position], operand)).collect::<Vec<_>>()
        };
        let (position, from, to) = match (rng.choice(equal_to(from)), rng.choice(equal_to(to))) {
            (Some(position), _) => (position, from, to),
            (None, Some(position)) => (position, to, from),
            (None, None) => (rng.usize(first..self.picks.len()), from, to),
        };
        let gap = i128::from(to) - i128::from(from) + [0, 0, 1, -1][rng.usize(..4)];
        plan.tape[position] = plan.tape[position].wrapping_add_signed(gap);
    }
}

fn is_value_of(pick: Pick, operand: i64) -> bool {
    let bits = pick.request.ty.bits(u128::BITS);
    pick.request.ty != Type::Pointer && [pick.value as i64, sign_extend(pick.value, bits) as i64].contains(&operand)
}
