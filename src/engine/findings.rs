//! What is known of each property so far. A proof never replaces a counterexample or a failed self-check.

use super::outcome::{Doubt, Finding};
use super::replay::Failure;
use crate::ir::{IdVec, Program, PropertyId};

/// The least effort for a round at which the search for something better than a guess or a doubt ends.
const PATIENCE: u64 = 20_000;

pub struct Findings {
    entries: IdVec<PropertyId, Entry>,
    effort: u64,
}

enum Entry {
    /// With the reason to give if it stays so.
    Open(Option<Doubt>),
    /// It cannot be proved, but a plain counterexample may turn up until the rounds reach this effort.
    Unprovable(Finding, u64),
    Settled(Finding),
}

impl Findings {
    pub fn new(program: &Program) -> Self {
        Self { entries: program.properties.iter().map(|_| Entry::Open(None)).collect(), effort: 0 }
    }

    pub fn start_round(&mut self, effort: u64) {
        self.effort = effort;
    }

    pub fn may_be_proved(&self, property: PropertyId) -> bool {
        matches!(self.entries[property], Entry::Open(_))
    }

    pub fn may_be_violated(&self, property: PropertyId) -> bool {
        match self.entries[property] {
            Entry::Open(_) => true,
            Entry::Unprovable(_, patience) => self.effort <= patience,
            Entry::Settled(_) => false,
        }
    }

    pub fn provable(&self) -> Vec<PropertyId> {
        self.entries.ids().filter(|property| self.may_be_proved(*property)).collect()
    }

    pub fn refutable(&self) -> Vec<PropertyId> {
        self.entries.ids().filter(|property| self.may_be_violated(*property)).collect()
    }

    /// Whether `keep` holds of each property, in order.
    pub fn mask(&self, keep: fn(&Self, PropertyId) -> bool) -> Vec<bool> {
        self.entries.ids().map(|property| keep(self, property)).collect()
    }

    pub fn record_proof(&mut self, property: PropertyId, proof: Finding) {
        if self.may_be_proved(property) {
            self.entries[property] = Entry::Settled(proof);
        }
    }

    pub fn record_failure(&mut self, Failure { property, counterexample, guess }: Failure) {
        self.entries[property] = match (&self.entries[property], guess) {
            (Entry::Settled(Finding::Proved(_) | Finding::Assumed), _) => {
                Entry::Settled(Finding::Unknown(Doubt::Bug {
                    detail: "a run fails a property that was proved".to_owned(),
                }))
            }
            (Entry::Settled(_), _) | (Entry::Unprovable(Finding::Possible(..), _), Some(_)) => return,
            (_, None) => Entry::Settled(Finding::Violated(counterexample)),
            (_, Some(guess)) => Entry::Unprovable(Finding::Possible(counterexample, guess), self.patience()),
        };
    }

    /// No proof can be had, or trusted.
    pub fn rule_out_proof(&mut self, property: PropertyId, doubt: Doubt) {
        if self.may_be_proved(property) {
            self.entries[property] = Entry::Unprovable(Finding::Unknown(doubt), 8 * self.patience());
        }
    }

    pub fn withdraw_proof(&mut self, property: PropertyId) {
        if let Entry::Settled(Finding::Proved(_) | Finding::Assumed) = self.entries[property] {
            self.entries[property] = Entry::Open(None);
        }
    }

    pub fn note_doubt(&mut self, property: PropertyId, doubt: Doubt) {
        if let Entry::Open(reason) = &mut self.entries[property] {
            *reason = Some(doubt);
        }
    }

    fn patience(&self) -> u64 {
        PATIENCE.max(2 * self.effort)
    }

    pub fn finish(self, otherwise: &Doubt) -> Vec<Finding> {
        let finding = |entry| match entry {
            Entry::Open(doubt) => Finding::Unknown(doubt.unwrap_or_else(|| otherwise.clone())),
            Entry::Unprovable(finding, _) | Entry::Settled(finding) => finding,
        };
        self.entries.into_iter().map(finding).collect()
    }

    /// Takes over what another search has settled.
    pub fn adopt(&mut self, other: &Self) {
        for (property, entry) in other.entries.enumerate() {
            match entry {
                Entry::Settled(finding) if !matches!(self.entries[property], Entry::Settled(_)) => {
                    self.entries[property] = Entry::Settled(finding.clone());
                }
                Entry::Unprovable(finding, patience) if self.may_be_proved(property) => {
                    self.entries[property] = Entry::Unprovable(finding.clone(), *patience);
                }
                Entry::Open(_) | Entry::Unprovable(..) | Entry::Settled(_) => {}
            }
        }
    }
}
