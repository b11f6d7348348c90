//! The state in which an entry begins.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Overrun;
use super::content::Layer;
use super::encoding::Encoding;
use super::execute::{Caller, Executor};
use super::guard::Guard;
use super::names::{Freedom, Object, before};
use super::state::{State, Storage};
use super::value::{Pointer, Value};
use crate::ir::{BlockId, GlobalId, Initial, Start, Symbol, Type};

impl Executor<'_, '_> {
    pub fn run(mut self) -> Result<Encoding, Overrun> {
        let entry = self.question.entry.function;
        self.encoder.names.move_to(self.path, before(entry, BlockId(0)));
        let state = self.first_state();
        let function = &self.program.functions[entry];
        let arguments: Vec<_> =
            function.parameters.iter().map(|it| self.argument(&state, function.variables[*it].ty)).collect();
        let caller = Caller { site: None, callee: entry, guard: state.guard.term(), is_arbitrary: false };
        self.inline(state, caller, arguments.iter().cloned())?;
        self.tick()?;
        Ok(Encoding::new(self.encoder, self.notes, arguments, &self.memo))
    }

    fn argument(&mut self, state: &State, ty: Type) -> Value {
        let value =
            self.free_value(state, ty, if self.question.is_inner_call { Freedom::Abstraction } else { Freedom::Input });
        if self.question.entry.may_take_an_address_as(ty, self.program.target) {
            self.encoder.may_be_address.insert(value.bits(), true);
        }
        value
    }

    fn first_state(&mut self) -> State {
        let (terms, program) = (self.terms, self.program);
        let is_library = self.question.entry.start == Start::AnyState;
        let object_of = |global| Object::Symbol(Symbol::Global(global));
        let mut state = State {
            guard: Guard::always(terms),
            variables: Vec::new(),
            objects: Rc::default(),
            escaped: Rc::default(),
            has_unsure_escapes: false,
            placed: Rc::default(),
            has_freed_outside: false,
            has_forgotten: self.question.is_inner_call,
        };
        let blank = Rc::new(Layer::Uniform(terms.constant(8, 0)));
        let storage = |size| Storage { content: Rc::clone(&blank), size, is_alive: terms.truth(true) };
        let functions = program.functions.ids().map(|function| Object::Symbol(Symbol::Function(function)));
        self.read_only = functions.map(|function| (function, storage(Some(self.number(0))))).collect();
        Rc::make_mut(&mut state.objects).insert(Object::Outside, storage(None));

        let calls = self.encoder.calls;
        // The callers of an inner call may also have written what the C library's models keep.
        let written: BTreeSet<_> = calls.effects.iter().flat_map(|effects| &effects.written).collect();
        // Earlier calls may have stored these, or handed them out.
        let handed_out = calls.address_taken.iter().filter(|_| is_library);
        state.escape(handed_out.map(|function| Object::Symbol(Symbol::Function(*function))));

        let mut guessed = vec![Object::Outside];
        for (id, global) in program.globals.enumerate() {
            let mut storage = storage(global.size.map(|size| self.number(size.into())));
            let may_differ = is_library && global.may_change || self.question.is_inner_call && written.contains(&id);
            match global.initial.as_ref().filter(|_| global.read_only || !may_differ) {
                Some(initial) => storage.content = self.initial_content(id, initial),
                None => guessed.push(object_of(id)),
            }
            match global.read_only {
                true => self.read_only.insert(object_of(id), storage),
                false => Rc::make_mut(&mut state.objects).insert(object_of(id), storage),
            };
            state.escape((global.is_public || is_library && global.address_escapes).then_some(object_of(id)));
        }

        let targets: Rc<[Object]> = self.guess_targets(&state).into_iter().collect();
        for object in guessed {
            let content = self.free_content(Rc::clone(&targets), Object::Outside, Freedom::Guess);
            if let Some(storage) = state.storage_mut(object).or_else(|| self.read_only.get_mut(&object)) {
                storage.content = content;
            }
        }
        state
    }

    fn initial_content(&mut self, global: GlobalId, initial: &Initial) -> Rc<Layer> {
        let mut content = Rc::new(Layer::Initial(global));
        for pointer in &initial.pointers {
            let value = Value::Pointer(Pointer::to(
                self.terms,
                Object::Symbol(pointer.to),
                self.number(pointer.addend as u128),
            ));
            let offset = self.number(pointer.offset.into());
            self.reader().write(&mut content, offset, value, false);
        }
        content
    }
}
