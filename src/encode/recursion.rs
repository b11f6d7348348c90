//! Recursion of any depth, by one *arbitrary call* that stands for all, and two invariants about it.
//!
//! Where inlining stops, the body is run once more on the side, from arguments and memory that cover those of the
//! *first call* and of every call within it. Its assertions are checked. Its own calls of the function, the *inner
//! calls*, give any result and any change, as the first call does to the run that goes on.
//!
//! - The **call invariant** is assumed where the arbitrary call begins, and checked at the first and the inner calls.
//! - The **summary** relates the values at a call to those at its return. It is checked where the arbitrary call
//!   returns, and assumed where the others do.
//!
//! Take any real run up to its first failure, of an assertion or of one of these. If that lies within the first call,
//! let the arbitrary call be the innermost one under way. It began with the call invariant true, and each call that it
//! has finished kept the summary, so it matches. If it lies later, the first call kept the summary. The engine sees both
//! invariants as those of loops.

use std::collections::BTreeMap;

use super::Overrun;
use super::access::Access;
use super::calls::Call;
use super::execute::{Caller, Executor, RESULT};
use super::instance::LoopInstance;
use super::names::{Freedom, Object, PathId, Turn, before};
use super::notes::Note;
use super::slots::{Aspect, Place, Table};
use super::state::State;
use super::value::{Pointer, Value};
use crate::ir::{BlockId, FunctionId, Shape, Site, Symbol, Type, VariableId};
use crate::solver::Term;

/// A call whose result is left to the summary.
#[derive(Clone)]
pub struct Passage {
    function: FunctionId,
    /// Its variables are the parameters.
    called: State,
    hole: Term,
    returned: State,
}

struct ArbitraryCall {
    path: PathId,
    first_note: usize,
    hole: Term,
    called: State,
    returned: Option<State>,
}

/// How far a parameter may differ from the first call's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Drift {
    None,
    WithinObjects,
    Any,
}

impl Drift {
    fn between(first: &Value, later: &Value) -> Self {
        match first {
            _ if first == later => Self::None,
            Value::Pointer(first) if later.targets().all(|it| first.case(it).is_some()) => Self::WithinObjects,
            Value::Pointer(_) | Value::Bits(_) => Self::Any,
        }
    }
}

impl Executor<'_, '_> {
    pub fn is_in_arbitrary_call(&self, function: FunctionId) -> bool {
        self.stack.iter().any(|caller| caller.is_arbitrary && caller.callee == function)
    }

    pub fn inner_call(&mut self, state: State, call: &Call) -> State {
        let passage = self.pass(state, call);
        self.notes.push(Note::InnerCall(Box::new(passage.clone())));
        call.keep_wanted(passage.returned)
    }

    pub fn first_call(&mut self, state: State, call: &Call) -> Result<State, Overrun> {
        let (outer, first) = (self.path, self.pass(state, call));
        let path = self.encoder.names.turn(outer, Turn::ArbitraryCall);
        let mut drifts: BTreeMap<_, _> = first.called.variables.iter().map(|(id, _)| (*id, Drift::None)).collect();
        self.open_loops += 1;
        self.notes.extend([Note::LoopStart, Note::LoopStart]);
        let mark = self.notes.len();

        // It is made again until its arguments cover those of its inner calls.
        let (arbitrary, inner) = loop {
            self.notes.truncate(mark);
            let arbitrary = self.arbitrary_call(path, call, &first.called, &drifts)?;
            let inner: Vec<_> =
                self.notes[mark..].iter().filter_map(|note| inner_call_of(note, call.function)).collect();
            if !widen(&mut drifts, &first.called, &inner) {
                break (arbitrary, inner);
            }
        };
        self.open_loops -= 1;
        self.path = outer;

        let instances = self.describe_recursion(&first, &arbitrary, &inner, &drifts);
        // What the arbitrary call does is no part of the run that goes on.
        let is_effect = |note: &mut Note| matches!(note, Note::Sweep(_) | Note::Event(_));
        self.notes.extract_if(mark.., is_effect).for_each(drop);
        self.notes.extend(instances.map(|instance| Note::LoopEnd(Box::new(instance))));
        Ok(call.keep_wanted(first.returned))
    }

    fn pass(&mut self, state: State, call: &Call) -> Passage {
        let function = &self.program.functions[call.function];
        let mut called = state.clone();
        for (parameter, (_, value)) in function.parameters.iter().zip(call.arguments) {
            called.set_variable(*parameter, value.clone());
        }
        self.encoder.names.move_to(self.path, call.site);
        let mut returned = self.after_any_effects(state, &Call { result: function.returns, ..*call });
        let hole = self.open_hole(&mut returned);
        self.note_written_scalars(call.function);
        Passage { function: call.function, called, hole, returned }
    }

    /// Gives them slots in the loops around, whose invariants the summary may keep.
    fn note_written_scalars(&mut self, function: FunctionId) {
        for id in &self.encoder.calls.effects[function].written {
            let global = &self.program.globals[*id];
            if let (Shape::Scalar { .. }, Some(size @ 1..=8)) = (&*global.shape, global.size) {
                let (object, ty) = (Object::Symbol(Symbol::Global(*id)), Type::Int(8 * size as u32));
                let access = Access { object, offset: self.number(0), ty, label: None, loaded: None, is_write: false };
                self.notes.push(Note::Access(access));
            }
        }
    }

