//! The selections and counts that the formats share, so that no two of them disagree.

use serde::Serialize;

use super::model::{Breach, Change, FileStatus, Property, Report, Verdict};

/// An ignored finding counts as ignored and not under its verdict.
#[derive(Debug, Default, Serialize)]
pub struct Counts {
    pub violated: usize,
    pub possible: usize,
    pub unknown: usize,
    pub assumed: usize,
    pub proved: usize,
    pub ignored: usize,
    /// Of the proved.
    pub unreachable: usize,
    /// Of the unknown.
    pub out_of_budget: usize,
    pub worse: usize,
    pub old: usize,
    pub failed_files: usize,
}

impl Report {
    pub fn counts(&self) -> Counts {
        let mut counts = Counts { failed_files: self.failed_files().count(), ..Counts::default() };
        for property in &self.properties {
            if property.is_ignored() {
                counts.ignored += 1;
                continue;
            }
            *match property.verdict {
                Verdict::Violated => &mut counts.violated,
                Verdict::Possible => &mut counts.possible,
                Verdict::Unknown => &mut counts.unknown,
                Verdict::Assumed => &mut counts.assumed,
                Verdict::Proved => &mut counts.proved,
            } += 1;
            counts.unreachable += usize::from(property.is_unreachable());
            counts.out_of_budget += usize::from(property.out_of_budget);
            counts.worse += usize::from(property.change == Some(Change::Worse));
            counts.old += usize::from(property.change == Some(Change::Old));
        }
        counts
    }

    /// Each path with its error.
    pub(super) fn failed_files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().filter_map(|file| match &file.status {
            FileStatus::Analysed => None,
            FileStatus::Failed { error } => Some((file.path.as_str(), error.as_str())),
        })
    }

    /// The properties that are not ignored, in the order in which a limit should keep them.
    pub(super) fn worst_first(&self, wanted: impl Fn(&Property) -> bool) -> Vec<&Property> {
        let mut chosen: Vec<_> = self.properties.iter().filter(|p| !p.is_ignored() && wanted(p)).collect();
        chosen.sort_by_key(|property| (!property.is_urgent(), property.verdict, property.change == Some(Change::Old)));
        chosen
    }

    pub(super) fn ignored(&self) -> Vec<&Property> {
        self.properties.iter().filter(|property| property.is_ignored()).collect()
    }
}

impl Property {
    /// A replayed run fails it.
    pub(super) fn is_alert(&self) -> bool {
        self.verdict <= Verdict::Possible
    }

    /// It fails the gate or got worse, whatever its verdict.
    pub(super) fn is_urgent(&self) -> bool {
        self.fails_gate || self.change == Some(Change::Worse)
    }

    pub fn new_breaches(&self) -> impl Iterator<Item = &Breach> {
        self.failure.iter().flat_map(|failure| &failure.breaches).filter(|breach| breach.is_new)
    }

    pub(super) fn is_unreachable(&self) -> bool {
        self.proof.as_ref().is_some_and(|proof| !proof.reachable)
    }

    /// A comment beside a proof accepts nothing.
    fn is_ignored(&self) -> bool {
        self.ignored.is_some() && self.verdict <= Verdict::Unknown
    }

    /// The first column and the one after the last, in characters: from the property to the end of its statement.
    pub(super) fn columns(&self) -> (usize, usize) {
        let length = self.source.trim_end().chars().count();
        let start = (self.column as usize).clamp(1, if length == 0 { usize::MAX } else { length });
        let rest = self.source.trim_end().chars().skip(start - 1);
        (start, start + rest.take_while(|letter| *letter != ';').count().max(1))
    }
}
