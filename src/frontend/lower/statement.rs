//! Control flow, and the lifetimes of locals.
//!
//! Whichever way control enters a scope, its locals start their lifetimes; whichever way it leaves, cleanups run and
//! the lifetimes end.

use std::sync::Arc;

use super::builder::{TRUE, constant};
use super::function::{Lowering, result_type};
use super::padding::leaves_only_padding;
use super::place::{Memory, Place};
use crate::frontend::tree::{Case, Expr, LabelId, LocalId, Loop, Part, Point, ScopeId, Stmt, Switch};
use crate::frontend::types::{Kind, Length, Type};
use crate::ir::{self, Binary, Operand, Operation, Origin, PropertyKind, Terminator};

impl<'a> Lowering<'_, 'a> {
    pub fn statement(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::Expr(expr) => self.effect(expr),
            Stmt::Declare(local, parts) => self.declare(*local, parts.as_deref()),
            Stmt::Block(None, items) => items.iter().for_each(|item| self.statement(item)),
            Stmt::Block(Some(scope), items) => {
                self.start_lifetimes(*scope, self.scopes.len());
                self.scopes.push((*scope, Vec::new()));
                items.iter().for_each(|item| self.statement(item));
                self.leave_scope(self.scopes.len() - 1, None);
                self.scopes.pop();
            }
            Stmt::If(condition, then, otherwise) => {
                let (yes, no, join) = (self.code.block(), self.code.block(), self.code.block());
                self.branch(condition, yes, no, yes);
                self.statement(then);
                self.code.end(Terminator::Jump(join), no);
                self.statement(otherwise);
                self.code.fall_into(join);
            }
            Stmt::Loop(it) => self.repeat(it),
            Stmt::Switch(switch) => self.switch(switch),
            Stmt::Label(label, span) => {
                self.at(*span);
                self.code.fall_into(self.labels[*label]);
            }
            Stmt::Goto(label, span) => {
                self.at(*span);
                self.jump(*label);
            }
            Stmt::Return(value, span) => {
                self.at(*span);
                match value {
                    Some(value) => self.return_value(value),
                    None => self.return_nothing(),
                }
            }
        }
    }

    fn repeat(&mut self, it: &'a Loop) {
        self.at(it.span);
        let (head, body, exit, location) =
            (self.code.block(), self.code.block(), self.labels[it.exit], self.code.location);
        self.code.fall_into(head);
        match &it.test_before {
            Some(test) => self.branch(test, body, exit, body),
            None => self.code.fall_into(body),
        }
        self.code.blocks[head].location = location;
        self.statement(&it.body);
        self.code.fall_into(self.labels[it.next]);
        it.step.iter().for_each(|step| self.effect(step));
        match &it.test_after {
            Some(test) => self.branch(test, head, exit, exit),
            None => {
                self.at(it.span);
                self.code.end(Terminator::Jump(head), exit);
            }
        }
    }

    /// Neighbouring cases that share their code share a branch too.
    fn switch(&mut self, switch: &'a Switch) {
        let value = self.value(&switch.value);
        for group in switch.cases.chunk_by(|_, next| next.shares_code) {
            let matches: Vec<_> = group.iter().map(|case| self.is_in_case(value, case)).collect();
            let any = matches.into_iter().reduce(|a, b| self.code.or(a, b)).unwrap_or(TRUE);
            let (taken, next) = (self.code.block(), self.code.block());
            self.code.branch(any, taken, next, taken);
            self.jump(group[0].label);
            self.code.end(Terminator::Stop, next);
        }
        self.jump(switch.default.unwrap_or(switch.exit));
        self.statement(&switch.body);
        self.code.fall_into(self.labels[switch.exit]);
    }

    fn is_in_case(&mut self, value: Operand, case: &Case) -> Operand {
        if case.low == case.high {
            return self.code.test_with(Binary::Equal, value, case.low);
        }
        let distance = self.code.apply_with(Binary::Subtract, value, case.low);
        let span = constant(self.code.type_of(value), case.high.wrapping_sub(case.low));
        let is_beyond = self.code.test(Binary::UnsignedLess, span, distance);
        self.code.not(is_beyond)
    }

    fn jump(&mut self, label: LabelId) {
        let to = &self.frame.labels[label];
        let shared = self.scopes.iter().zip(&to.scopes).take_while(|((from, _), to)| from == *to).count();
        for depth in (0..self.scopes.len()).rev() {
            self.leave_scope(depth, (depth < shared).then_some(to));
        }
        for (depth, scope) in to.scopes.iter().enumerate().skip(shared) {
            self.start_lifetimes(*scope, depth);
        }
        self.code.leave(Terminator::Jump(self.labels[label]));
    }

    /// The function's own block, at depth 0, lives exactly as long as its allocations do.
    fn set_lifetimes(&mut self, scope: ScopeId, depth: usize, alive: bool) {
        let frame = self.frame;
        for id in frame.scopes[scope].iter().filter(|_| depth > 0) {
            if frame.locals[*id].is_in_memory() && !frame.locals[*id].ty.has_variable_size() {
                if alive && self.context.options.checks.contains(&PropertyKind::Pointer) {
                    self.allocate_anew(*id);
                } else {
                    self.set_lifetime(*id, alive);
                }
            }
        }
    }

    /// So that a pointer kept from the block's last run stays a dangling one.
    fn allocate_anew(&mut self, id: LocalId) {
        let local = &self.frame.locals[id];
        let home = *self.homes[id].get_or_insert_with(|| self.code.temporary(ir::Type::Pointer));
        let allocation =
            self.allocation(local.name.as_ref(), &local.ty, self.size(self.size_of(&local.ty)), local.align);
        self.code.emit(Some(home), allocation);
    }

    fn set_lifetime(&mut self, local: LocalId, alive: bool) {
        let pointer = Operand::Variable(self.home(local));
        self.code.emit(None, Operation::Lifetime { pointer, alive });
    }

    fn start_lifetimes(&mut self, scope: ScopeId, depth: usize) {
        self.set_lifetimes(scope, depth, true);
        let frame = self.frame;
        for id in &frame.scopes[scope] {
            if frame.locals[*id].is_bypassed && !frame.locals[*id].is_in_memory() {
                self.leave_uninitialised(*id);
            }
        }
    }

    /// With a point to stay at, only the declarations that come after it are undone.
    fn leave_scope(&mut self, depth: usize, staying_at: Option<&Point>) {
        let (scope, declared) = self.scopes[depth].clone();
        for id in declared.into_iter().rev().filter(|id| staying_at.is_none_or(|point| !point.sees(scope, *id))) {
            let local = &self.frame.locals[id];
            local.cleanup.iter().for_each(|call| self.effect(call));
            if local.ty.has_variable_size() {
                self.set_lifetime(id, false);
            }
        }
        if staying_at.is_none() {
            self.set_lifetimes(scope, depth, false);
        }
    }

    fn return_value(&mut self, expr: &'a Expr) {
        let location = self.code.location;
        let value = self.value(expr);
        let value = match self.interface.result {
            Some(result) => {
                self.copy(Operand::Variable(result), value, &expr.ty);
                None
            }
            None => Some(self.code.snapshot(value)),
        };
        self.finish(value, location);
    }

    pub fn return_nothing(&mut self) {
        let name = &self.context.file.functions[self.id].name;
        let what = format!("what `{name}` returns where it has no return value");
        if let Some(result) = self.interface.result {
            let (to, length) = (Operand::Variable(result), self.size(self.size_of(&self.signature.returns)));
            self.code.emit(None, Operation::Scramble { to, length, origin: Origin::Guess, name: what.as_str().into() });
        }
        let value = result_type(self.signature)
            .map(|ty| if &**name == "main" { constant(ty, 0) } else { self.code.guess(ty, &what) });
        self.finish(value, self.code.location);
    }

    fn finish(&mut self, value: Option<Operand>, location: ir::Location) {
        let declared: Vec<LocalId> = self.scopes.iter().flat_map(|(_, declared)| declared).copied().collect();
        let frame = self.frame;
        declared.iter().rev().flat_map(|id| &frame.locals[*id].cleanup).for_each(|call| self.effect(call));
        self.move_to(location);
        self.code.leave(Terminator::Return(value));
    }

    fn declare(&mut self, id: LocalId, parts: Option<&'a [Part]>) {
        let local = &self.frame.locals[id];
        self.at(local.span);
        if local.ty.has_variable_size() {
            let size = self.variable_size(&local.ty);
            let (home, allocation) =
                (self.home(id), self.allocation(local.name.as_ref(), &local.ty, size, local.align));
            self.code.emit(Some(home), allocation);
        }
        match parts {
            Some([Part::Value(_, value)]) if value.ty.is_compatible(&local.ty) => {
                let (value, place) = (self.value(value), self.local(id));
                self.at(local.span);
                self.store(&place, value);
            }
            Some(parts) => self.initialise(id, parts),
            None if !local.is_in_memory() || local.is_repeated => self.leave_uninitialised(id),
            None => {}
        }
        if let Some((_, declared)) =
            self.scopes.last_mut().filter(|_| local.cleanup.is_some() || local.ty.has_variable_size())
        {
            declared.push(id);
        }
    }

    fn variable_size(&mut self, ty: &Type) -> Operand {
        let (element, length) = match &ty.kind {
            Kind::Array(element, Length::Variable(length)) => (element, Operand::Variable(self.home(*length))),
            Kind::Array(element, Length::Fixed(length)) if ty.has_variable_size() => (element, self.size(*length)),
            _ => return self.size(self.size_of(ty)),
        };
        let element_size = self.variable_size(element);
        self.code.apply(Binary::Multiply, length, element_size)
    }

    fn leave_uninitialised(&mut self, id: LocalId) {
        let local = &self.frame.locals[id];
        let (origin, name) = (Origin::Uninitialised, local.name.as_ref().map_or_else(Arc::default, Arc::clone));
        let home = self.home(id);
        if local.is_in_memory() {
            let length = self.variable_size(&local.ty);
            self.code.emit(None, Operation::Scramble { to: Operand::Variable(home), length, origin, name });
        } else {
            self.code.emit(Some(home), Operation::Choose { origin, name });
        }
    }

    fn initialise(&mut self, id: LocalId, parts: &'a [Part]) {
        let ty = &self.frame.locals[id].ty;
        let start = Operand::Variable(self.home(id));
        if !self.covers(parts, ty) {
            let length = self.variable_size(ty);
            if leaves_only_padding(parts, ty, self.target) {
                let name = "the padding of an initialised struct".into();
                self.code.emit(None, Operation::Scramble { to: start, length, origin: Origin::Guess, name });
            } else {
                self.zero(start, length);
            }
        }
        for part in parts {
            match part {
                Part::Value(slot, expr) => {
                    let value = self.value(expr);
                    let pointer = self.code.offset(start, self.size(slot.offset));
                    self.store(&Place::Memory(Memory::unnamed(pointer, expr.ty.clone(), slot.bit)), value);
                }
                Part::Zeros { offset, length } => {
                    let pointer = self.code.offset(start, self.size(*offset));
                    self.zero(pointer, self.size(*length));
                }
            }
        }
    }

    /// Whether the parts give every byte a value, one after another.
    fn covers(&self, parts: &[Part], ty: &Type) -> bool {
        let end = parts.iter().try_fold(0, |end, part| match part {
            Part::Value(slot, value) if slot.offset == end && slot.bit.is_none() => Some(end + self.size_of(&value.ty)),
            _ => None,
        });
        end.is_some() && end == ty.size(self.target)
    }

    fn zero(&mut self, to: Operand, length: Operand) {
        self.code.emit(None, Operation::Fill { to, byte: constant(ir::Type::Int(8), 0), length });
    }
}
