//! Pointers as numbers: casts, comparisons, and the pointers that guesses may be.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::content::{Content, Free, Layer};
use super::execute::Executor;
use super::names::{Freedom, Object, PathId};
use super::notes::Note;
use super::state::State;
use super::value::{Case, Pointer, Value};
use crate::ir::{Origin, Program, Symbol, Type};
use crate::solver::Term;

/// How two pointers are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Less,
    Difference,
    SameObject,
}

impl Executor<'_, '_> {
    /// Marks the objects whose addresses the last instruction read.
    pub fn note_revealed(&mut self, state: &mut State) {
        let escaped = state.escaped.len();
        for object in std::mem::take(&mut self.memo.revealed) {
            state.escape([object]);
            self.place(state, object);
        }
        if state.escaped.len() > escaped {
            self.note_late_callbacks(state);
        }
    }

    /// Restricts the path to addresses that the object can have.
    fn place(&mut self, state: &mut State, object: Object) {
        if object.is_flat() || state.placed.contains(&object) || self.reader().spend(state.placed.len() as u64).is_err()
        {
            return;
        }
        let terms = self.terms;
        let Some((base, size, is_alive)) = self.room(state, object) else { return };
        let mut facts = vec![terms.not(terms.eq(base, self.number(0))), terms.ule(size, terms.not(base))];
        let may_overlap = |other: &Object| self.may_be_shared(object, *other);
        let others: Vec<_> = state.placed.iter().filter(|other| !may_overlap(other)).copied().collect();
        for other in others {
            let Some((other_base, other_size, other_is_alive)) = self.room(state, other) else { continue };
            let is_apart = terms
                .or(terms.ule(terms.add(base, size), other_base), terms.ule(terms.add(other_base, other_size), base));
            facts.push(terms.implies(terms.and(is_alive, other_is_alive), is_apart));
        }
        let fits = terms.all(facts);
        // An object too large to fit anywhere just stays unplaced.
        if let Some(guard) = state.guard.and(terms, fits) {
            self.notes.push(Note::Misplaced(terms.and(state.guard.term(), terms.not(fits))));
            state.guard = guard;
            Rc::make_mut(&mut state.placed).insert(object);
            self.encoder.ever_placed.insert(object);
        }
    }

    /// As [`Self::extent`], but an empty object takes a byte.
    fn room(&mut self, state: &State, object: Object) -> Option<(Term, Term, Term)> {
        let (base, size, is_alive) = self.extent(state, object)?;
        Some((base, self.terms.ite(self.terms.eq(size, self.number(0)), self.number(1), size), is_alive))
    }

    /// The base, the size and whether it is alive.
    fn extent(&mut self, state: &State, object: Object) -> Option<(Term, Term, Term)> {
        let (size, is_alive) = match self.storage(state, object) {
            Some(storage) => (storage.size.unwrap_or(self.number(0)), storage.is_alive),
            None => (
                self.number(object.fixed_size(self.program).filter(|_| self.encoder.checks_accesses)?),
                self.terms.truth(false),
            ),
        };
        Some((self.encoder.names.base(object), size, is_alive))
    }

    pub fn pointer_at(&mut self, state: &State, address: Term) -> Pointer {
        let terms = self.terms;
        let mut pointer = Pointer::flat(terms, Object::Outside, address);
        if state.escaped.is_empty() || !self.may_be_address(address) {
            return pointer;
        }
        let (mut graves, mut ends, mut insides) = (Vec::new(), Vec::new(), Vec::new());
        for object in state.escaped.iter().copied() {
            let Some((base, size, is_alive)) = self.extent(state, object) else { continue };
            let offset = terms.sub(address, base);
            let there = Pointer::to(terms, object, offset);
            let is_sized = self.storage(state, object).is_none_or(|storage| storage.size.is_some());
            let is_inside = if is_sized {
                terms.ult(offset, size)
            } else {
                self.notes.push(Note::Unreplayable(
                    self.encoder.names.site(),
                    "an integer as a pointer into an array of unknown size",
                ));
                self.encoder.names.variable(1, Freedom::Guess)
            };
            if terms.as_constant(offset).is_some() {
                if terms.as_constant(terms.ule(offset, size)) != Some(1) {
                    let construct = "a pointer made of an integer that lies outside its object";
                    self.notes.push(Note::Unreplayable(self.encoder.names.site(), construct));
                }
                return there;
            }
            if self.encoder.checks_accesses
                || !self.outside_covers(object)
                || self.encoder.ever_placed.contains(&object)
            {
                ends.push((terms.and(is_alive, terms.eq(offset, size)), there.clone()));
                insides.push((terms.and(is_alive, is_inside), there.clone()));
            }
            if self.encoder.checks_accesses && terms.as_constant(is_alive) != Some(1) {
                let construct = "an integer as a pointer into memory that may have died";
                self.notes.push(Note::Unreplayable(self.encoder.names.site(), construct));
                graves.push((is_inside, there));
            }
        }
        let is_null = terms.eq(address, self.number(0));
        for (is_there, there) in graves.into_iter().chain(ends).chain(insides) {
            pointer = Pointer::select(terms, terms.and(terms.not(is_null), is_there), &there, &pointer);
        }
        pointer
    }

