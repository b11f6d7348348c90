//! The finished encoding: the terms that the engine asks about.

use std::collections::BTreeSet;

use super::Encoder;
use super::instance::LoopInstance;
use super::notes::{Event, Note, Obstacle};
use super::reader::Memo;
use super::value::Value;
use crate::ir::{FunctionId, IdVec, PropertyId, Site};
use crate::solver::Term;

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
    /// So was some call through a forgotten or guessed pointer, which a larger encoding would not follow either.
    pub has_lost_callees: bool,
    /// A construct whose models the interpreter may be unable to follow.
    pub unreplayable: Option<(Site, &'static str)>,
    /// Some read was replaced by any value.
    pub is_blurred: bool,
    pub work: u64,
    pub(super) arguments: Vec<Value>,
    pub(super) events: Vec<Event>,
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
            has_lost_callees: false,
            unreplayable: None,
            is_blurred: memo.has_blurred,
            work: memo.work,
            arguments,
            events: Vec::new(),
        };
        let mut meets_unseen_code = false;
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
                Note::Unseen => meets_unseen_code = true,
                Note::Callback(function) => _ = it.callbacks.insert(function),
                Note::Unreplayable(site, construct) => it.unreplayable = Some((site, construct)),
                Note::Skipped => it.has_skipped_calls = true,
                Note::LostCallee => it.has_lost_callees = true,
                Note::Access(access) => it.indices.extend(access.index(terms, terms.width(encoder.any_index))),
                Note::Sweep(_) | Note::InnerCall(_) => {}
            }
        }
        it.callbacks.retain(|_| meets_unseen_code);
        it
    }
}
