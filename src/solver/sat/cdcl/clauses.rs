//! All clauses in one array. A clause's first two literals are the watched ones.

use crate::solver::circuit::Lit;

/// Where a clause starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ClauseId(u32);

impl ClauseId {
    /// The reason of a decision, an assumption or a fact.
    pub const NONE: Self = Self(u32::MAX);
}

/// How much a clause is worth keeping.
#[derive(Clone, Copy)]
pub struct Quality {
    /// The number of decision levels that it joined; 0 for a gate's own clauses.
    pub glue: u16,
    /// How many more reductions it survives without taking part in a conflict.
    pub grace: u16,
}

impl Quality {
    pub const PERMANENT: Self = Self { glue: 0, grace: 0 };

    pub fn just_used(glue: u16) -> Self {
        Self { glue, grace: if glue <= 6 { 2 } else { 1 } }
    }

    pub fn is_expendable(self) -> bool {
        self.glue > 2 && self.grace == 0
    }
}

/// The length and the quality stand before the literals.
const HEADER: usize = 2;

#[derive(Default)]
pub struct Clauses(Vec<Lit>);

impl Clauses {
    pub fn add(&mut self, literals: &[Lit], quality: Quality) -> ClauseId {
        let id = ClauseId(self.0.len() as u32);
        self.0.extend([Lit(literals.len() as u32), Lit(0)]);
        self.0.extend_from_slice(literals);
        self.set_quality(id, quality);
        id
    }

    #[inline]
    pub fn literals(&self, ClauseId(start): ClauseId) -> &[Lit] {
        &self.0[start as usize + HEADER..][..self.0[start as usize].index()]
    }

    #[inline]
    pub fn literals_mut(&mut self, ClauseId(start): ClauseId) -> &mut [Lit] {
        let length = self.0[start as usize].index();
        &mut self.0[start as usize + HEADER..][..length]
    }

    pub fn quality(&self, ClauseId(start): ClauseId) -> Quality {
        let Lit(packed) = self.0[start as usize + 1];
        Quality { glue: packed as u16, grace: (packed >> 16) as u16 }
    }

    pub fn set_quality(&mut self, ClauseId(start): ClauseId, quality: Quality) {
        self.0[start as usize + 1] = Lit(u32::from(quality.grace) << 16 | u32::from(quality.glue));
    }

    pub fn ids(&self) -> impl Iterator<Item = ClauseId> {
        let existing = |start: usize| (start < self.0.len()).then_some(ClauseId(start as u32));
        std::iter::successors(existing(0), move |&id| existing(id.0 as usize + HEADER + self.literals(id).len()))
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }
}
