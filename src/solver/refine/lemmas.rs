//! Lemmas from earlier queries. Each holds in every model, but is worth waking only when all that it is about is in
//! the query.

use rustc_hash::FxHashMap;

use crate::solver::Term;
use crate::solver::circuit::Lit;

/// By the newest term that each is about.
#[derive(Default)]
pub struct Lemmas(FxHashMap<Term, Vec<(Vec<Term>, Lit)>>);

impl Lemmas {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn keep(&mut self, about: Vec<Term>, lemma: Lit) {
        if let Some(&newest) = about.iter().max() {
            self.0.entry(newest).or_default().push((about, lemma));
        }
    }

    /// `cone` is in order.
    pub fn within(&self, cone: &[Term]) -> impl Iterator<Item = Lit> {
        let candidates = cone.iter().filter_map(|term| self.0.get(term)).flatten();
        candidates
            .filter(|(about, _)| about.iter().all(|term| cone.binary_search(term).is_ok()))
            .map(|&(_, lemma)| lemma)
    }
}