    fn arbitrary_call(
        &mut self,
        path: PathId,
        call: &Call,
        first: &State,
        drifts: &BTreeMap<VariableId, Drift>,
    ) -> Result<ArbitraryCall, Overrun> {
        let (function, first_note) = (&self.program.functions[call.function], self.notes.len());
        self.path = path;
        self.encoder.names.move_to(path, before(call.function, BlockId(0)));
        let mut called = self.after_any_effects(first.clone(), &Call { result: None, ..*call });
        // Outside stands for the locals of the calls in between.
        called.has_forgotten = true;
        let targets = self.guess_targets(&called).into_iter().collect();
        self.overwrite_object(&mut called, Object::Outside, &targets, Freedom::Abstraction);
        for (id, value) in &first.variables {
            let value = match drifts[id] {
                Drift::None => continue,
                Drift::WithinObjects => Value::Pointer(self.anywhere_in(value.pointer())),
                Drift::Any => self.free_value(&called, function.variables[*id].ty, Freedom::Abstraction),
            };
            called.set_variable(*id, value);
        }
        let hole = self.open_hole(&mut called);

        let caller =
            Caller { site: Some(call.site), callee: call.function, guard: called.guard.term(), is_arbitrary: true };
        let returned = self.inline(called.clone(), caller, std::iter::empty())?;
        Ok(ArbitraryCall { path, first_note, hole, called, returned })
    }

    fn anywhere_in(&mut self, pointer: &Pointer) -> Pointer {
        let terms = self.terms;
        let offset = self.encoder.names.variable(self.program.target.pointer_bits, Freedom::Abstraction);
        let cases: Vec<_> = pointer.cases().iter().map(|case| Pointer::to(terms, case.object, offset)).collect();
        self.any_of(cases[0].clone(), cases.into_iter().skip(1), Freedom::Abstraction)
    }

    /// The summary, and the call invariant around it.
    fn describe_recursion(
        &mut self,
        first: &Passage,
        arbitrary: &ArbitraryCall,
        inner: &[Passage],
        drifts: &BTreeMap<VariableId, Drift>,
    ) -> [LoopInstance; 2] {
        let (terms, function) = (self.terms, &self.program.functions[first.function]);
        let passages = || [first].into_iter().chain(inner);
        let notes = arbitrary.first_note..self.notes.len();
        let (mut places, _) = self.places(function, &arbitrary.called, &first.called, arbitrary.path, notes);
        places.retain(|place, _| matches!(place, Place::Variable(_) | Place::Cell(..)));

        // Where outside may stand for a pointer's object, its offset has no one meaning.
        let has_meaning = |place, aspect| {
            aspect != Aspect::Offset || matches!(place, Place::Variable(id) if drifts[&id] < Drift::Any)
        };
        let calls: Vec<_> = [&arbitrary.called].into_iter().chain(passages().map(|it| &it.called)).collect();
        let at_calls = self.tabulate(&places, &calls, &first.called, has_meaning);

        places.retain(|place, _| matches!(place, Place::Cell(..)) && at_calls.changes(*place));
        if let Some(ty) = function.returns {
            let result = (format!("{}(...)", function.name), ty, function.is_result_signed);
            places.insert(Place::Variable(RESULT), result);
        }
        let own_return = arbitrary.returned.as_ref().unwrap_or(&first.returned);
        let returns: Vec<_> = [own_return].into_iter().chain(passages().map(|it| &it.returned)).collect();
        let at_returns = self.tabulate(&places, &returns, &first.called, |_, aspect| aspect != Aspect::Offset);

        let (site, never) = (Site { function: first.function, block: BlockId(0), index: 0 }, terms.truth(false));
        let mut checks = passages().enumerate().map(|(index, it)| at_calls.point(index + 1, it.called.guard.term()));
        let call_invariant = LoopInstance {
            entry: checks.next().expect("there is a first call"),
            heads: vec![at_calls.point(0, arbitrary.hole)],
            backs: checks.collect(),
            ..self.plain_instance(arbitrary.path, site, &at_calls)
        };

        let both = Table::across_a_call(&at_calls, at_returns);
        let holes = [never].into_iter().chain(passages().map(|it| it.hole));
        let path = self.encoder.names.turn(arbitrary.path, Turn::Return);
        let summary = LoopInstance {
            depth: self.open_loops + 1,
            heads: holes.enumerate().map(|(index, hole)| both.point(index, hole)).collect(),
            backs: arbitrary.returned.iter().map(|it| both.point(0, it.guard.term())).collect(),
            ..self.plain_instance(path, site, &both)
        };
        [summary, call_invariant]
    }
}

fn inner_call_of(note: &Note, function: FunctionId) -> Option<Passage> {
    if let Note::InnerCall(passage) = note { (passage.function == function).then(|| (**passage).clone()) } else { None }
}

/// Says whether any drift grew.
fn widen(drifts: &mut BTreeMap<VariableId, Drift>, first: &State, inner: &[Passage]) -> bool {
    let old = drifts.clone();
    for passage in inner {
        for ((id, first), (_, later)) in first.variables.iter().zip(&passage.called.variables) {
            drifts.insert(*id, drifts[id].max(Drift::between(first, later)));
        }
    }
    *drifts != old
}
