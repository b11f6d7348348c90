//! The finished encoding: the terms that the engine asks about, and the way back from a model to a run.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Encoder;
use super::access::{Access, Sweep};
use super::names::{Object, PathId};
use super::read::Memo;
use super::recursion::Passage;
use super::slots::LoopInstance;
use super::value::{Pointer, Value};
use crate::ir::{Choice, FunctionId, IdVec, ObjectName, Operation, PropertyId, Script, Site, Visit};
use crate::solver::{Model, Term, Terms};

/// What the executor saw, in the order of execution.
pub enum Note {
    Check { property: PropertyId, reached: Term, fails: Term, is_assumed: bool },
    Obstacle(Obstacle),
    Cut(Term),
    Stray(Term),
    Misplaced(Term),
    Condition(Term),
    Asserted(Term),
    Event(Event),
    Access(Access),
    Sweep(Sweep),
    LoopStart,
    LoopEnd(Box<LoopInstance>),
    InnerCall(Box<Passage>),
    Callback(FunctionId),
    Skipped,
    Unreplayable(Site, &'static str),
}

/// An execution of an instruction whose result a replay may need.
pub struct Event {
    pub guard: Term,
    pub site: Site,
    pub path: PathId,
    pub result: Option<Value>,
}

impl Event {
    fn allocated(&self) -> Option<Object> {
        let own = Object::Allocated(self.path, self.site);
        self.result.as_ref()?.targets().find(|target| *target == own)
    }
}

impl Note {
    pub fn allocated(&self) -> Option<Object> {
        if let Self::Event(event) = self { event.allocated() } else { None }
    }
}

/// Something unsupported.
pub struct Obstacle {
    pub reached: Term,
    pub construct: Arc<str>,
    pub site: Site,
    /// The properties that may be checked after it.
    pub blocks: BTreeSet<PropertyId>,
}

pub struct Checks {
    pub reached: Term,
    /// One for each copy of the assertion that may fail.
    pub failures: Vec<Term>,
    /// The entry's own precondition does not hold.
    pub unkept: Term,
}

pub struct Encoding {
    pub properties: IdVec<PropertyId, Checks>,
    pub obstacles: Vec<Obstacle>,
    /// The run needs more unwinding than there is.
    pub cut: Term,
    /// The run makes an invalid write.
    pub stray: Term,
    /// The objects have addresses that they cannot have.
    pub misplaced: Term,
    /// The run gets past the last of the entry's preconditions.
    pub preconditions_hold: Term,
    /// In the order in which they are entered.
    pub loops: Vec<LoopInstance>,
    /// All that the program tests, in order.
    pub conditions: Vec<Term>,
    /// The conditions of assertions, each after the number of conditions up to it.
    pub asserted: Vec<(usize, Term)>,
    /// The indices, other than constants, at which arrays are accessed, in order.
    pub indices: Vec<Term>,
    pub callbacks: BTreeSet<FunctionId>,
    /// Some call was replaced by all that it may do.
    pub has_skipped_calls: bool,
    /// A construct whose models the interpreter may be unable to follow.
    pub unreplayable: Option<(Site, &'static str)>,
    /// Some read was replaced by any value.
    pub is_blurred: bool,
    pub work: u64,
    arguments: Vec<Value>,
    events: Vec<Event>,
}

impl Encoding {
    pub(super) fn new(encoder: &Encoder, notes: Vec<Note>, arguments: Vec<Value>, memo: &Memo) -> Self {
        let terms = encoder.terms;
        let never = terms.truth(false);
        let mut it = Self {
            properties: encoder
                .program
                .properties
                .iter()
                .map(|_| Checks { reached: never, failures: Vec::new(), unkept: never })
                .collect(),
            obstacles: Vec::new(),
            cut: never,
            stray: never,
            misplaced: never,
            preconditions_hold: terms.truth(true),
            loops: Vec::new(),
            conditions: Vec::new(),
            asserted: Vec::new(),
            indices: Vec::new(),
            callbacks: BTreeSet::new(),
            has_skipped_calls: false,
            unreplayable: None,
            is_blurred: memo.has_blurred,
            work: memo.work,
            arguments,
            events: Vec::new(),
        };
        let add = |to: &mut Term, case| *to = terms.or(*to, case);
        // For each loop that has started: how many had ended before it, and how many conditions and indices there were.
        let mut started = Vec::new();
        for note in notes {
            match note {
                Note::Check { property, reached, fails, is_assumed } => {
                    let checks = &mut it.properties[property];
                    add(&mut checks.reached, reached);
                    if is_assumed {
                        add(&mut checks.unkept, fails);
                        it.preconditions_hold = terms.and(reached, terms.not(fails));
                    } else if fails != never {
                        checks.failures.push(fails);
                    }
                }
                Note::Obstacle(obstacle) => it.obstacles.push(obstacle),
                Note::Cut(guard) => add(&mut it.cut, guard),
                Note::Stray(guard) => add(&mut it.stray, guard),
                Note::Misplaced(guard) => add(&mut it.misplaced, guard),
                Note::Condition(condition) => it.conditions.push(condition),
                Note::Asserted(condition) => it.asserted.push((it.conditions.len(), condition)),
                Note::Event(event) => it.events.push(event),
                Note::LoopStart => started.push((it.loops.len(), it.conditions.len(), it.indices.len())),
                Note::LoopEnd(instance) => {
                    let (place, first, first_index) = started.pop().expect("a loop starts before it ends");
                    it.loops.insert(
                        place,
                        LoopInstance { conditions: first..it.conditions.len(), first_index, ..*instance },
                    );
                }
                Note::Callback(function) => _ = it.callbacks.insert(function),
                Note::Unreplayable(site, construct) => it.unreplayable = Some((site, construct)),
                Note::Skipped => it.has_skipped_calls = true,
                Note::Access(access) => it.indices.extend(access.index(terms, terms.width(encoder.any_index))),
                Note::Sweep(_) | Note::InnerCall(_) => {}
            }
        }
        it
    }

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
