//! What each batch of a campaign draws and asks. That follows from the seed and the batch's index alone.

use fastrand::Rng;

use crate::ask::Way;
use crate::batch::Batch;
use crate::program::{Question, Theme};

/// Programs in a batch.
pub const SIZE: u64 = 48;
const PROGRAMS_PER_SEED: u64 = 1_000_000_000;

/// Each with its share of the batches. `runs` and `unrolling` settle most small programs before any other accelerator
/// has had a turn, so most batches do without them. A small k keeps a counterexample from forestalling an untrue proof.
pub const SETTINGS: [(&str, usize); 20] = [
    ("--mode auto", 7),
    ("--data-model ilp32", 1),
    ("--without runs", 2),
    ("--without runs --max-k 3", 3),
    ("--without runs --solver splr", 1),
    ("--without runs,unrolling", 3),
    ("--without runs,unrolling --max-k 1", 3),
    ("--without runs,unrolling --max-k 3", 4),
    ("--without runs,unrolling --max-k 2 --data-model ilp32", 2),
    ("--without runs,unrolling,words --max-k 2", 1),
    ("--without runs,unrolling,guesses --max-k 2", 2),
    ("--mode kiki", 1),
    ("--mode kiki --domain intervals --solver splr", 1),
    ("--mode kiki --domain zones --max-k 3", 1),
    ("--mode kiki --domain octagons --data-model ilp32", 1),
    ("--mode bmc --max-k 12", 1),
    ("--mode k-induction --max-k 5", 3),
    ("--mode portfolio --max-k 5", 1),
    ("--mode ai --domain intervals", 2),
    ("--mode ai --domain octagons", 1),
];

/// The last invariants to be tried are only reached with more time, which one batch in so many gets.
const PATIENT_EVERY: u64 = 40;
const PATIENT_SETTING: &str = "--without runs,unrolling --max-k 2";
const PATIENCE: f64 = 15.0;
/// One batch in so many is asked a second time, in another way.
const AGAIN_EVERY: u64 = 16;

pub struct Schedule {
    pub seed: u64,
    pub seconds: f64,
    /// These two hold for every batch, if they are given.
    pub setting: Option<String>,
    pub theme: Option<Theme>,
}

impl Schedule {
    pub fn batch(&self, index: u64) -> Batch<'_> {
        let first = self.seed * PROGRAMS_PER_SEED + index * SIZE;
        let mut rng = Rng::with_seed(first);
        let question = Question { is_checked: rng.u8(..4) == 0, is_library: rng.u8(..8) == 0 };
        let settings: Vec<_> = SETTINGS.iter().flat_map(|(setting, share)| vec![*setting; *share]).collect();
        let (setting, question, seconds, theme) = match in_turn(index, PATIENT_EVERY, &Theme::ARITHMETIC) {
            Some(theme) => (PATIENT_SETTING, Question::default(), PATIENCE * self.seconds, Some(theme)),
            None => (settings[rng.usize(..settings.len())], question, self.seconds, None),
        };
        Batch {
            seeds: first..first + SIZE,
            theme: self.theme.or(theme),
            question,
            setting: self.setting.as_deref().unwrap_or(setting),
            seconds,
            again: in_turn(index, AGAIN_EVERY, &Way::OTHERS),
        }
    }
}

/// The next of `choices`, at the end of each period.
fn in_turn<T: Copy>(index: u64, period: u64, choices: &[T]) -> Option<T> {
    (index % period == period - 1).then(|| choices[(index / period) as usize % choices.len()])
}
