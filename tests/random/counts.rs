//! Counts programs and verdicts, so that a campaign shows how much it has put to the test.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use crate::ask::{Answer, Verdict, Way};
use crate::draw::Case;
use crate::program::Theme;

const VERDICTS: [Verdict; 5] =
    [Verdict::Proved, Verdict::Assumed, Verdict::Violated, Verdict::Possible, Verdict::Unknown];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Setting(String),
    Theme(Theme),
    Libraries,
    Checked,
    /// Programs that were asked about a second time.
    Again(Way),
    All,
}

#[derive(Default)]
pub struct Row {
    pub programs: usize,
    /// Those whose states were all found.
    exhausted: usize,
    /// Lines that are known to fail, on which an untrue proof would show.
    failing: usize,
    verdicts: BTreeMap<Verdict, usize>,
}

impl Row {
    pub fn count(&self, verdict: Verdict) -> usize {
        self.verdicts.get(&verdict).copied().unwrap_or(0)
    }
}

#[derive(Default)]
pub struct Counts(pub BTreeMap<Group, Row>);

impl Counts {
    pub fn add(&mut self, group: Group, case: &Case, answer: &Answer) {
        let row = self.0.entry(group).or_default();
        row.programs += 1;
        row.exhausted += usize::from(!case.truth.is_partial);
        row.failing +=
            case.truth.failing.union(&case.truth.refusing).filter(|label| answer.contains_key(label)).count();
        for property in answer.values().flat_map(|line| &line.properties) {
            *row.verdicts.entry(property.verdict).or_default() += 1;
        }
    }
}

impl Display for Counts {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{:56}", "")?;
        let headings = ["Programs", "Exhausted", "Failing", "Properties"].map(str::to_owned).into_iter();
        headings.chain(VERDICTS.map(|verdict| format!("{verdict:?}"))).try_for_each(|it| write!(out, "{it:>11}"))?;
        for (group, row) in &self.0 {
            let name = match group {
                Group::Setting(flags) => flags.clone(),
                Group::Theme(theme) => format!("Theme: {theme:?}"),
                Group::Libraries => "Libraries".to_owned(),
                Group::Checked => "With --check all".to_owned(),
                Group::Again(way) => format!("Asked again: {way:?}"),
                Group::All => "All".to_owned(),
            };
            write!(out, "\n{name:56}")?;
            let numbers = [row.programs, row.exhausted, row.failing, row.verdicts.values().sum()].into_iter();
            numbers.chain(VERDICTS.map(|verdict| row.count(verdict))).try_for_each(|it| write!(out, "{it:>11}"))?;
        }
        Ok(())
    }
}
