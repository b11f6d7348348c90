//! Joins what several entries, or several shards, say of one property.
//!
//! The worst verdict wins. Joining is commutative, associative and idempotent, so neither the order of the work nor
//! its division into shards can change a report.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::ir::PropertyKind;
use crate::report::model::{Breach, Failure, Proof, Property};

/// Equal for the copies of a header's function in several files. It sorts as reports do.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub file: String,
    line: u32,
    column: u32,
    pub kind: PropertyKind,
    pub function: String,
    pub text: String,
}

impl Key {
    pub fn of(property: &Property) -> Self {
        let Property { file, line, column, kind, function, text, .. } = property;
        Self {
            file: file.clone(),
            line: *line,
            column: *column,
            kind: *kind,
            function: function.clone(),
            text: text.clone(),
        }
    }
}

#[derive(Clone, Default)]
pub struct Verdicts(BTreeMap<Key, Property>);

impl Extend<Property> for Verdicts {
    fn extend<Properties: IntoIterator<Item = Property>>(&mut self, properties: Properties) {
        for property in properties {
            match self.0.entry(Key::of(&property)) {
                Entry::Vacant(place) => drop(place.insert(property)),
                Entry::Occupied(place) => join(place.into_mut(), property),
            }
        }
    }
}

impl Verdicts {
    pub fn into_sorted(self) -> impl Iterator<Item = (Key, Property)> {
        self.0.into_iter()
    }
}

fn join(kept: &mut Property, mut other: Property) {
    if rank(&other) < rank(kept) {
        std::mem::swap(kept, &mut other);
    }
    if let (Some(proof), Some(more)) = (&mut kept.proof, other.proof) {
        join_proofs(proof, more);
    }
    if let (Some(failure), Some(more)) = (&mut kept.failure, other.failure) {
        more.breaches.into_iter().for_each(|breach| add_breach(failure, breach));
    }
}

/// Each call is listed once, with its worst verdict.
pub fn add_breach(failure: &mut Failure, breach: Breach) {
    fn place(Breach { call, column, .. }: &Breach) -> (&str, u32, u32, &str, &str) {
        (&call.file, call.line, *column, &call.caller, &call.callee)
    }
    match failure.breaches.binary_search_by(|known| place(known).cmp(&place(&breach))) {
        Ok(at) => failure.breaches[at].verdict = failure.breaches[at].verdict.min(breach.verdict),
        Err(at) => failure.breaches.insert(at, breach),
    }
}

/// Among equal verdicts the more telling comes first: a doubt that more time cannot lift, a shorter run, a proof that
/// is not vacuous.
fn rank(property: &Property) -> impl Ord {
    let trace = property.failure.as_ref().map(|failure| &failure.trace);
    let is_vacuous = property.proof.as_ref().is_some_and(|proof| !proof.reachable);
    let start = trace.and_then(|trace| trace.first()).map(|step| (&step.file, step.line));
    (
        property.verdict,
        property.out_of_budget,
        is_vacuous,
        trace.map(Vec::len),
        &property.entry,
        &property.reason,
        start,
    )
}

fn join_proofs(proof: &mut Proof, other: Proof) {
    proof.reachable |= other.reachable;
    proof.rechecked &= other.rechecked;
    proof.k = proof.k.max(other.k);
    proof.invariants.extend(other.invariants);
    proof.invariants.sort_by(|a, b| (&a.file, a.line, &a.text).cmp(&(&b.file, b.line, &b.text)));
    proof.invariants.dedup();
}
