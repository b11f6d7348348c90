//! Draws small C programs, settles each by exploring its states, and requires that kiki never disagrees.
//!
//! A short slice runs with the other tests. `docs/testing.md` says how to run the long campaign.

mod ask;
mod batch;
#[path = "../common/mod.rs"]
#[expect(dead_code, reason = "a missing report is a finding here, and no panic")]
mod common;
mod counts;
mod draw;
mod explore;
mod judge;
mod print;
mod program;
mod schedule;
mod shrink;
mod types;

use std::str::FromStr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use ask::{Verdict, Way};
use batch::Batch;
use counts::{Counts, Group};
use program::Question;
use rayon::prelude::*;
use schedule::{SETTINGS, SIZE, Schedule};

/// Runs the batches, of which none may disagree. So that they end without the clock's help, k is bounded.
fn run_slice(size: u64, batches: Vec<(&str, Question, Option<Way>)>) -> Counts {
    let counts = Mutex::default();
    let run = |(index, (setting, question, again)): (usize, (&str, Question, Option<Way>))| {
        let (first, setting) = (index as u64 * size, &format!("{setting} --max-k 3"));
        Batch { seeds: first..first + size, theme: None, question, setting, seconds: 0.5, again }.run(&counts)
    };
    let disagreements: Vec<_> = batches.into_par_iter().enumerate().filter_map(run).collect();
    assert!(disagreements.is_empty(), "{}", disagreements.join("\n"));
    counts.into_inner().unwrap()
}

#[test]
fn no_setting_disagrees_with_exhaustive_execution() {
    let question = |index| Question { is_checked: index % 3 == 2, is_library: index % 5 == 4 };
    let batches = SETTINGS.iter().enumerate().map(|(index, (setting, _))| (*setting, question(index), None));
    let counts = run_slice(5, batches.collect());
    let count = |verdict| counts.0[&Group::All].count(verdict);
    assert!(count(Verdict::Proved).min(count(Verdict::Violated)) >= 20, "too little is decided:\n{counts}");
}

#[test]
fn no_way_of_asking_changes_a_verdict() {
    let counts = run_slice(8, Way::OTHERS.map(|way| ("--mode auto", Question::default(), Some(way))).to_vec());
    let is_decided = |way| [Verdict::Proved, Verdict::Violated].map(|it| counts.0[&Group::Again(way)].count(it) > 0);
    assert_eq!(Way::OTHERS.map(is_decided), [[true; 2]; 6], "too little is decided:\n{counts}");
}

fn variable<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} cannot be `{text}`")))
}

#[test]
#[ignore = "runs for as long as KIKI_PROGRAMS asks"]
#[expect(clippy::print_stdout, reason = "a campaign reports as it goes")]
fn campaign() {
    let schedule = Schedule {
        seed: variable("KIKI_SEED").unwrap_or(1),
        seconds: variable("KIKI_TIMEOUT").unwrap_or(0.012),
        setting: variable("KIKI_FLAGS"),
        theme: variable("KIKI_THEME"),
    };
    let batches = variable::<u64>("KIKI_PROGRAMS").unwrap_or(1000).div_ceil(SIZE);
    let most = variable("KIKI_DISAGREEMENTS").unwrap_or(20);

    let (counts, disagreements) = (Mutex::default(), AtomicU64::new(0));
    let goes_on = |_: &u64| disagreements.load(Ordering::Relaxed) < most;
    (0..batches).take_while(goes_on).par_bridge().for_each(|index| {
        if let Some(disagreement) = schedule.batch(index).run(&counts) {
            println!("{disagreement}");
            disagreements.fetch_add(1, Ordering::Relaxed);
        }
    });

    let (counts, disagreements): (Counts, _) = (counts.into_inner().unwrap(), disagreements.into_inner());
    let programs = counts.0.get(&Group::All).map_or(0, |row| row.programs);
    println!("\n{counts}\n{programs} programs, {disagreements} batches with a disagreement");
    assert_eq!(disagreements, 0);
}