    /// A number made of constants and inputs alone is a fixed address, and no object's.
    fn may_be_address(&mut self, number: Term) -> bool {
        let names = &self.encoder.names;
        let is_guess = |term| names.birth(term).is_some_and(|birth| birth.freedom != Freedom::Input);
        super::contains(
            self.terms,
            number,
            names.first_term(PathId::default()),
            &mut self.encoder.may_be_address,
            is_guess,
        )
    }

    pub fn resolve(&mut self, state: &State, value: Value) -> Value {
        let Value::Pointer(pointer) = &value else { return value };
        let Some(case) = pointer.case(Object::Unresolved) else { return value };
        let found = self.pointer_at(state, case.offset);
        Value::Pointer(match pointer.without(self.terms, Object::Unresolved) {
            Some(others) => Pointer::select(self.terms, case.when, &found, &others),
            None => found,
        })
    }

    pub fn compare_pointers(&mut self, state: &mut State, relation: Relation, left: &Pointer, right: &Pointer) -> Term {
        let terms = self.terms;
        left.pick(terms, |a| right.pick(terms, |b| self.compare_cases(state, relation, a, b)))
    }

    fn compare_cases(&mut self, state: &mut State, relation: Relation, a: &Case, b: &Case) -> Term {
        let terms = self.terms;
        if self.tick().is_err() {
            return if relation == Relation::Difference { self.number(0) } else { terms.truth(false) };
        }
        let (x, y) = (a.object, b.object);
        let may_stand_for = |one, other: Object| one == Object::Outside && other.is_read_only(self.program);
        let may_coincide =
            x.is_flat() && y.is_flat() || may_stand_for(x, y) || may_stand_for(y, x) || self.may_be_shared(x, y);
        match relation {
            Relation::SameObject if state.has_forgotten && (x, y) == (Object::Outside, Object::Outside) => {
                return self.encoder.names.variable(1, Freedom::Abstraction);
            }
            Relation::SameObject => return terms.truth(x == y),
            Relation::Equal if x != y && !may_coincide => return terms.truth(false),
            Relation::Less if x == y && !x.is_flat() => return terms.slt(a.offset, b.offset),
            Relation::Equal | Relation::Less | Relation::Difference => {}
        }
        let [left, right] = [a, b].map(|case| {
            if x == y {
                return case.offset;
            }
            state.escape((relation == Relation::Difference).then_some(case.object));
            self.place(state, case.object);
            terms.add(self.encoder.names.base(case.object), case.offset)
        });
        match relation {
            Relation::Equal | Relation::SameObject => terms.eq(left, right),
            Relation::Less => terms.ult(left, right),
            Relation::Difference => terms.sub(left, right),
        }
    }

    /// Compilers merge string literals that end alike, and a linker may put its own symbols anywhere.
    fn may_be_shared(&self, x: Object, y: Object) -> bool {
        let text = |object: Object| {
            let Object::Symbol(Symbol::Global(global)) = object else { return None };
            let global = &self.program.globals[global];
            let runs = &global.initial.as_ref().filter(|_| global.is_literal)?.bytes;
            Some(runs.iter().flat_map(|(_, run)| run).filter(|byte| **byte != 0).copied().collect::<Vec<_>>())
        };
        x.is_undefined(self.program) && y.is_undefined(self.program)
            || text(x).zip(text(y)).is_some_and(|(x, y)| x.ends_with(&y) || y.ends_with(&x))
    }

