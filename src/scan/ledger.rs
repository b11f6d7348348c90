//! What the entries of a scan have said so far.
//!
//! Many entries reach the same properties, so results are joined as they come, and take room by the property. Only an
//! entry that may get a second try keeps its own, since a join cannot be undone.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::entries::Job;
use super::link::In;
use super::verdicts::{Key, Verdicts};
use crate::ir::PropertyId;
use crate::report::model::Property;

#[derive(Default)]
pub struct Ledger {
    joined: Verdicts,
    /// The results of entries that ran out of budget, if they are to be kept apart.
    provisional: Option<Vec<(Job, Vec<Property>)>>,
    /// Reached by an entry that the run ended before.
    skipped: FxHashSet<In<PropertyId>>,
}

impl Ledger {
    pub fn new(may_retry: bool) -> Self {
        Self { provisional: may_retry.then(Vec::new), ..Self::default() }
    }

    pub fn record(&mut self, job: Job, properties: Vec<Property>) {
        match &mut self.provisional {
            Some(apart) if properties.iter().any(|property| property.out_of_budget) => apart.push((job, properties)),
            _ => self.joined.extend(properties),
        }
    }

    /// Whether no entry that reaches the property has been skipped before. One is enough to make it unknown.
    pub fn note_skipped(&mut self, property: In<PropertyId>) -> bool {
        self.skipped.insert(property)
    }

    /// Forgets what was said by the entries that ran out of budget on one of the `starved`, and gives those entries.
    pub fn withdraw(&mut self, starved: &BTreeSet<Key>) -> Vec<Job> {
        let is_starved = |property: &Property| property.out_of_budget && starved.contains(&Key::of(property));
        let apart = self.provisional.iter_mut();
        apart.flat_map(|it| it.extract_if(.., |(_, said)| said.iter().any(is_starved))).map(|(job, _)| job).collect()
    }

    pub fn verdicts(&self) -> Verdicts {
        let mut verdicts = self.joined.clone();
        verdicts.extend(self.provisional.iter().flatten().flat_map(|(_, said)| said).cloned());
        verdicts
    }
}
