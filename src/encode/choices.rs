//! The way back from a model to a run: the choices that it makes.

use rustc_hash::FxHashMap;

use super::Encoder;
use super::encoding::Encoding;
use super::names::Object;
use super::notes::Event;
use super::value::{Pointer, Value};
use crate::ir::{Choice, ObjectName, Operation, Script, Site, Visit};
use crate::solver::{Model, Term, Terms};

impl Encoding {
    /// The numbers that are chosen outside loops, at sites that are encoded once, each after its guard.
    pub fn single_choices(&self, encoder: &Encoder) -> Vec<(Site, Term, Term)> {
        let mut visits: FxHashMap<Site, u32> = FxHashMap::default();
        self.events.iter().for_each(|event| *visits.entry(event.site).or_default() += 1);
        let is_choice =
            |site| encoder.program.instruction(site).is_some_and(|it| matches!(it.operation, Operation::Choose { .. }));
        let single = self.events.iter().filter(|event| {
            visits[&event.site] == 1 && !encoder.names.is_in_a_loop(event.path) && is_choice(event.site)
        });
        single
            .filter_map(|event| {
                if let Some(Value::Bits(bits)) = event.result { Some((event.site, event.guard, bits)) } else { None }
            })
            .collect()
    }

    /// That a run takes the model's path, with its pointers to the same objects.
    pub fn goes_like(&self, terms: &Terms, model: &Model) -> Term {
        let taken = self.pointers(|event| model.holds(terms, event.guard));
        let cases = taken.flat_map(|pointer| pointer.cases()).map(|case| case.when);
        let conditions = self.events.iter().map(|event| event.guard).chain(cases);
        terms.all(conditions.map(|it| if model.holds(terms, it) { it } else { terms.not(it) }))
    }

    /// For each pointer that may be a guess, that it points to none of the program's objects.
    pub fn without_overlap(&self, terms: &Terms) -> Vec<Term> {
        let guessed = self.pointers(|_| true).filter(|pointer| pointer.case(Object::Outside).is_some());
        guessed.map(|it| terms.or(it.is(terms, Object::Outside), it.is(terms, Object::Null))).collect()
    }

    fn pointers(&self, is_taken: impl Fn(&&Event) -> bool) -> impl Iterator<Item = &Pointer> {
        let values = self.events.iter().filter(is_taken).flat_map(|event| &event.result).chain(&self.arguments);
        values.filter_map(|value| if let Value::Pointer(pointer) = value { Some(pointer) } else { None })
    }

    /// The choices of the run that a model of a bounded encoding stands for.
    pub fn script(&self, encoder: &Encoder, model: &Model) -> Script {
        let terms = encoder.terms;
        let (mut visits, mut allocations) = (FxHashMap::<Site, u64>::default(), FxHashMap::default());
        let mut taken = Vec::new();
        for event in self.events.iter().filter(|event| model.holds(terms, event.guard)) {
            let count = visits.entry(event.site).or_default();
            let visit = Visit { site: event.site, number: *count };
            *count += 1;
            allocations.extend(event.allocated().map(|object| (object, visit)));
            taken.extend(event.result.as_ref().map(|result| (visit, result)));
        }
        let name = |object| match object {
            Object::Null => Some(ObjectName::Null),
            Object::Wild => Some(ObjectName::Wild),
            Object::Outside | Object::Unresolved => Some(ObjectName::Outside),
            Object::Symbol(symbol) => Some(ObjectName::Symbol(symbol)),
            Object::Allocated(..) => allocations.get(&object).copied().map(ObjectName::Allocated),
        };
        let choice = |value: &Value| match value {
            Value::Bits(bits) => Choice::Bits(model.value(terms, *bits)),
            Value::Pointer(pointer) => {
                let case =
                    pointer.cases().iter().find(|case| model.holds(terms, case.when)).unwrap_or(&pointer.cases()[0]);
                Choice::Pointer(
                    name(case.object).unwrap_or(ObjectName::Outside),
                    model.value(terms, case.offset) as u64,
                )
            }
        };
        Script {
            arguments: self.arguments.iter().map(choice).collect(),
            results: taken.into_iter().map(|(visit, result)| (visit, choice(result))).collect(),
            addresses: encoder
                .names
                .bases()
                .filter_map(|(object, base)| Some((name(object)?, model.value(terms, base) as u64)))
                .collect(),
        }
    }
}
