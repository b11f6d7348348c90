//! Finds each property's earlier self in a baseline, though lines moved and files were renamed.
//!
//! Partners always have the same function, kind and text. Among those, the same file comes before another one, and
//! within either an unchanged verdict comes first, so that an assertion added above its twin is the one that is new.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::report::model::Property;
use crate::scan::identity::Signature;
use crate::scan::verdicts::Key;

/// For each of `new`, the index of its partner in `old`. No two have the same.
pub fn pair(new: &[Property], old: &[Property]) -> Vec<Option<usize>> {
    let mut partners = vec![None; new.len()];
    let mut is_taken = vec![false; old.len()];
    let (new_twins, old_twins) = (twins(new), twins(old));
    for likeness in [Likeness::Position, Likeness::FileAndVerdict, Likeness::File, Likeness::Verdict, Likeness::Text] {
        let traits = |property: &'_ Property, twins: usize| {
            let file = (likeness <= Likeness::File).then(|| property.file.clone());
            let verdict = matches!(likeness, Likeness::FileAndVerdict | Likeness::Verdict).then_some(property.verdict);
            (Signature::of(&Key::of(property)), file, verdict, (likeness == Likeness::Position).then_some(twins))
        };
        let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
        for index in (0..old.len()).filter(|index| !is_taken[*index]) {
            waiting.entry(traits(&old[index], old_twins[index])).or_default().push_back(index);
        }
        for (index, partner) in partners.iter_mut().enumerate().filter(|(_, partner)| partner.is_none()) {
            *partner = waiting.get_mut(&traits(&new[index], new_twins[index])).and_then(VecDeque::pop_front);
            partner.iter().for_each(|found| is_taken[*found] = true);
        }
    }
    partners
}

/// What partners share beside their signature, from the most telling to the least.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Likeness {
    /// The file has as many equal properties as before, so they pair off in order, and one that was fixed cannot
    /// hide another that broke.
    Position,
    FileAndVerdict,
    File,
    Verdict,
    Text,
}

/// For each property, how many in its file have its signature.
fn twins(properties: &[Property]) -> Vec<usize> {
    let group = |property: &Property| (property.file.clone(), Signature::of(&Key::of(property)));
    let mut counts: FxHashMap<_, usize> = FxHashMap::default();
    properties.iter().for_each(|property| *counts.entry(group(property)).or_default() += 1);
    properties.iter().map(|property| counts[&group(property)]).collect()
}
