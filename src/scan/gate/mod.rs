//! Decides whether a report passes: on its own, or by what got worse since a baseline.

mod base;
mod breaches;
mod checkout;
mod ignores;
mod pairing;

use std::collections::BTreeSet;
use std::path::Path;

use breaches::mark_new_breaches;
use clap::ValueEnum;
use ignores::{settle_ignores, settle_ignores_alone};
use pairing::pair;
use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::Fatal;
use super::verdicts::Key;
use crate::frontend::read_data;
use crate::report::Report;
use crate::report::model::{Baseline, Change, FileStatus, Notice, Property, SCHEMA_VERSION, Verdict};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FailOn {
    /// A real bug
    #[default]
    Violated,
    /// Also a failure that rests on a guess
    Possible,
    /// Also anything undecided, and any file that failed
    Unknown,
    /// Nothing
    Never,
}

impl FailOn {
    fn covers(self, verdict: Verdict) -> bool {
        match self {
            Self::Violated => verdict <= Verdict::Violated,
            Self::Possible => verdict <= Verdict::Possible,
            Self::Unknown => verdict <= Verdict::Unknown,
            Self::Never => false,
        }
    }
}

/// Sets what fails the gate and whether it passes. A baseline comes with its name.
pub fn judge(report: &mut Report, baseline: Option<(&str, &Report)>, level: FailOn) {
    // Shards bring what they made of their own part.
    let failures = report.properties.iter_mut().flat_map(|property| &mut property.failure);
    failures.flat_map(|failure| &mut failure.breaches).for_each(|breach| breach.is_new = false);
    let mut lost_with_a_file = false;
    if let Some((name, old)) = baseline {
        let mut vanished = compare(report, old, level);
        lost_with_a_file = note_proofs_in_failed_files(report, old, &vanished);
        vanished.retain(|property| property.verdict == Verdict::Proved);
        report.baseline = Some(Baseline { name: name.to_owned(), vanished });
    } else {
        settle_ignores_alone(report);
    }
    for property in &mut report.properties {
        let counts =
            if baseline.is_some() { property.change == Some(Change::Worse) } else { level.covers(property.verdict) };
        property.fails_gate = counts && property.ignored.is_none() && level != FailOn::Never;
    }
    let failed_before = baseline.map(|(_, old)| failed_files(old)).unwrap_or_default();
    let file_counts = level == FailOn::Unknown && !failed_files(report).is_subset(&failed_before);
    let fails = file_counts || lost_with_a_file || report.properties.iter().any(|property| property.fails_gate);
    report.passed = !report.notices.contains(&Notice::Interrupted) && (!fails || level == FailOn::Never);
    report.notices.sort();
    report.notices.dedup();
}

/// No call or run in the scanned code fails it, which is what the ratchet keeps.
fn holds(verdict: Verdict) -> bool {
    verdict >= Verdict::Assumed
}

/// Marks each property's change and what is ignored, and gives the properties that held and vanished.
fn compare(report: &mut Report, old: &Report, level: FailOn) -> Vec<Property> {
    let partners = pair(&report.properties, &old.properties);
    let mut taken: FxHashSet<_> = report.properties.iter().map(|property| property.id.clone()).collect();
    for (property, partner) in report.properties.iter_mut().zip(&partners) {
        let partner = partner.map(|index| &old.properties[index]);
        property.was = partner.map(|partner| partner.verdict);
        property.change = change(property.was, property.verdict, level);
        report.notices.extend(partner.and_then(|partner| mark_new_breaches(property, partner, level)));
        if property.new_breaches().next().is_some() {
            property.change = Some(Change::Worse);
        }
        // A shard's ids must stay those of the other shards.
        if let Some(partner) = partner.filter(|partner| report.shard.is_none() && taken.insert(partner.id.clone())) {
            property.id.clone_from(&partner.id);
        }
    }
    settle_ignores(report, &partners.iter().map(|index| index.map(|at| &old.properties[at])).collect::<Vec<_>>());
    let kept: FxHashSet<_> = partners.into_iter().flatten().collect();
    let has_vanished = |(index, property): &(usize, &Property)| {
        report.shard.is_none() && holds(property.verdict) && !kept.contains(index)
    };
    old.properties.iter().enumerate().filter(has_vanished).map(|(_, property)| property.clone()).collect()
}

