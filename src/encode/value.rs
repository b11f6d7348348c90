//! Symbolic values.

use smallvec::{SmallVec, smallvec};

use super::names::Object;
use crate::solver::{Term, Terms};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// An integer or a float.
    Bits(Term),
    Pointer(Pointer),
}

/// One case for each object that it may point to, in order. On any run exactly one of their conditions holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pointer(SmallVec<[Case; 1]>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Case {
    pub object: Object,
    pub when: Term,
    pub offset: Term,
}

impl Value {
    pub fn bits(&self) -> Term {
        match self {
            Self::Bits(bits) => *bits,
            Self::Pointer(_) => unreachable!("the IR uses a pointer as a number"),
        }
    }

    pub fn pointer(&self) -> &Pointer {
        match self {
            Self::Pointer(pointer) => pointer,
            Self::Bits(_) => unreachable!("the IR uses a number as a pointer"),
        }
    }

    pub fn targets(&self) -> impl Iterator<Item = Object> {
        let cases = if let Self::Pointer(pointer) = self { pointer.cases() } else { &[] };
        cases.iter().map(|case| case.object)
    }

    pub fn select(terms: &Terms, condition: Term, then: &Self, otherwise: &Self) -> Self {
        match then {
            _ if then == otherwise => then.clone(),
            Self::Bits(then) => Self::Bits(terms.ite(condition, *then, otherwise.bits())),
            Self::Pointer(then) => Self::Pointer(Pointer::select(terms, condition, then, otherwise.pointer())),
        }
    }
}

impl Pointer {
    pub fn to(terms: &Terms, object: Object, offset: Term) -> Self {
        Self(smallvec![Case { object, when: terms.truth(true), offset }])
    }

    /// Null if the address is zero, and else that address in a flat object.
    pub fn flat(terms: &Terms, object: Object, address: Term) -> Self {
        let zero = terms.constant(terms.width(address), 0);
        let null = Self::to(terms, Object::Null, zero);
        Self::select(terms, terms.eq(address, zero), &null, &Self::to(terms, object, address))
    }

    pub fn cases(&self) -> &[Case] {
        &self.0
    }

    pub fn select(terms: &Terms, condition: Term, then: &Self, otherwise: &Self) -> Self {
        match terms.as_constant(condition) {
            Some(0) => return otherwise.clone(),
            Some(_) => return then.clone(),
            None => {}
        }
        let never = terms.truth(false);
        let mut cases: SmallVec<[Case; 1]> = SmallVec::new();
        for case in then.cases() {
            let other = otherwise.case(case.object);
            let when = terms.ite(condition, case.when, other.map_or(never, |other| other.when));
            let offset = other.map_or(case.offset, |other| terms.ite(condition, case.offset, other.offset));
            cases.push(Case { object: case.object, when, offset });
        }
        let others = otherwise.cases().iter().filter(|case| then.case(case.object).is_none());
        cases.extend(others.map(|case| Case { when: terms.ite(condition, never, case.when), ..*case }));
        let first = cases[0];
        cases.retain(|case| case.when != never);
        cases.sort_unstable_by_key(|case| case.object);
        if cases.len() > 1 {
            return Self(cases);
        }
        let only = cases.first().unwrap_or(&first);
        Self::to(terms, only.object, only.offset)
    }

    pub fn case(&self, object: Object) -> Option<&Case> {
        self.0.binary_search_by_key(&object, |case| case.object).ok().map(|index| &self.0[index])
    }

    /// The condition under which it points to this object.
    pub fn is(&self, terms: &Terms, object: Object) -> Term {
        self.case(object).map_or(terms.truth(false), |case| case.when)
    }

    /// For use where it is known not to point to this object. `None` if it points to no other.
    pub fn without(&self, terms: &Terms, object: Object) -> Option<Self> {
        let cases: SmallVec<[Case; 1]> = self.cases().iter().filter(|case| case.object != object).copied().collect();
        match cases.as_slice() {
            [] => None,
            [only] => Some(Self::to(terms, only.object, only.offset)),
            _ => Some(Self(cases)),
        }
    }

    pub fn add(&self, terms: &Terms, bytes: Term) -> Self {
        Self(self.0.iter().map(|case| Case { offset: terms.add(case.offset, bytes), ..*case }).collect())
    }

    /// What `of` gives for the case that holds.
    pub fn pick(&self, terms: &Terms, mut of: impl FnMut(&Case) -> Term) -> Term {
        let (last, others) = self.0.split_last().expect("a pointer has a case");
        let last = of(last);
        others.iter().rfold(last, |rest, case| terms.ite(case.when, of(case), rest))
    }
}
