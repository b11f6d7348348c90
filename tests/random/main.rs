//! Draws small C programs, settles each by exploring all its states, and requires that kiki never disagrees.
//!
//! A short slice runs with the other tests. The long campaign shrinks and prints each disagreement that it finds:
//!
//!     KIKI_PROGRAMS=100000 KIKI_SEED=1 cargo test --release --test random -- --ignored --nocapture
//!
//! `KIKI_FLAGS` replaces the settings that it rotates through.

#[path = "../common/mod.rs"]
mod common;
mod draw;
mod draw_expressions;
mod explore;
mod judge;
mod print;
mod program;

use std::collections::BTreeMap;

use judge::{Tally, judge, shrink};
use rayon::prelude::*;

const BUDGET: &str = "--timeout 1 --max-k 5";
/// Every batch runs with the defaults and with one of these.
const SETTINGS: [&str; 13] = [
    "--mode kiki --domain intervals",
    "--mode bmc",
    "--mode k-induction",
    "--mode kiki --domain zones",
    "--mode ai --domain intervals",
    "--mode kiki --domain octagons --data-model ilp32",
    "--mode portfolio",
    "--mode ai --domain zones",
    "--mode kiki --domain intervals --solver splr",
    "--mode ai --domain octagons",
    "--mode kiki",
    "--solver splr",
    "--data-model ilp32",
];

#[derive(Default)]
struct Results {
    /// By flags.
    tallies: BTreeMap<String, Tally>,
    disagreements: Vec<String>,
}

impl Results {
    fn merged(mut self, other: Self) -> Self {
        for (flags, tally) in other.tallies {
            let total = self.tallies.entry(flags).or_default();
            tally.into_iter().for_each(|(verdict, count)| *total.entry(verdict).or_default() += count);
        }
        self.disagreements.extend(other.disagreements);
        self
    }
}

/// One batch in three is for `--check all`.
fn run_batch(batch: u64, size: u64, settings: &[&str]) -> Results {
    let seeds = batch * size..(batch + 1) * size;
    let cases: Vec<_> = seeds.clone().map(|seed| draw::draw(seed, batch % 3 == 2)).collect();
    let mut results = Results::default();
    for setting in settings {
        let flags = format!("{BUDGET} {setting}");
        let faults = judge(&cases, &flags, results.tallies.entry((*setting).to_owned()).or_default());
        let mut wrong = seeds.clone().zip(&cases).zip(faults).filter_map(|(case, fault)| Some((case, fault?)));
        if let Some(((seed, (program, _)), fault)) = wrong.next() {
            let (program, fault) = shrink(program.clone(), fault, &flags);
            let checks = if program.is_checked { " --check all" } else { "" };
            let (others, text) = (wrong.count(), print::print(&program).text);
            results.disagreements.push(format!("program {seed} (and {others} more), {flags}{checks}: {fault}\n{text}"));
        }
    }
    results
}

fn rotation(batch: u64) -> [&'static str; 2] {
    ["--mode auto", SETTINGS[batch as usize % SETTINGS.len()]]
}

#[test]
fn no_setting_disagrees_with_exhaustive_execution() {
    let batches = (0..SETTINGS.len() as u64).into_par_iter();
    let results = batches.map(|batch| run_batch(batch, 4, &rotation(batch))).reduce(Results::default, Results::merged);
    assert!(results.disagreements.is_empty(), "{}", results.disagreements.join("\n"));
    let count = |verdict| results.tallies["--mode auto"].get(verdict).copied().unwrap_or(0);
    assert!(count("proved").min(count("violated")) > count("unknown"), "too little is decided: {:?}", results.tallies);
}

#[test]
#[ignore = "runs for as long as KIKI_PROGRAMS asks"]
#[expect(clippy::print_stdout, reason = "a campaign reports as it goes")]
fn campaign() {
    const SIZE: u64 = 20;
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a number"));
    let (first, programs) = (number("KIKI_SEED", 1) << 20, number("KIKI_PROGRAMS", 1000u64));
    let flags = std::env::var("KIKI_FLAGS").ok();
    let run = |batch| {
        let results = match &flags {
            Some(flags) => run_batch(batch, SIZE, &[flags]),
            None => run_batch(batch, SIZE, &rotation(batch)),
        };
        results.disagreements.iter().for_each(|disagreement| println!("{disagreement}"));
        results
    };
    let batches = first..first + programs.div_ceil(SIZE);
    let results = batches.into_par_iter().map(run).reduce(Results::default, Results::merged);
    results.tallies.iter().for_each(|(flags, tally)| println!("{flags:50} {tally:?}"));
    assert_eq!(results.disagreements.len(), 0, "batches with a disagreement");
}
