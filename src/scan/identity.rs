//! Gives each property an id that says what it is rather than where: its function, its text, and how many equal ones
//! come before it. The path counts only between files that would otherwise share an id.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::verdicts::Key;
use crate::ir::PropertyKind;

/// What a property is, whatever its place and spacing.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signature {
    function: String,
    kind: PropertyKind,
    text: String,
}

impl Signature {
    pub fn of(key: &Key) -> Self {
        Self { function: key.function.clone(), kind: key.kind, text: key.text.split_whitespace().collect() }
    }
}

pub fn ids(keys: BTreeSet<Key>) -> BTreeMap<Key, String> {
    let mut counts: FxHashMap<Signature, FxHashMap<String, u32>> = FxHashMap::default();
    let mut number = |key: Key| {
        let count = counts.entry(Signature::of(&key)).or_default().entry(key.file.clone()).or_default();
        *count += 1;
        (key, *count)
    };
    let numbered: Vec<_> = keys.into_iter().map(&mut number).collect();
    let identify = |(key, number): (Key, u32)| {
        let signature = Signature::of(&key);
        let file = if counts[&signature].len() > 1 { key.file.as_str() } else { "" };
        // Hashed as text, since ids must outlive any change in how Rust hashes its types.
        let kind = serde_json::to_string(&key.kind).expect("a kind is a plain name");
        let text = format!("{file}\0{}\0{kind}\0{}\0{number}", signature.function, signature.text);
        let id = blake3::hash(text.as_bytes()).to_hex()[..16].to_owned();
        (key, id)
    };
    numbered.into_iter().map(identify).collect()
}
