//! Initialisers: resolves braces, elided braces and designators to a flat list of [`Part`]s.

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::{Node, Span};
use rustc_hash::FxHashMap;

use super::build::{node, number};
use super::part_order::as_evaluated;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::tree::{Expr, Form, Part};
use crate::frontend::types::{Integer, Kind, Length, Record, Slot, Type};
use crate::ir::Target;

/// The most values that ranges of designators, and constants made of constants, may multiply to in one file.
pub const MOST_COPIES: u64 = 1 << 20;
/// A larger value counts as several.
pub const BYTES_PER_COPY: u64 = 16;

type Item = Node<ast::InitializerListItem>;

/// An aggregate that is being filled, and the element or member whose turn it is.
struct Cursor {
    ty: Type,
    offset: u64,
    position: u64,
}

impl Cursor {
    fn current(&self, target: Target) -> Option<(Type, Slot)> {
        match &self.ty.kind {
            Kind::Array(_, Length::Fixed(length)) if self.position >= *length => None,
            Kind::Array(element, _) => {
                let offset = self.position.checked_mul(element.size(target)?)?.checked_add(self.offset)?;
                Some((Type::clone(element), Slot { offset, bit: None }))
            }
            Kind::Record(record) => {
                let layout = record.layout()?;
                let member = layout.members.get(usize::try_from(self.position).ok()?)?;
                Some((member.ty.clone(), member.slot.shifted(self.offset)))
            }
            _ => None,
        }
    }

    fn advance(&mut self) {
        let is_union = self.ty.record().is_some_and(|record| record.is_union);
        self.position = if is_union { u64::MAX } else { self.position.saturating_add(1) };
    }
}

#[derive(Default)]
struct Filling {
    parts: Vec<Part>,
    /// No part starts at or after this offset.
    end: u64,
    /// The member that was last given a value, of each union by its offset.
    active: FxHashMap<(u64, *const Record), u64>,
}

impl Filling {
    fn put(&mut self, slot: Slot, value: Expr, target: Target) {
        self.end = self.end.max(slot.offset.saturating_add(value.ty.size(target).unwrap_or(0)));
        self.parts.push(Part::Value(slot, value));
    }

    /// Forgets what earlier designators have put there.
    fn clear(&mut self, offset: u64, ty: &Type, target: Target) {
        if offset < self.end {
            self.parts.push(Part::Zeros { offset, length: ty.size(target).unwrap_or(0) });
        }
    }

    /// A union holds only the member that was named last.
    fn enter(&mut self, cursor: &Cursor, target: Target) {
        if let Some(union) = cursor.ty.record().filter(|record| record.is_union)
            && self.active.insert((cursor.offset, Rc::as_ptr(union)), cursor.position) != Some(cursor.position)
        {
            self.clear(cursor.offset, &cursor.ty, target);
        }
    }
}

/// A designator `[first ... last]`: what is put in the last element is also put in `copies` elements before it.
struct Repetition {
    copies: u64,
    stride: u64,
}

impl Checker<'_, '_> {
    /// Also gives the type, with the length that the initialiser settles.
    pub(super) fn initialiser(
        &mut self,
        ty: Type,
        syntax: &ast::Initializer,
        span: Span,
    ) -> Checked<(Type, Vec<Part>)> {
        let value = match syntax {
            ast::Initializer::List(items) => return self.braced_initialiser(ty, items, span),
            ast::Initializer::Expression(value) => self.expression(value)?,
        };
        let length = string_length(&value);
        let mut filling = Filling::default();
        self.put(&mut filling, &ty, Slot::default(), value)?;
        Ok((completed(ty, length), filling.parts))
    }

    pub(super) fn braced_initialiser(&mut self, ty: Type, items: &[Item], span: Span) -> Checked<(Type, Vec<Part>)> {
        let mut filling = Filling::default();
        let length = self.fill(&mut filling, &ty, Slot::default(), items, span)?;
        Ok((completed(ty, length), as_evaluated(filling.parts, self.target)))
    }

