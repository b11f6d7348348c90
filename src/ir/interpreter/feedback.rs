//! What runs show that can steer a search. No verdict depends on any of it but `reached`.

/// The operands of a comparison, extended to 64 bits by their signs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Comparison(pub i64, pub i64);

const RECENT: usize = 8;
const ONE_SIDED: usize = 32;
const BOTH_OUTCOMES: u8 = 0b11;

#[derive(Default)]
pub struct Feedback {
    /// By property, over all runs: its assertion was executed.
    pub reached: Vec<bool>,
    /// This run gave some comparison an outcome that it never had before.
    pub is_novel: bool,
    /// By op, over all runs: one bit for each outcome seen.
    pub(super) outcomes: Vec<u8>,
    recent: [Comparison; RECENT],
    count: usize,
    one_sided: [Comparison; ONE_SIDED],
}

impl Feedback {
    pub(super) fn new(properties: usize) -> Self {
        Self { reached: vec![false; properties], ..Self::default() }
    }

    pub(super) fn start_run(&mut self) {
        (self.is_novel, self.count) = (false, 0);
        self.one_sided = Default::default();
    }

    #[inline(always)]
    pub(super) fn compared(&mut self, op: usize, operands: Comparison, holds: bool) {
        self.recent[self.count % RECENT] = operands;
        self.count = self.count.wrapping_add(1);
        let seen = &mut self.outcomes[op];
        if *seen != BOTH_OUTCOMES {
            let outcome = 1 + u8::from(holds);
            self.is_novel |= *seen & outcome == 0;
            *seen |= outcome;
            self.one_sided[op % ONE_SIDED] = operands;
        }
    }

    /// How many the run has made.
    pub fn comparisons(&self) -> usize {
        self.count
    }

    /// The run's last comparisons, latest first.
    pub fn recent(&self) -> impl Iterator<Item = Comparison> {
        (0..self.count).rev().take(RECENT).map(|index| self.recent[index % RECENT])
    }

    /// Some of the run's comparisons that had always come out the same way.
    pub fn one_sided(&self) -> impl Iterator<Item = Comparison> {
        self.one_sided.into_iter().filter(|comparison| *comparison != Comparison::default())
    }
}
