//! Which ordinary names are types, and which are values, at each point of the walk.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::frontend::syntax::dialect::BUILT_IN_TYPES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Type,
    Value,
}

/// Each name with the first token of its first declaration. At file scope a name never changes its meaning.
#[derive(Default)]
pub struct FileScope<'a>(FxHashMap<&'a str, (usize, Meaning)>);

impl<'a> FileScope<'a> {
    pub fn declare(&mut self, name: &'a str, meaning: Meaning, at: usize) {
        self.0.entry(name).or_insert((at, meaning));
    }

    /// By the declarations that start before the token `at`.
    pub fn meaning(&self, name: &str, at: usize) -> Option<Meaning> {
        let declared = self.0.get(name).filter(|(from, _)| *from < at).map(|(_, meaning)| *meaning);
        declared.or_else(|| BUILT_IN_TYPES.contains(&name).then_some(Meaning::Type))
    }
}

/// The scopes of one top-level declaration.
pub struct Scopes<'w, 'a> {
    file: &'w FileScope<'a>,
    start: usize,
    /// All that the open scopes declare, in order.
    declared: Vec<(&'a str, Meaning)>,
    /// The same by name, innermost last.
    meanings: FxHashMap<&'a str, SmallVec<[Meaning; 4]>>,
    depth: u32,
}

impl<'w, 'a> Scopes<'w, 'a> {
    pub fn new(file: &'w FileScope<'a>, start: usize) -> Self {
        Self { file, start, declared: Vec::new(), meanings: FxHashMap::default(), depth: 0 }
    }

    pub fn declare(&mut self, name: &'a str, meaning: Meaning) {
        self.declared.push((name, meaning));
        self.meanings.entry(name).or_default().push(meaning);
    }

    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        let local = self.meanings.get(name).and_then(|meanings| meanings.last().copied());
        local.or_else(|| self.file.meaning(name, self.start))
    }

    /// Whether the name is a type in any open scope, hidden or not.
    pub fn is_ever_a_type(&self, name: &str) -> bool {
        self.meanings.get(name).is_some_and(|meanings| meanings.contains(&Meaning::Type))
            || self.file.meaning(name, self.start) == Some(Meaning::Type)
    }

    pub fn is_file_scope(&self) -> bool {
        self.depth == 0
    }

    /// Returns the mark to leave by.
    pub fn enter(&mut self) -> usize {
        self.depth += 1;
        self.declared.len()
    }

    /// Returns what the scope declared.
    pub fn leave(&mut self, mark: usize) -> Vec<(&'a str, Meaning)> {
        self.depth -= 1;
        let left = self.declared.split_off(mark);
        for (name, _) in &left {
            self.meanings.get_mut(name).and_then(SmallVec::pop);
        }
        left
    }

    pub fn into_declared(self) -> Vec<(&'a str, Meaning)> {
        self.declared
    }
}