    /// One pair of braces. For an array, gives how many elements they reach.
    fn fill(&mut self, filling: &mut Filling, ty: &Type, slot: Slot, items: &[Item], span: Span) -> Checked<u64> {
        match (&ty.kind, items.first().map(|item| &item.node.initializer.node)) {
            (Kind::Opaque(opaque), Some(_)) => return unsupported(opaque.construct, span),
            (Kind::Array(element, _), Some(ast::Initializer::Expression(first)))
                if element.integer().is_some()
                    && items[0].node.designation.is_empty()
                    && matches!(first.node, ast::Expression::StringLiteral(_)) =>
            {
                let string = self.expression(first)?;
                let length = string_length(&string);
                return self.put(filling, ty, slot, string).map(|()| length);
            }
            _ if ty.is_aggregate() => filling.clear(slot.offset, ty, self.target),
            (_, None) => return self.put(filling, ty, slot, number(0, Integer::INT, span)).map(|()| 0),
            (_, Some(ast::Initializer::List(inner))) => return self.fill(filling, ty, slot, inner, span),
            (_, Some(ast::Initializer::Expression(value))) => {
                return self.expression(value).and_then(|value| self.put(filling, ty, slot, value)).map(|()| 0);
            }
        }
        let mut path = vec![Cursor { ty: ty.clone(), offset: slot.offset, position: 0 }];
        let mut length = 0;
        for item in items {
            let repetitions = self.designate(filling, &mut path, &item.node.designation)?;
            let first_part = filling.parts.len();
            if !repetitions.is_empty() && filling.end > 0 {
                // The copies may override earlier parts even where the original does not.
                filling.end = u64::MAX;
            }
            if self.fill_next(filling, &mut path, &item.node.initializer)? {
                length = length.max(path[0].position.saturating_add(1));
                self.fill_ranges(filling, first_part, &repetitions, item.span)?;
                path.last_mut().into_iter().for_each(Cursor::advance);
            }
        }
        Ok(length)
    }

    /// Gives the next part its value, descending where braces were left out. False if no part is left.
    fn fill_next(
        &mut self,
        filling: &mut Filling,
        path: &mut Vec<Cursor>,
        syntax: &Node<ast::Initializer>,
    ) -> Checked<bool> {
        let value = match &syntax.node {
            ast::Initializer::Expression(value) => self.expression(value)?,
            ast::Initializer::List(items) => {
                let Some((ty, slot)) = self.next_part(filling, path) else { return Ok(false) };
                return self.fill(filling, &ty, slot, items, syntax.span).map(|_| true);
            }
        };
        while let Some((ty, slot)) = self.next_part(filling, path) {
            if !matches!(ty.kind, Kind::Array(..) | Kind::Record(_)) || takes_whole(&ty, &value) {
                return self.put(filling, &ty, slot, value).map(|()| true);
            }
            if ty.size(self.target) == Some(0) {
                return unsupported("an initialiser for an empty member, with no braces", syntax.span);
            }
            path.push(Cursor { ty, offset: slot.offset, position: 0 });
        }
        Ok(false)
    }

    /// Leaves the aggregates that are full.
    fn next_part(&self, filling: &mut Filling, path: &mut Vec<Cursor>) -> Option<(Type, Slot)> {
        loop {
            let innermost = path.last()?;
            if let Some(part) = innermost.current(self.target) {
                filling.enter(innermost, self.target);
                return Some(part);
            }
            if path.len() == 1 {
                return None;
            }
            path.pop();
            path.last_mut()?.advance();
        }
    }

    fn designate(
        &mut self,
        filling: &mut Filling,
        path: &mut Vec<Cursor>,
        designators: &[Node<ast::Designator>],
    ) -> Checked<Vec<Repetition>> {
        let mut repetitions = Vec::new();
        let mut ty = path[0].ty.clone();
        let mut offset = path[0].offset;
        if !designators.is_empty() {
            path.clear();
        }
        for designator in designators {
            for position in self.positions(designator, &ty, &mut repetitions)? {
                let cursor = Cursor { ty, offset, position };
                let Some((inner, slot)) = cursor.current(self.target) else {
                    return invalid("a designator past the end of its array", designator.span);
                };
                filling.enter(&cursor, self.target);
                path.push(cursor);
                (ty, offset) = (inner, slot.offset);
            }
        }
        Ok(repetitions)
    }