fn change(was: Option<Verdict>, now: Verdict, level: FailOn) -> Option<Change> {
    let counts = now == Verdict::Violated || level.covers(now);
    match (was, now) {
        (Some(Verdict::Proved), Verdict::Proved) => None,
        (Some(Verdict::Proved), Verdict::Assumed) => Some(Change::NowAssumed),
        (_, Verdict::Proved) => Some(Change::NewProof),
        (_, Verdict::Assumed) => None,
        (None, _) => counts.then_some(Change::Worse),
        (Some(was), _) if holds(was) || (counts && now < was) => Some(Change::Worse),
        (Some(_), _) => Some(Change::Old),
    }
}

/// A proof in a file that can no longer be read was lost, not deleted. Nothing tells what such a file holds, so it is
/// taken to hold every proof that left a header, and every function that left the report, as by a rename or a move.
fn note_proofs_in_failed_files(report: &mut Report, old: &Report, vanished: &[Property]) -> bool {
    let newly_failed = &failed_files(report) - &failed_files(old);
    let functions: FxHashSet<_> = report.properties.iter().map(|it| (&it.file, &it.function)).collect();
    let sources: FxHashSet<_> = old.files.iter().map(|source| &source.path).collect();
    let is_deleted = |it: &Property| sources.contains(&it.file) && functions.contains(&(&it.file, &it.function));
    let homes: BTreeSet<_> =
        vanished.iter().filter(|proof| !is_deleted(proof)).map(|proof| proof.file.clone()).collect();
    let some_may_have_moved = !homes.is_subset(&newly_failed);
    let is_lost_with = |file: &&String| some_may_have_moved || homes.contains(*file);
    let notice = |file| Notice::Other {
        text: format!("{file} cannot be read, and proofs of the baseline may be lost with it; mend it or --exclude it"),
    };
    let before = report.notices.len();
    report.notices.extend(newly_failed.iter().filter(is_lost_with).map(notice));
    report.notices.len() > before
}

fn failed_files(report: &Report) -> BTreeSet<String> {
    report.files.iter().filter(|file| file.status != FileStatus::Analysed).map(|file| file.path.clone()).collect()
}

/// The properties that held in the baseline and are now unknown for lack of time alone.
pub fn starved_proofs(report: &Report, baseline: &Report) -> BTreeSet<Key> {
    let held = |partner: Option<usize>| partner.is_some_and(|at| holds(baseline.properties[at].verdict));
    let pairs = report.properties.iter().zip(pair(&report.properties, &baseline.properties));
    pairs.filter(|(now, partner)| now.out_of_budget && held(*partner)).map(|(now, _)| Key::of(now)).collect()
}

/// Reads a baseline or a shard.
pub fn read_report(path: &Path) -> Result<Report, Fatal> {
    #[derive(Deserialize)]
    struct Header {
        schema_version: u64,
    }
    let name = path.display();
    let text = read_data(path).map_err(|cause| Fatal(format!("{name}: {cause}; check the path")))?;
    let damaged = |error| Fatal(format!("{name}: not a whole report of kiki's ({error}); write it again with --json"));
    let version = serde_json::from_str::<Header>(&text).map_err(damaged)?.schema_version;
    if version != u64::from(SCHEMA_VERSION) {
        let remedy = "upgrade kiki, or write it again with --json";
        return Err(Fatal(format!(
            "{name}: its schema_version is {version}, and this kiki reads {SCHEMA_VERSION}; {remedy}"
        )));
    }
    serde_json::from_str(&text).map_err(damaged)
}