    /// Outside may hold anything, and so can stand for a read-only object, unless that leads to a writable one.
    fn outside_covers(&self, object: Object) -> bool {
        object.is_read_only(self.program) && !self.encoder.signposts.contains(&object)
    }

    /// The escaped objects that a guessed pointer may point into, but for those that outside covers.
    pub fn guess_targets(&self, state: &State) -> BTreeSet<Object> {
        let is_target =
            |object: &&Object| state.objects.contains_key(object) || self.encoder.signposts.contains(object);
        state.escaped.iter().filter(is_target).copied().collect()
    }

    /// Those that the program's own pointers may point into, where an abstraction has lost them. Outside is always valid,
    /// so it cannot stand for a read-only or dead object if accesses are checked.
    pub fn lost_targets(&self, state: &State) -> BTreeSet<Object> {
        if self.encoder.checks_accesses { (*state.escaped).clone() } else { self.guess_targets(state) }
    }

    pub fn free_value(&mut self, state: &State, ty: Type, freedom: Freedom) -> Value {
        let terms = self.terms;
        if ty != Type::Pointer {
            return Value::Bits(self.encoder.names.variable(ty.bits(0), freedom));
        }
        let freedom = if freedom == Freedom::Input { Freedom::Guess } else { freedom };
        let offset = self.encoder.names.variable(self.program.target.pointer_bits, freedom);
        let cases = self.guess_targets(state).into_iter().map(|object| Pointer::to(terms, object, offset));
        Value::Pointer(self.any_of(Pointer::flat(terms, Object::Outside, offset), cases, freedom))
    }

    pub fn any_of(&mut self, first: Pointer, others: impl Iterator<Item = Pointer>, freedom: Freedom) -> Pointer {
        others
            .fold(first, |rest, one| Pointer::select(self.terms, self.encoder.names.variable(1, freedom), &one, &rest))
    }

    pub fn choose(&mut self, state: &mut State, ty: Type, origin: Origin) -> Value {
        if ty == Type::Pointer && origin == Origin::Uninitialised {
            let address = self.encoder.names.variable(self.program.target.pointer_bits, Freedom::Guess);
            return Value::Pointer(Pointer::flat(self.terms, Object::Wild, address));
        }
        if ty == Type::Pointer {
            self.release(state, BTreeSet::new(), true);
        }
        self.free_value(state, ty, freedom_of(origin))
    }

    pub fn chosen_content(&mut self, state: &State, origin: Origin) -> Content {
        match origin {
            Origin::Uninitialised => self.free_content(Rc::default(), Object::Wild, Freedom::Input),
            _ => {
                self.free_content(self.guess_targets(state).into_iter().collect(), Object::Outside, freedom_of(origin))
            }
        }
    }

    pub fn free_content(&mut self, targets: Rc<[Object]>, otherwise: Object, freedom: Freedom) -> Content {
        let names = &mut self.encoder.names;
        Rc::new(Layer::Free(Free {
            bytes: names.array(freedom),
            choices: names.array(Freedom::Guess),
            targets,
            otherwise,
        }))
    }
}

/// The read-only globals from which pointers lead to a writable one.
pub fn signposts(program: &Program) -> BTreeSet<Object> {
    let mut holders: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (id, global) in program.globals.enumerate().filter(|(_, global)| global.read_only) {
        for pointer in global.initial.iter().flat_map(|initial| &initial.pointers) {
            holders.entry(Object::Symbol(pointer.to)).or_default().push(Object::Symbol(Symbol::Global(id)));
        }
    }
    let mut pending: Vec<_> = holders.keys().copied().filter(|object| !object.is_read_only(program)).collect();
    let mut found = BTreeSet::new();
    while let Some(object) = pending.pop() {
        pending.extend(holders.get(&object).into_iter().flatten().filter(|holder| found.insert(**holder)));
    }
    found
}

fn freedom_of(origin: Origin) -> Freedom {
    match origin {
        Origin::Nondet | Origin::Environment | Origin::Uninitialised => Freedom::Input,
        Origin::AllocationFailure => Freedom::AllocationFailure,
        Origin::Guess => Freedom::Guess,
    }
}
