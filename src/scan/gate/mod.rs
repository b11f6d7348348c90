//! Decides whether a report passes: on its own, or by what got worse since a baseline.

mod base;
mod checkout;
mod pairing;

use std::collections::BTreeSet;
use std::path::Path;

use clap::ValueEnum;
use pairing::pair;
use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::Fatal;
use super::annotate::settle_ignores;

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
    settle_ignores(report);
    let mut lost_with_a_file = false;
    if let Some((name, old)) = baseline {
        let vanished = compare(report, old, level);
        lost_with_a_file = note_proofs_in_failed_files(report, old, &vanished);
        report.baseline = Some(Baseline { name: name.to_owned(), vanished });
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

/// Marks each property's change, and gives the proofs that vanished.
fn compare(report: &mut Report, old: &Report, level: FailOn) -> Vec<Property> {
    let partners = pair(&report.properties, &old.properties);
    let mut taken: FxHashSet<_> = report.properties.iter().map(|property| property.id.clone()).collect();
    for (property, partner) in report.properties.iter_mut().zip(&partners) {
        let partner = partner.map(|index| &old.properties[index]);
        property.was = partner.map(|partner| partner.verdict);
        property.change = change(property.was, property.verdict, level);
        // A shard's ids must stay those of the other shards.
        if let Some(partner) = partner.filter(|partner| report.shard.is_none() && taken.insert(partner.id.clone())) {
            property.id.clone_from(&partner.id);
        }
    }
    let kept: FxHashSet<_> = partners.into_iter().flatten().collect();
    let has_vanished = |(index, property): &(usize, &Property)| {
        report.shard.is_none() && property.verdict == Verdict::Proved && !kept.contains(index)
    };
    old.properties.iter().enumerate().filter(has_vanished).map(|(_, property)| property.clone()).collect()
}

fn change(was: Option<Verdict>, now: Verdict, level: FailOn) -> Option<Change> {
    let counts = now == Verdict::Violated || level.covers(now);
    match (was, now) {
        (Some(Verdict::Proved), Verdict::Proved) => None,
        (Some(Verdict::Proved), Verdict::Assumed) => Some(Change::NowAssumed),
        (Some(Verdict::Proved), _) => Some(Change::Worse),
        (_, Verdict::Proved) => Some(Change::NewProof),
        (_, Verdict::Assumed) => None,
        (None, _) => counts.then_some(Change::Worse),
        (Some(was), _) if counts && now < was => Some(Change::Worse),
        (Some(was), _) => (was != Verdict::Assumed).then_some(Change::Old),
    }
}

/// A proof in a file that can no longer be read was lost, not deleted.
fn note_proofs_in_failed_files(report: &mut Report, old: &Report, vanished: &[Property]) -> bool {
    let newly_failed = &failed_files(report) - &failed_files(old);
    let sources: FxHashSet<_> = old.files.iter().map(|source| &source.path).collect();
    let homes: FxHashSet<_> = vanished.iter().map(|proof| &proof.file).collect();
    let some_were_in_headers = !homes.is_subset(&sources);
    let is_lost_with = |file: &&String| some_were_in_headers || homes.contains(file);
    let notice =
        |file| Notice::Other { text: format!("{file} can no longer be read, so proofs of the baseline are lost") };
    let before = report.notices.len();
    report.notices.extend(newly_failed.iter().filter(is_lost_with).map(notice));
    report.notices.len() > before
}

fn failed_files(report: &Report) -> BTreeSet<String> {
    report.files.iter().filter(|file| file.status != FileStatus::Analysed).map(|file| file.path.clone()).collect()
}

/// The proofs of the baseline that are now unknown for lack of time alone.
pub fn starved_proofs(report: &Report, baseline: &Report) -> BTreeSet<Key> {
    let was_proved =
        |partner: Option<usize>| partner.is_some_and(|at| baseline.properties[at].verdict == Verdict::Proved);
    let pairs = report.properties.iter().zip(pair(&report.properties, &baseline.properties));
    pairs.filter(|(now, partner)| now.out_of_budget && was_proved(*partner)).map(|(now, _)| Key::of(now)).collect()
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
