//! A plan settles every choice of a run, so that the run can be repeated, changed a little, or run for longer.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::draw::{Habit, Palette, Scale};
use crate::ir::interpreter::{Oracle, Request, Source, mask, sign_extend};
use crate::ir::{Site, Type};

/// How many of a run's choices are remembered.
const MAX_PICKS: usize = 1024;

#[derive(Clone, Default)]
pub struct Plan {
    /// The first choices, in order. The others follow from the seed.
    pub tape: Vec<u128>,
    pub seed: u64,
    pub scale: Scale,
    /// All sites have one habit, so that they give the same values.
    pub is_uniform: bool,
}

#[derive(Clone, Copy)]
pub struct Pick {
    pub request: Request,
    pub value: u128,
}

impl Pick {
    /// `None` unless it is an integer.
    pub fn number(self) -> Option<i128> {
        let Type::Int(bits) = self.request.ty else { return None };
        Some(if self.request.signed { sign_extend(self.value, bits) } else { self.value as i128 })
    }
}

/// The oracle that follows a plan.
pub struct Picker {
    pub plan: Plan,
    pub palette: Arc<Palette>,
    pub picks: Vec<Pick>,
    /// How many choices the run has made.
    pub count: usize,
    habits: FxHashMap<(Option<Site>, Source), Habit>,
}

impl Picker {
    pub fn new(plan: Plan, palette: Arc<Palette>) -> Self {
        Self { plan, palette, picks: Vec::new(), count: 0, habits: FxHashMap::default() }
    }

    pub fn restart(&mut self, plan: Plan) {
        (self.plan, self.count) = (plan, 0);
        self.picks.clear();
        self.habits.clear();
    }

    /// A plan for the same run, with all that is remembered of it on the tape.
    pub fn spelled_out(&self) -> Plan {
        Plan { tape: self.picks.iter().map(|pick| pick.value).collect(), ..self.plan }
    }
}

impl Oracle for Picker {
    fn value(&mut self, request: &Request) -> u128 {
        let key = (request.site, request.source);
        let habit = self.habits.entry(key).or_insert_with(|| {
            let is_shared = self.plan.is_uniform && request.ty != Type::Pointer;
            let seed = self.plan.seed ^ if is_shared { 0 } else { FxBuildHasher.hash_one(key) };
            Habit::draw(seed, self.plan.scale, request, &self.palette)
        });
        // The habit moves on under the tape too, so that spelling a plan out changes nothing after the tape.
        let drawn = habit.next(request, &self.palette);
        let mut value = self.plan.tape.get(self.count).copied().unwrap_or(drawn);
        if let Type::Int(bits) = request.ty {
            value &= mask(bits);
        }
        self.count += 1;
        if self.picks.len() < MAX_PICKS {
            self.picks.push(Pick { request: *request, value });
        }
        value
    }
}