    /// More than one if the member lies in anonymous ones.
    fn positions(
        &mut self,
        designator: &Node<ast::Designator>,
        ty: &Type,
        ranges: &mut Vec<Repetition>,
    ) -> Checked<Vec<u64>> {
        let found = match (&designator.node, &ty.kind) {
            (ast::Designator::Member(name), Kind::Record(record)) => {
                record.path_to(&name.node.name).map(|path| path.into_iter().map(|position| position as u64).collect())
            }
            (ast::Designator::Index(index), Kind::Array(..)) => {
                u64::try_from(self.integer_constant(index)?).ok().map(|index| vec![index])
            }
            (ast::Designator::Range(range), Kind::Array(element, _)) => {
                let (first, last) = (self.integer_constant(&range.node.from)?, self.integer_constant(&range.node.to)?);
                let stride = element.size(self.target).unwrap_or(0);
                ranges.push(Repetition { copies: last.wrapping_sub(first) as u64, stride });
                u64::try_from(last).ok().filter(|_| (0..=last).contains(&first)).map(|last| vec![last])
            }
            _ => None,
        };
        found.map_or_else(|| invalid("a designator that names no part of its object", designator.span), Ok)
    }

    fn fill_ranges(
        &mut self,
        filling: &mut Filling,
        first_part: usize,
        repetitions: &[Repetition],
        span: Span,
    ) -> Checked<()> {
        for Repetition { copies, stride } in repetitions {
            let original = filling.parts[first_part..].to_vec();
            let weight = |part: &Part| match part {
                Part::Value(_, value) => value.ty.size(self.target).unwrap_or(0).div_ceil(BYTES_PER_COPY).max(1),
                Part::Zeros { .. } => 1,
            };
            self.spend_copies(
                original.iter().map(weight).fold(0, u64::saturating_add).max(1).saturating_mul(*copies),
                span,
            )?;
            if original.iter().any(|part| matches!(part, Part::Value(_, value) if value.has_effects)) {
                return unsupported("a range designator whose value has side effects", span);
            }
            for back in (1..=*copies).map(|copy| copy * stride) {
                filling.parts.extend(original.iter().map(|part| match part {
                    Part::Value(slot, value) => Part::Value(slot.shifted(back.wrapping_neg()), value.clone()),
                    Part::Zeros { offset, length } => Part::Zeros { offset: offset - back, length: *length },
                }));
            }
        }
        Ok(())
    }

    pub(super) fn spend_copies(&mut self, count: u64, span: Span) -> Checked<()> {
        if count > self.unit.spare_copies {
            return unsupported(
                format!("initialisers past the limit of {MOST_COPIES} repeated values in a file"),
                span,
            );
        }
        self.unit.spare_copies -= count;
        Ok(())
    }

    fn put(&mut self, filling: &mut Filling, ty: &Type, slot: Slot, value: Expr) -> Checked<()> {
        let value = match &ty.kind {
            Kind::Array(element, room) if takes_whole(ty, &value) => {
                let length = string_length(&value);
                let length = if let Length::Fixed(room) = room { length.min(*room) } else { length };
                filling.clear(slot.offset, ty, self.target);
                let span = value.span;
                node(Form::Read, vec![value], Type::clone(element).array(Length::Fixed(length)), span)
            }
            _ => self.decay(value).and_then(|value| self.coerce(value, ty))?,
        };
        filling.put(slot, value, self.target);
        Ok(())
    }
}

/// Whether the value is one for the whole aggregate, and not for its first scalar.
fn takes_whole(ty: &Type, value: &Expr) -> bool {
    match (&ty.kind, &value.ty.kind) {
        (Kind::Array(element, _), Kind::Array(unit, _)) => {
            let widths = element.integer().zip(unit.integer());
            matches!(value.form, Form::Static(_)) && widths.is_some_and(|(a, b)| a.bits == b.bits)
        }
        _ => ty.is_compatible(&value.ty),
    }
}

fn string_length(string: &Expr) -> u64 {
    if let Kind::Array(_, Length::Fixed(length)) = string.ty.kind { length } else { 0 }
}

fn completed(mut ty: Type, length: u64) -> Type {
    if let Kind::Array(_, unknown @ Length::Unknown) = &mut ty.kind {
        *unknown = Length::Fixed(length);
    }
    ty
}
